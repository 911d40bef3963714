"""Stand-ins for the providers' servers: the real SDKs talk to these."""

import base64
import io
import json
import wave

from .loopback import Answer

TEXT = ("Hel", "lo")
ARGUMENTS = {"city": "Oslo"}


def wav(seconds):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(b"\x80" * 8000 * seconds)
    return file.getvalue()


def events(items, named=False):
    lines = [(f"event: {item['type']}\n" if named else "") + f"data: {json.dumps(item)}\n\n" for item in items]
    return Answer(iter(line.encode() for line in lines), headers={"Content-Type": "text/event-stream"})


def openai_chunks(tools=False):
    half = json.dumps(ARGUMENTS)
    calls = [
        {"index": 0, "id": "t1", "function": {"name": "weather", "arguments": half[:5]}},
        {"index": 0, "function": {"arguments": half[5:]}},
    ]
    deltas = [{"content": piece} for piece in TEXT] + [{"tool_calls": [call]} for call in calls if tools]
    chunks = [{"choices": [{"index": 0, "delta": delta}]} for delta in deltas]
    return [
        *chunks,
        {"choices": [{"index": 0, "delta": {}, "finish_reason": "tool_calls" if tools else "stop"}]},
        {"choices": [], "usage": OPENAI_USAGE},
    ]


OPENAI_USAGE = {"prompt_tokens": 30, "completion_tokens": 10, "prompt_tokens_details": {"cached_tokens": 20}}


def openai(request):
    path = request.path.partition("?")[0]
    if path.endswith("/embeddings"):
        data = [{"index": n, "embedding": [float(n), 0.5]} for n in reversed(range(len(request.json["input"])))]
        return Answer({"data": data, "usage": {"prompt_tokens": 10, "total_tokens": 10}})
    if path.endswith("/generations"):
        return Answer({"data": [{"b64_json": base64.b64encode(b"png").decode()}] * request.json.get("n", 1)})
    if path.endswith("/speech"):
        return Answer(b"mp3", headers={"Content-Type": "audio/mpeg"})
    if path.endswith("/transcriptions"):
        return Answer({"text": "Hello", "usage": {"type": "duration", "seconds": 3}})
    tools = "tools" in request.json
    if request.json.get("stream"):
        return events(openai_chunks(tools))
    calls = [{"id": "t1", "type": "function", "function": {"name": "weather", "arguments": json.dumps(ARGUMENTS)}}]
    message = {"role": "assistant", "content": "Hello", "tool_calls": calls if tools else None}
    return Answer(
        {
            "choices": [{"index": 0, "message": message, "finish_reason": "tool_calls" if tools else "stop"}],
            "usage": OPENAI_USAGE,
        }
    )


ANTHROPIC_USAGE = {"input_tokens": 10, "cache_read_input_tokens": 20, "output_tokens": 10}


def anthropic_events(tools=False):
    def block(index, start, *deltas):
        yield {"type": "content_block_start", "index": index, "content_block": start}
        yield from ({"type": "content_block_delta", "index": index, "delta": delta} for delta in deltas)

    items = [{"type": "message_start", "message": {"content": [], "usage": ANTHROPIC_USAGE | {"output_tokens": 1}}}]
    if tools:
        items += block(
            0,
            {"type": "thinking", "thinking": "", "signature": ""},
            {"type": "thinking_delta", "thinking": "Hm"},
            {"type": "signature_delta", "signature": "c2ln"},
        )
    items += block(1, {"type": "text", "text": ""}, *({"type": "text_delta", "text": piece} for piece in TEXT))
    if tools:
        items += block(
            2,
            {"type": "tool_use", "id": "t1", "name": "weather", "input": {}},
            {"type": "input_json_delta", "partial_json": json.dumps(ARGUMENTS)},
        )
    return [
        *items,
        {
            "type": "message_delta",
            "delta": {"stop_reason": "tool_use" if tools else "end_turn"},
            "usage": {"output_tokens": 10},
        },
        {"type": "message_stop"},
    ]


def anthropic(request):
    tools = "tools" in request.json
    if request.json.get("stream"):
        return events(anthropic_events(tools), named=True)
    content = [{"type": "text", "text": "Hello"}]
    if tools:
        content = [
            {"type": "thinking", "thinking": "Hm", "signature": "c2ln"},
            *content,
            {"type": "tool_use", "id": "t1", "name": "weather", "input": ARGUMENTS},
        ]
    return Answer(
        {
            "type": "message",
            "role": "assistant",
            "content": content,
            "stop_reason": "tool_use" if tools else "end_turn",
            "usage": ANTHROPIC_USAGE,
        }
    )


def gemini(request):
    if "mbedContent" in request.path:
        vectors = [{"values": [float(n), 0.5]} for n in range(len(request.json["requests"]))]
        return Answer({"embeddings": vectors, "usageMetadata": {"promptTokenCount": 10}})
    usage = {"promptTokenCount": 30, "cachedContentTokenCount": 20, "candidatesTokenCount": 6, "thoughtsTokenCount": 4}
    parts = [{"text": piece} for piece in TEXT]
    if request.json.get("tools"):
        parts.append({"functionCall": {"name": "weather", "args": ARGUMENTS}, "thoughtSignature": "c2ln"})
    for modality in request.json.get("generationConfig", {}).get("responseModalities", ()):
        kind = "image/png" if modality == "IMAGE" else "audio/L16;codec=pcm;rate=24000"
        parts = [{"inlineData": {"mimeType": kind, "data": base64.b64encode(b"png!").decode()}}]
    last = {"candidates": [{"content": {"parts": parts}, "finishReason": "STOP"}], "usageMetadata": usage}
    if "stream" not in request.path:
        return Answer(last)
    last["candidates"][0]["content"]["parts"] = parts[1:]
    return events([{"candidates": [{"content": {"parts": parts[:1]}}]}, last])


class Providers:
    """Answers under /anthropic, /openai and so on. Put an `Answer` or a function in `faults` to replace one's."""

    def __init__(self):
        self.faults = {}

    def __call__(self, request):
        provider = request.path.split("/")[1]
        if fault := self.faults.get(provider):
            return fault(request) if callable(fault) else fault
        if request.method == "GET":
            return Answer({"data": [], "models": []})
        return {"anthropic": anthropic, "google": gemini}.get(provider, openai)(request)
