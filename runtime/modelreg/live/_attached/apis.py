"""Which HTTP requests are billed, and what each asks for. A new endpoint is a row in `_APIS`."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import unquote

import httpx2

from ..._parameters import OUTPUT_PARAMETERS
from .._adapters import Json
from .._errors import InvalidCall
from .._replies import CacheBreakpoint
from .._tasks import Task


class Api(NamedTuple):
    name: str
    family: str
    """The `api` of the providers that speak it. Azure speaks OpenAI's."""
    operation: str
    path: str
    """A regular expression for the end of the path, after the provider's address."""


_DEPLOYMENT = r"(?:/openai(?:/v1|/deployments/(?P<model>[^/]+))?)??"
_GEMINI = r"/v1\w*/models/(?P<model>[^/:]+):"
_VERTEX = r"/v1\w*(?:/projects/[^/]+/locations/(?P<region>[^/]+))?/publishers/[^/]+/models/(?P<model>[^/:]+):"
_VERTEX_EMBEDDER, _VERTEX_PAINTER = (_VERTEX.replace("<model>", f"<model>[^/:]*{word}") for word in ("embed", "image"))
_APIS = (
    Api("chat_completions", "openai", "chat", f"{_DEPLOYMENT}(?P<end>/chat/completions)"),
    Api("responses", "openai", "chat", f"{_DEPLOYMENT}(?P<end>/responses(?:/compact)?)"),
    Api("completions", "openai", "chat", f"{_DEPLOYMENT}(?P<end>/completions)"),
    Api("embeddings", "openai", "embed", f"{_DEPLOYMENT}(?P<end>/embeddings)"),
    Api("images", "openai", "generate_image", f"{_DEPLOYMENT}(?P<end>/images/(?:generations|edits|variations))"),
    Api("speech", "openai", "speak", f"{_DEPLOYMENT}(?P<end>/audio/speech)"),
    Api("transcriptions", "openai", "transcribe", f"{_DEPLOYMENT}(?P<end>/audio/trans(?:crip|la)tions)"),
    Api("messages", "anthropic", "chat", "(?P<end>/v1/messages)"),
    Api("generate_content", "vertex", "chat", f"{_VERTEX}(?:generateContent|streamGenerateContent)"),
    Api("messages", "vertex", "chat", f"{_VERTEX}(?<!count-tokens:)(?:rawPredict|streamRawPredict)"),
    Api("embeddings", "vertex", "embed", f"{_VERTEX_EMBEDDER}(?:predict|embedContent)"),
    Api("images", "vertex", "generate_image", f"{_VERTEX_PAINTER}predict"),
    Api("messages", "bedrock", "chat", r"/model/(?P<model>.+)/invoke(?:-with-response-stream)?"),
    Api("generate_content", "gemini", "chat", f"{_GEMINI}(?:generateContent|streamGenerateContent)"),
    Api("interactions", "gemini", "chat", r"/v1\w*/interactions"),
    Api("embeddings", "gemini", "embed", f"{_GEMINI}(?:embedContent|batchEmbedContents)"),
    Api("images", "gemini", "generate_image", f"{_GEMINI}predict"),
)
_PATHS = [(api, re.compile(rf"{api.path}\Z")) for api in _APIS]
# These start work whose cost no reply tells.
_UNMETERED = re.compile(
    r"(?:/batches|/videos|/fine_tuning/jobs|/runs|/interactions|/cachedContents|:predict\w*|:batchGenerateContent)\Z"
)
_FORM_FIELD = rb'name="%s"[^\r]*\r\n(?:[^\r]+\r\n)*\r\n(.*?)\r\n--%s'
_MEDIA = {
    "image_url": ("image_url", "input_image", "image"),
    "input_audio": ("input_audio",),
    "file": ("file", "input_file", "document"),
}
# With one of these, the provider adds input that the request does not show.
_HIDDEN_INPUT = (
    *("previous_response_id", "previous_interaction_id", "conversation", "prompt", "cachedContent"),
    *("mcp_servers", "web_search_options"),
)


@dataclass
class Billed:
    """A request that the provider bills."""

    request: httpx2.Request
    api: Api
    address: str
    """The URL up to the API's own path."""
    found: re.Match[str]
    body: Json
    """The JSON, or the text fields of a form."""

    @property
    def model(self) -> str:
        in_path = self.found.groupdict().get("model")
        return unquote(in_path) if in_path else str(self.body.get("model") or "")

    @property
    def boundary(self) -> bytes | None:
        return _boundary(self.request)

    @property
    def is_signed(self) -> bool:
        """Whether AWS's signature covers it, so that nothing in it may change."""
        return self.request.headers.get("authorization", "").startswith("AWS4-")

    @property
    def is_streamed(self) -> bool:
        return self.body.get("stream") in (True, "true") or "stream" in self.found[0].rpartition("/")[2].lower()


def _boundary(request: httpx2.Request) -> bytes | None:
    found = re.search(r"boundary=\"?([^\";]+)", request.headers.get("content-type", ""))
    return found[1].encode() if found else None


def form_field(content: bytes, boundary: bytes, name: str) -> re.Match[bytes] | None:
    return re.search(_FORM_FIELD % (name.encode(), re.escape(boundary)), content, re.DOTALL)


def _body_of(request: httpx2.Request) -> Json:
    if boundary := _boundary(request):
        fields = (
            (name, form_field(request.content, boundary, name)) for name in ("model", "n", "quality", "size", "stream")
        )
        return {name: found[1].decode(errors="replace") for name, found in fields if found}
    try:
        body = json.loads(request.content)
    except ValueError:
        body = None
    if not isinstance(body, dict):
        raise InvalidCall("the request's body is no JSON object, so its cost cannot be bounded")
    return body


def api_at(request: httpx2.Request) -> tuple[Api, re.Match[str]] | None:
    """The billed API that a request is for, or None."""
    path = request.url.raw_path.partition(b"?")[0].decode()
    matches = ((api, pattern.search(path)) for api, pattern in _PATHS) if request.method == "POST" else ()
    return next(((api, found) for api, found in matches if found), None)


def billed(request: httpx2.Request, api: Api, found: re.Match[str]) -> Billed:
    address = f"{request.url.scheme}://{request.url.netloc.decode()}{found.string[: found.start()]}"
    return Billed(request, api, address, found, _body_of(request))


def is_unmetered(request: httpx2.Request) -> bool:
    return request.method == "POST" and _UNMETERED.search(request.url.path) is not None


def _without_media(value: Any, media: list[str]) -> Any:
    """The value without its images, audio and files, whose kinds are added to `media`."""
    if isinstance(value, list):
        return [_without_media(item, media) for item in value]
    if not isinstance(value, dict):
        return value
    kind = next((kind for kind, types in _MEDIA.items() if value.get("type") in types), None)
    if isinstance(data := value.get("inlineData") or value.get("fileData"), dict):
        kind = {"image": "image_url", "audio": "input_audio"}.get(str(data.get("mimeType")).partition("/")[0], "file")
    if kind:
        media.append(kind)
        return None
    return {name: _without_media(item, media) for name, item in value.items()}


def _options(body: Json) -> Iterator[tuple[str, Any]]:
    settings = body.get("generationConfig") or body.get("generation_config") or body.get("parameters") or {}
    caps = [*map(body.get, OUTPUT_PARAMETERS), *map(settings.get, ("maxOutputTokens", "max_output_tokens"))]
    counts = [body.get("n"), settings.get("candidateCount"), settings.get("sampleCount")]
    for name, values in (("max_tokens", caps), ("n", counts)):
        yield from ((name, int(str(value))) for value in values if str(value).isdigit())
    for name in ("service_tier", "speed", "inference_geo", "quality", "size"):
        if isinstance(body.get(name), str) and body[name] != "auto":
            yield name, body[name]


def task_of(request: Billed, body: Json) -> Task:
    """Describe a request as our client's `Task`, as far as its ceiling and the allow-lists need."""
    options = dict(_options(body)) | {"timeout": None}  # The SDK's timeout is the caller's own.
    operation, content = request.api.operation, request.request.content
    if operation == "transcribe":
        audio = form_field(content, request.boundary or b"", "file")
        return Task(operation, options, audio=audio[1] if audio else content)
    if operation != "chat":
        text = body.get("input") or body.get("prompt") or body
        return Task(operation, options, texts=[text if isinstance(text, str) else json.dumps(text)])
    media: list[str] = []
    rest = _without_media({name: value for name, value in body.items() if name != "tools"}, media)
    parts = [{"type": "text", "text": rest}, *({"type": kind} for kind in media)]
    tools = [tool for tool in body.get("tools") or () if isinstance(tool, dict)]
    is_own = (
        tool.get("type") in ("function", "custom") or tool.keys() & {"input_schema", "functionDeclarations"}
        for tool in tools
    )
    has_hidden = request.api.name != "completions" and any(map(body.get, _HIDDEN_INPUT))
    options |= {name: body[name] for name in ("web_search_options",) if name in body}
    return Task(
        "stream" if request.is_streamed else "chat",
        options,
        [{"role": "user", "content": parts}],
        system=[CacheBreakpoint("1h")] if b'"1h"' in content else (),
        tools=tools,
        has_hidden_input=has_hidden or not all(is_own),
    )
