"""Gemini, on its own API and on Vertex."""

import base64
import re

from ..loopback import Answer
from .wire import ARGUMENTS, events, new_id, pieces, require, require_references, signature, subschemas

_PLACEHOLDER = base64.b64encode(b"skip_thought_signature_validator").decode()


def _check_calls(parts, server, is_old):
    calls = [part for part in parts if "functionCall" in part]
    for part in parts:
        signed = part.get("thoughtSignature", _PLACEHOLDER).translate(str.maketrans("-_", "+/"))
        require(signed in (signature(server), _PLACEHOLDER), "Corrupted thought signature.")
    if calls and not is_old:
        require("thoughtSignature" in calls[0], "Function call is missing a thought_signature in functionCall parts.")
    if is_old and server == "vertex":
        require(not any("id" in part["functionCall"] for part in calls), 'Unknown name "id" at function_call')
    return [(part["functionCall"].get("id"), part["functionCall"]["name"]) for part in calls]


def _check_contents(contents, server, is_old):
    require(contents, "contents is not specified")
    waiting = []
    for turn in contents:
        parts = turn.get("parts")
        require(parts, "contents.parts must not be empty.")
        require({"text": ""} not in parts, "Unable to submit request because it must have a text parameter.")
        results = [part["functionResponse"] for part in parts if "functionResponse" in part]
        answered = [(result.get("id"), result["name"]) for result in results]
        require(
            answered == waiting and len(results) in (0, len(parts)),
            "Please ensure that the number of function response parts is equal to the number of function call parts.",
        )
        waiting = _check_calls(parts, server, is_old)
    require(not waiting, "Please ensure that function response turn comes immediately after a function call turn.")


def _check(body, server, is_old):
    _check_contents(body["contents"], server, is_old)
    thinking = {name.replace("_", "").lower() for name in body.get("generationConfig", {}).get("thinkingConfig", ())}
    require(not (is_old and "thinkinglevel" in thinking), "Thinking level is not supported for this model.")
    require(not thinking >= {"thinkinglevel", "thinkingbudget"}, "You can only set one of thinking budget and level.")
    config = body.get("toolConfig", {})
    kinds = {kind for tool in body.get("tools", ()) for kind in tool}
    if calling := config.get("functionCallingConfig"):
        require("functionDeclarations" in kinds, "Function calling config is set without function_declarations.")
        if "allowedFunctionNames" in calling:
            require(calling["mode"] in ("ANY", "VALIDATED"), "allowed_function_names needs the mode ANY.")
    if server == "google" and "functionDeclarations" in kinds and len(kinds) > 1:
        require(config.get("includeServerSideToolInvocations"), "Please enable include_server_side_tool_invocations.")


def _parts(body, server, is_old):
    config = body.get("generationConfig", {})
    for modality in config.get("responseModalities", ()):
        kind = "image/png" if modality == "IMAGE" else "audio/L16;codec=pcm;rate=24000"
        return [{"inlineData": {"mimeType": kind, "data": base64.b64encode(b"png!").decode()}}]
    if schema := config.get("responseJsonSchema"):
        require(config.get("responseMimeType") == "application/json", "A response schema needs a JSON mime type.")
        require_references(schema)
        require(not any("const" in part for part in subschemas(schema)), 'Unknown name "const"')
    parts = [{"text": piece} for piece in pieces(schema)]
    functions = [function for tool in body.get("tools", ()) for function in tool.get("functionDeclarations", ())]
    if functions and body.get("toolConfig", {}).get("functionCallingConfig") != {"mode": "NONE"}:
        call = {"name": functions[0]["name"], "args": ARGUMENTS} | ({} if is_old else {"id": new_id("g", 7)})
        parts.append({"functionCall": call, "thoughtSignature": signature(server)})
    return parts


def _embeddings(request):
    if request.path.endswith(":predict"):
        vectors = [{"values": [float(n), 0.5]} for n in range(len(request.json["instances"]))]
        return Answer({"predictions": [{"embeddings": one | {"statistics": {"token_count": 5}}} for one in vectors]})
    require(len(request.json["requests"]) <= 100, "at most 100 requests can be in one batch")
    vectors = [{"values": [float(n), 0.5]} for n in range(len(request.json["requests"]))]
    return Answer({"embeddings": vectors, "usageMetadata": {"promptTokenCount": 10}})


def gemini(request):
    deadline = int(request.headers.get("x-server-timeout", 600))
    require(deadline >= 10, f"Manually set deadline {deadline}s is too short. Minimum allowed deadline is 10s.")
    if "mbedContent" in request.path or request.path.endswith(":predict"):
        return _embeddings(request)
    server, model = request.path.split("/")[1], re.search(r"/models/([^:]+):", request.path)[1]
    body, is_old = request.json, model.startswith("gemini-2.")
    _check(body, server, is_old)
    parts = _parts(body, server, is_old)
    if "transcribe" in model:  # It answers an instruction with nothing.
        instructed = any("text" in part for part in body["contents"][0]["parts"])
        parts = [{"text": ""}] + ([] if instructed else [{"audioTranscription": {"text": "Hello"}}])
    usage = {"promptTokenCount": 30, "cachedContentTokenCount": 20, "candidatesTokenCount": 6, "thoughtsTokenCount": 4}
    usage |= {"totalTokenCount": 40, "promptTokensDetails": [{"modality": "TEXT", "tokenCount": 30}]}
    usage |= {"trafficType": "ON_DEMAND"} if server == "vertex" else {}
    facts = {"modelVersion": model, "responseId": new_id("r")}
    candidate = {"content": {"role": "model", "parts": parts}, "finishReason": "STOP", "index": 0}
    if any("googleSearch" in tool for tool in body.get("tools", ())):
        candidate["groundingMetadata"] = {"webSearchQueries": ["weather"]}
    last = facts | {"candidates": [candidate], "usageMetadata": usage}
    if "stream" not in request.path:
        return Answer(last)
    candidate["content"]["parts"] = [*parts[1:], {"text": ""}]
    return events([facts | {"candidates": [{"content": {"role": "model", "parts": parts[:1]}}]}, last])
