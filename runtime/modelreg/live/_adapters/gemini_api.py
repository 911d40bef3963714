"""Gemini, on Google's own API and on Vertex."""

import json
import math
import re
import wave
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from google import genai
from google.genai.types import Content, EmbedContentConfig, GenerateContentConfig
from pydantic import ValidationError

from .._errors import InvalidCall, KeyUnavailable
from .._keys import document_in
from .._replies import Output, ToolCall
from .._route import Endpoint
from .._tasks import Task
from .base import Exchange, Json, Send, Target, UnusableReplyError, given, is_json, raise_error_in
from .clouds import google_credentials, require_settings, vertex_url
from .conversation import new_tool_call_id
from .embeddings import Embeddings
from .gemini_request import request_of

_FILTERED = "safety recitation blocklist prohibited_content spii image_safety image_prohibited_content image_recitation"
_STOP_REASONS = {"stop": "stop", "max_tokens": "length"} | dict.fromkeys(_FILTERED.split(), "content_filter")
_SHORTEST_DEADLINE = 10
_MOST_TEXTS = 100
_MOST_TOKENS_ON_VERTEX = 20_000
_GOOGLE_API_KEYS = ("AIza", "AQ.")


class _AsyncClient:
    """The async half of a client. It keeps the whole alive, since the SDK closes the connections when that is freed."""

    def __init__(self, client: genai.Client) -> None:
        self._client = client
        self.models = client.aio.models


def _check(response: Any) -> None:
    """Raise an error that a 200 holds. Outside streams the SDK would read it as an empty reply."""
    if is_json(response):
        raise_error_in(response.read())


async def _check_async(response: Any) -> None:
    if is_json(response):
        raise_error_in(await response.aread())


def _on_vertex(endpoint: Endpoint, key: str) -> Json:
    place: Json = {"project": endpoint.project, "location": endpoint.region} if endpoint.project else {}
    if place and not key.startswith(_GOOGLE_API_KEYS):
        return place | {"credentials": google_credentials(endpoint, key)}
    if document_in(key) is not None:
        raise KeyUnavailable(f"provider {endpoint.provider} needs project and region to use these credentials")
    return place | {"api_key": key}


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    # Everything is explicit, or the environment could point the SDK and the key elsewhere.
    options: Any = {
        "base_url": endpoint.base_url or "https://generativelanguage.googleapis.com/",
        "api_version": endpoint.api_version or "v1beta",
        "client_args": {"event_hooks": {"response": [_check]}},
        "async_client_args": {"event_hooks": {"response": [_check_async]}},
    }
    if endpoint.api == "vertex":
        options |= {"base_url": vertex_url(endpoint), "api_version": endpoint.api_version or "v1beta1"}
        client = genai.Client(vertexai=True, http_options=options, **_on_vertex(endpoint, key))
    else:
        client = genai.Client(vertexai=False, api_key=key, http_options=options)
    return _AsyncClient(client) if asynchronous else client


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(config={"page_size": 1, "http_options": {"timeout": int(timeout * 1000)}})


def _playable(blob: Any) -> bytes:
    """Return the audio as a file. Speech arrives as bare 16-bit samples, and gets a WAV header."""
    rate = re.search(r"(?i)(?:l16|pcm).*rate=(\d+)", blob.mime_type)
    if not rate:
        return bytes(blob.data)
    with wave.open(file := BytesIO(), "wb") as sound:
        sound.setparams((1, 2, int(rate[1]), 0, "NONE", ""))
        sound.writeframes(blob.data)
    return file.getvalue()


def _text(parts: list[Any]) -> str:
    """Return the reply's text, or the transcript parts of a model that only transcribes."""
    transcripts = [part.audio_transcription.text or "" for part in parts if part.audio_transcription]
    return "".join(part.text for part in parts if part.text and not part.thought) or " ".join(transcripts)


class _Generation(Exchange):
    """Reads a stream, or a whole response, which has the same shape as one event."""

    def __init__(self, send: Send, api: str, streaming: bool) -> None:
        super().__init__(send)
        self._api = api
        self._streaming = streaming
        self._events: list[Any] = []
        self._parts: list[Any] = []
        self._stop_reason: str | None = None

    def feed(self, event: Any) -> str:
        self._events.append(event)
        self.note_usage(event)
        if event.prompt_feedback and event.prompt_feedback.block_reason:
            self._stop_reason = "content_filter"
        if not event.candidates:
            return ""
        self.answered = True
        candidate = event.candidates[0]
        if candidate.finish_reason:
            word = candidate.finish_reason.value.lower()
            self._stop_reason = _STOP_REASONS.get(word, word)
        parts = (candidate.content and candidate.content.parts) or []
        self._parts += parts
        return _text(parts)

    def finish(self, response: Any) -> Output:
        if self._streaming:
            self.note_usage(self._events)  # The searches need not be in the last event.
        else:
            self.feed(response)
        if self._stop_reason is None:
            raise UnusableReplyError("the reply is not finished")
        calls = [part.function_call for part in self._parts if part.function_call]
        blobs = [part.inline_data for part in self._parts if part.inline_data and not part.thought]
        parts = [part.model_dump(mode="json", exclude_none=True) for part in self._parts]
        signed = any(part.thought_signature for part in self._parts)
        return Output(
            content=_text(self._parts),
            tool_calls=tuple(
                ToolCall(call.id or new_tool_call_id(), call.name, json.dumps(call.args or {})) for call in calls
            ),
            stop_reason="tool_calls" if calls and self._stop_reason == "stop" else self._stop_reason,
            images=tuple(blob.data for blob in blobs if blob.mime_type.startswith("image/")),
            audio=next((_playable(blob) for blob in blobs if blob.mime_type.startswith("audio/")), b""),
            raw=None if self._streaming else response,
            _native={self._api: parts} if signed else None,
        )


def _vectors(response: Any) -> list[Sequence[float]]:
    return [item.values for item in response.embeddings]


def _embeddings(target: Target, task: Task, http: Json) -> Exchange:
    options = dict(task.options)
    config = EmbedContentConfig(**given(output_dimensionality=options.pop("dimensions", None)) | options | http)

    def sender(texts: list[str]) -> Send:
        contents = [{"parts": [{"text": text}]} for text in texts]  # Bare strings would be joined into one input.
        return lambda sdk: sdk.models.embed_content(model=target.upstream, contents=contents, config=config)

    most_tokens = _MOST_TOKENS_ON_VERTEX if target.endpoint.api == "vertex" else None
    return Embeddings(task.texts, sender, _vectors, _MOST_TEXTS, most_tokens)


def _generation(target: Target, task: Task, http: Json) -> Exchange:
    turns, settings = request_of(target, task)
    # Either of these would make further paid requests that the reservation does not cover.
    alone: Json = {"automatic_function_calling": {"disable": True}, "automatic_continuation": False}
    contents, config = [Content(**turn) for turn in turns], GenerateContentConfig(**settings | http | alone)
    streaming = task.operation == "stream"
    method = "generate_content_stream" if streaming else "generate_content"
    return _Generation(
        lambda sdk: getattr(sdk.models, method)(model=target.upstream, contents=contents, config=config),
        target.endpoint.api,
        streaming,
    )


def exchange(target: Target, task: Task) -> Exchange:
    endpoint = target.endpoint
    if endpoint.api == "vertex":  # An API key needs no project.
        require_settings(endpoint, needs_project=bool(endpoint.project or endpoint.region or not endpoint.key))
    # The SDK would send the timeout as the server's deadline too, and a short one is refused.
    deadline = {"X-Server-Timeout": str(max(math.ceil(target.timeout), _SHORTEST_DEADLINE))}
    http = {"http_options": {"timeout": max(int(target.timeout * 1000), 1), "headers": target.headers | deadline}}
    try:
        return (_embeddings if task.operation == "embed" else _generation)(target, task, http)
    except ValidationError as error:
        places = dict.fromkeys(".".join(map(str, problem["loc"][:1])) for problem in error.errors())
        raise InvalidCall(f"Gemini's API does not take {', '.join(places)} as given") from None
