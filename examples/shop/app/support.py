from anthropic import Anthropic


def answer(client: Anthropic, question: str) -> object:
    return client.messages.create(
        model="claude-sonnet-5-5", max_tokens=2000, messages=[{"role": "user", "content": question}]
    )
