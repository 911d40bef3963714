"""What the clients' tests say, and to whom."""

import json

HELLO = [{"role": "user", "content": "Hello"}]
WEATHER = {
    "name": "weather",
    "description": "Looks up",
    "parameters": {"type": "object", "properties": {"city": {"type": "string"}}, "required": ["city"]},
}
PICTURE = {"type": "image_url", "image_url": {"url": "data:image/png;base64,cG5n"}}

# A model for each adapter, and for each dialect of it.
CLAUDE, OLD_CLAUDE = "anthropic/claude-opus-5-5", "anthropic/claude-haiku-4-5"
GPT, OLD_GPT = "openai/gpt-6.1-terra", "openai/gpt-4.1"
GEMINI, OLD_GEMINI = "google/gemini-3.8-flash", "vertex/gemini-2.5-flash"
BEDROCK, VERTEX_CLAUDE, VERTEX_GEMINI = "bedrock/claude-opus-5-5", "vertex/claude-opus-5-5", "vertex/gemini-3.8-flash"
AZURE, DEEPSEEK, MISTRAL, LOCAL = "azure/gpt-6.1-terra", "deepseek/reasoner", "mistral/magistral", "local/seer"
EVERY_DIALECT = [CLAUDE, OLD_CLAUDE, BEDROCK, VERTEX_CLAUDE, GPT, AZURE, OLD_GPT]
EVERY_DIALECT += [GEMINI, VERTEX_GEMINI, OLD_GEMINI, DEEPSEEK, MISTRAL, LOCAL]


def answered(reply, content="Snow"):
    """The reply as it would come back from a database, and a result for each of its calls."""
    results = [{"role": "tool", "tool_call_id": call.id, "content": content} for call in reply.tool_calls]
    return [json.loads(json.dumps(reply.message)), *results]
