"""Google's Gemini API."""

import base64
import json
import mimetypes
import re
import wave
from collections.abc import Callable, Mapping
from io import BytesIO
from typing import Any

from google import genai

from .._errors import InvalidCall
from .._replies import Output, ToolCall
from .._route import Endpoint
from .._tasks import Task, parts_of
from .base import Exchange, Target, UnusableReplyError, data_url, given, inline_file, stop_sequences

Json = dict[str, Any]

_STOP_REASONS = {"stop": "stop", "max_tokens": "length"} | dict.fromkeys(
    ("safety", "recitation", "blocklist", "prohibited_content", "spii", "image_safety"), "content_filter"
)
_TOOL_MODES = {"auto": "AUTO", "none": "NONE", "required": "ANY"}
_TRANSCRIBE = "Transcribe this audio. Answer with the transcript only."


class _AsyncClient:
    """The SDK closes its connections when the client is collected, so its async half must keep it alive."""

    def __init__(self, client: genai.Client) -> None:
        self._client = client
        self.models = client.aio.models


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    # Everything is explicit, or the environment could point the SDK and the key elsewhere.
    options: Any = {
        "base_url": endpoint.base_url or "https://generativelanguage.googleapis.com/",
        "api_version": endpoint.api_version or "v1beta",
    }
    client = genai.Client(vertexai=False, api_key=key, http_options=options)
    return _AsyncClient(client) if asynchronous else client


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(config={"page_size": 1, "http_options": {"timeout": int(timeout * 1000)}})


def _inline(media_type: str, data: str | bytes) -> Json:
    return {
        "inline_data": {"mime_type": media_type, "data": data if isinstance(data, bytes) else base64.b64decode(data)}
    }


def _part(part: Mapping[str, Any]) -> Json:
    if part["type"] == "text":
        return {"text": part["text"]}
    if part["type"] == "input_audio":
        return _inline(f"audio/{part['input_audio']['format']}", part["input_audio"]["data"])
    if part["type"] == "file":
        return _inline(*inline_file(part))
    url = part["image_url"]["url"]
    inline = data_url(url)
    return (
        _inline(*inline)
        if inline
        else {"file_data": {"file_uri": url, "mime_type": mimetypes.guess_type(url)[0] or "image/jpeg"}}
    )


def _contents(task: Task) -> list[Json]:
    turns: list[Json] = []
    names: dict[str, str] = {}
    for message in task.messages:
        parts = [_part(part) for part in parts_of(message)]
        for call in message.get("tool_calls") or ():
            names[call["id"]] = call["function"]["name"]
            arguments = ToolCall(call["id"], "", call["function"]["arguments"]).arguments or {}
            parts.append({"function_call": {"name": names[call["id"]], "args": arguments}})
        if message["role"] == "tool":
            if message["tool_call_id"] not in names:
                raise InvalidCall(f"no earlier message has the tool call {message['tool_call_id']!r}")
            result = "".join(part.get("text", "") for part in parts)
            parts = [{"function_response": {"name": names[message["tool_call_id"]], "response": {"output": result}}}]
        role = "model" if message["role"] == "assistant" else "user"
        if not turns or turns[-1]["role"] != role:
            turns.append({"role": role, "parts": []})
        turns[-1]["parts"] += message.get("native", {}).get("gemini") or parts
    return turns


def _chat_config(task: Task) -> Json:
    options = dict(task.options)
    choice, schema = options.pop("tool_choice", None), options.pop("response_schema", None)
    mode = choice and (
        {"mode": _TOOL_MODES[choice]} if choice in _TOOL_MODES else {"mode": "ANY", "allowed_function_names": [choice]}
    )
    declarations = [
        given(name=tool["name"], description=tool.get("description"), parameters_json_schema=tool.get("parameters"))
        for tool in task.tools
    ]
    thinking = given(
        thinking_level=options.pop("reasoning_effort", None), thinking_budget=options.pop("reasoning_tokens", None)
    )
    translated = given(
        system_instruction=task.system_text or None,
        max_output_tokens=options.pop("max_tokens", None),
        candidate_count=options.pop("n", None),
        stop_sequences=stop_sequences(options),
        tools=[{"function_declarations": declarations}] if declarations else None,
        tool_config=mode and {"function_calling_config": mode},
        response_mime_type=schema and "application/json",
        response_json_schema=schema,
        thinking_config=thinking or None,
    )
    return translated | options


def _playable(blob: Any) -> bytes:
    """Speech arrives as bare 16-bit samples; a WAV header makes it a file."""
    rate = re.search(r"(?i)(?:l16|pcm).*rate=(\d+)", blob.mime_type)
    if not rate:
        return bytes(blob.data)
    with wave.open(file := BytesIO(), "wb") as sound:
        sound.setparams((1, 2, int(rate[1]), 0, "NONE", ""))
        sound.writeframes(blob.data)
    return file.getvalue()


class _Generation(Exchange):
    """A whole response has the same shape as one event of a stream."""

    def __init__(self, send: Callable[[Any], Any], streaming: bool) -> None:
        super().__init__(send)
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
        return "".join(part.text for part in parts if part.text and not part.thought)

    def finish(self, response: Any) -> Output:
        if self._streaming:
            self.note_usage(self._events)  # The searches need not be in the last event.
        else:
            self.feed(response)
        if self._stop_reason is None:
            raise UnusableReplyError("the reply is not finished")
        calls = [part.function_call for part in self._parts if part.function_call]
        blobs = [part.inline_data for part in self._parts if part.inline_data and not part.thought]
        signed = any(part.thought_signature for part in self._parts)
        return Output(
            content="".join(part.text for part in self._parts if part.text and not part.thought),
            tool_calls=tuple(
                ToolCall(call.id or f"call_{n}", call.name, json.dumps(call.args or {})) for n, call in enumerate(calls)
            ),
            stop_reason="tool_calls" if calls and self._stop_reason == "stop" else self._stop_reason,
            images=tuple(blob.data for blob in blobs if blob.mime_type.startswith("image/")),
            audio=next((_playable(blob) for blob in blobs if blob.mime_type.startswith("audio/")), b""),
            raw=None if self._streaming else response,
            _native={"gemini": [part.model_dump(mode="json", exclude_none=True) for part in self._parts]}
            if signed
            else None,
        )


def _generation(task: Task) -> tuple[Any, Json]:
    """The contents and the settings. Gemini makes images, speech and transcripts as it makes text."""
    options = dict(task.options)
    if task.is_chat:
        return _contents(task), _chat_config(task)
    if task.operation == "speak":
        voice = {"voice_config": {"prebuilt_voice_config": {"voice_name": options.pop("voice", "Kore")}}}
        return task.texts[0], {"response_modalities": ["AUDIO"], "speech_config": voice} | options
    if task.operation == "transcribe":
        language = options.pop("language", None)
        prompt = options.pop("prompt", _TRANSCRIBE) + (f" The language is {language}." if language else "")
        audio = _inline(mimetypes.guess_type(task.filename)[0] or "audio/wav", task.audio)
        return [{"role": "user", "parts": [{"text": prompt}, audio]}], options
    if options.pop("n", 1) != 1:
        raise InvalidCall("Gemini makes one image in each call")
    image = given(image_size=options.pop("size", None), aspect_ratio=options.pop("aspect_ratio", None))
    return task.texts[0], given(response_modalities=["IMAGE"], image_config=image or None) | options


def _read_embeddings(response: Any) -> Output:
    return Output(embeddings=tuple(tuple(item.values) for item in response.embeddings), raw=response)


def exchange(target: Target, task: Task) -> Exchange:
    http = {"http_options": {"timeout": max(int(target.timeout * 1000), 1), "headers": target.headers}}
    if task.operation == "embed":
        options = dict(task.options)
        config = given(output_dimensionality=options.pop("dimensions", None)) | options | http
        texts = [{"parts": [{"text": text}]} for text in task.texts]  # Bare strings would be joined into one input.
        return Exchange(
            lambda sdk: sdk.models.embed_content(model=target.upstream, contents=texts, config=config), _read_embeddings
        )
    contents, settings = _generation(task)
    # Either of these would make further paid requests that the reservation does not cover.
    config = settings | http | {"automatic_function_calling": {"disable": True}, "automatic_continuation": False}
    method = "generate_content_stream" if task.operation == "stream" else "generate_content"
    return _Generation(
        lambda sdk: getattr(sdk.models, method)(model=target.upstream, contents=contents, config=config),
        task.operation == "stream",
    )
