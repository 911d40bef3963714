"""Bedrock and Vertex, which wrap their makers' APIs in their own paths, credentials and framing."""

import base64
import json
import re
import struct
from urllib.parse import unquote
from zlib import crc32

from ..loopback import Answer
from .anthropic_api import anthropic_events, message_for
from .gemini_api import gemini
from .wire import events, require


def _frame(headers, payload):
    head = b"".join(
        bytes([len(name)]) + name.encode() + struct.pack(">BH", 7, len(value)) + value.encode()
        for name, value in headers.items()
    )
    body = json.dumps(payload).encode()
    prelude = struct.pack(">II", 16 + len(head) + len(body), len(head))
    message = prelude + struct.pack(">I", crc32(prelude)) + head + body
    return message + struct.pack(">I", crc32(message))


def frames(items, exception=None):
    """A stream in AWS's binary framing, which may end in an exception."""
    chunk = {":message-type": "event", ":event-type": "chunk", ":content-type": "application/json"}
    framed = [_frame(chunk, {"bytes": base64.b64encode(json.dumps(item).encode()).decode()}) for item in items]
    if exception:
        framed.append(_frame({":message-type": "exception", ":exception-type": exception}, {"message": "Not now"}))
    return Answer(iter(framed), headers={"Content-Type": "application/vnd.amazon.eventstream"})


def _require_inline_media(request):
    require(b'"type":"url"' not in request.body.replace(b" ", b""), "URL sources are not supported")


def bedrock(request):
    require(request.headers.get("authorization", "").startswith(("Bearer ", "AWS4-HMAC-SHA256 ")), "No token", 403)
    model, action = re.fullmatch(r"/bedrock/model/([^/]+)/([\w-]+)", request.path).groups()
    body = request.json
    require(body.pop("anthropic_version") in ("bedrock-2023-05-31", "2026-10-21"), "Invalid API version")
    require(not {"model", "stream"} & body.keys(), "Extra inputs are not permitted")
    body.pop("anthropic_beta", None)
    _require_inline_media(request)
    message = message_for(body, re.sub(r".*anthropic\.|-v1:0", "", unquote(model)), None)
    return Answer(message) if action == "invoke" else frames(anthropic_events(message))


def vertex(request):
    if request.path == "/vertex/token":
        return Answer({"access_token": "minted-token", "expires_in": 3600})
    in_project = re.match(r"/vertex/v1(beta1)?/projects/[\w-]+/locations/[\w-]+/publishers/", request.path)
    require(in_project or request.path.startswith("/vertex/v1beta1/publishers/google/"), "Not found", 404)
    has_token = request.headers.get("authorization", "").startswith("Bearer ")
    require(has_token or "x-goog-api-key" in request.headers, "Missing required authentication credential.", 401)
    if "/publishers/google/" in request.path:
        return gemini(request)
    body = request.json
    require(has_token, "API keys are not supported by this API.", 401)
    require(body.pop("anthropic_version") in ("vertex-2023-10-16", "2026-10-21"), "Invalid API version")
    _require_inline_media(request)
    model = unquote(request.path.rpartition("/")[2]).rpartition(":")[0].replace("@", "-")
    message = message_for(body, model, request.json["anthropic_version"])
    return events(anthropic_events(message), named=True) if body.get("stream") else Answer(message)
