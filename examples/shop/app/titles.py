from openai import OpenAI


def title(client: OpenAI, ticket: str) -> object:
    return client.chat.completions.create(
        model="gpt-4o-mini",
        temperature=0.2,
        max_tokens=2000,
        messages=[{"role": "user", "content": f"Give this ticket a title: {ticket}"}],
    )
