"""OpenAI's routes, and its endpoints for media."""

import base64

from ..loopback import Answer
from .openai_chat import chat
from .openai_responses import responses
from .wire import require


def _embeddings(body):
    texts = body["input"]
    require(0 < len(texts) <= 2048, "Invalid 'input': array length must be 2048 or less.")
    require(sum(map(len, texts)) // 4 <= 300_000, "Requested too many tokens, max 300000 tokens per request")
    data = [{"object": "embedding", "index": n, "embedding": [float(n), 0.5]} for n in reversed(range(len(texts)))]
    usage = {"prompt_tokens": 10, "total_tokens": 10}
    return Answer({"object": "list", "model": body["model"], "data": data, "usage": usage})


def _translation(form):
    """It reports no usage, and the recording's length only when asked to be verbose."""
    require(b'name="language"' not in form, "Unknown parameter: 'language'.")
    require(b"-transcribe\r\n" not in form, "Invalid URL (POST /v1/audio/translations)", 404)
    verbose = {"task": "translate", "language": "english", "duration": 3.0, "segments": []}
    return Answer({"text": "Hello"} | (verbose if b"verbose_json" in form else {}))


def openai(request):
    path, _, query = request.path.partition("?")
    server = path.split("/")[1]
    if path.endswith("/embeddings"):
        return _embeddings(request.json)
    if path.endswith("/generations"):
        images = [{"b64_json": base64.b64encode(b"png").decode()}] * request.json.get("n", 1)
        details = {"input_tokens_details": {"text_tokens": 5, "image_tokens": 0}}
        usage = {"input_tokens": 5, "output_tokens": 1000, "total_tokens": 1005} | details
        return Answer({"created": 1, "data": images} | ({"usage": usage} if "gpt" in request.json["model"] else {}))
    if path.endswith("/speech"):
        return Answer(b"mp3", headers={"Content-Type": "audio/mpeg"})
    if path.endswith("/transcriptions"):
        return Answer({"text": "Hello", "usage": {"type": "duration", "seconds": 3}})
    if path.endswith("/translations"):
        return _translation(request.body)
    if path.endswith("/responses"):
        require(server in ("openai", "azure"), "Not found", 404)
        recent = server == "openai" or query.removeprefix("api-version=") >= "2025-03-01"
        require(recent, "Azure OpenAI Responses API is enabled only for api-version 2025-03-01-preview and later")
        return responses(request.json, server)
    return chat(request.json, server)
