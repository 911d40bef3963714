"""OpenAI, Azure OpenAI, and compatible servers such as Ollama and vLLM."""

import base64
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import openai

from .._ceilings import audio_seconds
from .._errors import InvalidCall, UnsupportedProvider
from .._replies import Output, ToolCall
from .._route import Endpoint
from .._tasks import Task
from .base import Exchange, Target, UnusableReplyError, given

_DEFAULT_URL = "https://api.openai.com/v1"


def _is_openai_itself(endpoint: Endpoint) -> bool:
    host = urlsplit(endpoint.base_url or _DEFAULT_URL).hostname or ""
    return endpoint.api == "openai" and (endpoint.provider == "openai" or host.endswith(".openai.com"))


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    if endpoint.api == "azure":
        azure = openai.AsyncAzureOpenAI if asynchronous else openai.AzureOpenAI
        sdk: Any = azure(
            azure_endpoint=str(endpoint.base_url), api_version=endpoint.api_version, api_key=key, max_retries=0
        )
    else:
        sdk = (openai.AsyncOpenAI if asynchronous else openai.OpenAI)(
            base_url=endpoint.base_url or _DEFAULT_URL, api_key=key, max_retries=0
        )
    # The SDK took these from the environment, where they belong to our own account at OpenAI.
    sdk.admin_api_key = None
    if endpoint.own_key or not _is_openai_itself(endpoint):
        sdk.organization = sdk.project = None
    return sdk


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(timeout=timeout)


def _sender(method: str, target: Target, options: dict[str, Any], **arguments: Any) -> Callable[[Any], Any]:
    def send(sdk: Any) -> Any:
        for name in method.split("."):
            sdk = getattr(sdk, name)
        return sdk(
            model=target.upstream, extra_headers=target.headers, extra_body=options, timeout=target.timeout, **arguments
        )

    return send


def _chat_body(target: Target, task: Task) -> dict[str, Any]:
    """Sent as `extra_body`, which spares the SDK from walking a long conversation to check its types."""
    body = dict(task.options)
    own = _is_openai_itself(target.endpoint)
    azure = target.endpoint.api == "azure"
    if "reasoning_tokens" in body:
        raise InvalidCall(f"{target.model.key} takes reasoning_effort, not reasoning_tokens")
    if (own or azure) and "max_tokens" in body:  # Many compatible servers know only the older name.
        body["max_completion_tokens"] = body.pop("max_tokens")
    if target.tenant_key and (own or (azure and task.breakpoints)):
        body["prompt_cache_key"] = "-".join(filter(None, (target.tenant_key, body.get("prompt_cache_key"))))
    if schema := body.pop("response_schema", None):
        body["response_format"] = {"type": "json_schema", "json_schema": {"name": "response", "schema": schema}}
    if isinstance(choice := body.get("tool_choice"), str) and choice not in ("auto", "none", "required"):
        body["tool_choice"] = {"type": "function", "function": {"name": choice}}
    if task.tools:
        body["tools"] = [{"type": "function", "function": dict(tool)} for tool in task.tools]
    system = [{"role": "system", "content": task.system_text}] if task.system_text else []
    body["messages"] = system + [
        {name: value for name, value in turn.items() if name != "native"} for turn in task.messages
    ]
    return body


def _read_chat(response: Any) -> Output:
    if not response.choices:
        raise UnusableReplyError("the reply has no choices")
    choice = response.choices[0]
    calls = tuple(
        ToolCall(call.id, call.function.name, call.function.arguments) for call in choice.message.tool_calls or ()
    )
    content = choice.message.content or choice.message.refusal or ""
    return Output(content=content, tool_calls=calls, stop_reason=choice.finish_reason, raw=response)


class _ChatStream(Exchange):
    def __init__(self, send: Callable[[Any], Any]) -> None:
        super().__init__(send)
        self._text: list[str] = []
        self._calls: dict[int, list[str]] = {}
        self._stop_reason: str | None = None

    def feed(self, event: Any) -> str:
        self.answered = True
        if event.usage or getattr(event, "x_groq", None):
            self.note_usage(event)
        choice = next((choice for choice in event.choices or () if not choice.index), None)
        if choice is None:
            return ""
        self._stop_reason = choice.finish_reason or self._stop_reason
        for call in (choice.delta and choice.delta.tool_calls) or ():
            so_far = self._calls.setdefault(call.index, ["", "", ""])
            so_far[0] = call.id or so_far[0]
            if call.function:
                so_far[1] = call.function.name or so_far[1]
                so_far[2] += call.function.arguments or ""
        self._text.append((choice.delta and (choice.delta.content or choice.delta.refusal)) or "")
        return self._text[-1]

    def finish(self, response: Any) -> Output:
        if self._stop_reason is None:
            raise UnusableReplyError("the stream ended before the reply did")
        calls = tuple(ToolCall(*parts) for parts in self._calls.values())
        return Output(content="".join(self._text), tool_calls=calls, stop_reason=self._stop_reason)


def _read_embeddings(response: Any) -> Output:
    ordered = sorted(response.data, key=lambda item: item.index or 0)
    return Output(embeddings=tuple(tuple(item.embedding) for item in ordered), raw=response)


def _read_images(response: Any) -> Output:
    return Output(
        images=tuple(base64.b64decode(item.b64_json) if item.b64_json else item.url for item in response.data),
        raw=response,
    )


def _read_speech(response: Any) -> Output:
    if response.response.headers.get("content-type", "").startswith("text/html"):
        raise UnusableReplyError("the reply is a web page")
    return Output(audio=response.content, raw=response)


def exchange(target: Target, task: Task) -> Exchange:
    endpoint, options = target.endpoint, dict(task.options)
    if endpoint.api == "azure" and not (endpoint.base_url and endpoint.api_version):
        raise UnsupportedProvider(f"provider {endpoint.provider} needs base_url and api_version")
    if endpoint.base_url is None and endpoint.api == "openai" and endpoint.provider != "openai":
        raise UnsupportedProvider(
            f"provider {endpoint.provider} needs base_url; its key is not sent to OpenAI on a guess"
        )
    match task.operation:
        case "chat":
            return Exchange(
                _sender("chat.completions.create", target, _chat_body(target, task), messages=[]), _read_chat
            )
        case "stream":
            streaming = {"messages": [], "stream": True, "stream_options": {"include_usage": True}}
            return _ChatStream(_sender("chat.completions.create", target, _chat_body(target, task), **streaming))
        case "embed":
            return Exchange(_sender("embeddings.create", target, options, input=list(task.texts)), _read_embeddings)
        case "generate_image":
            send = _sender("images.generate", target, options, prompt=task.texts[0])
            return Exchange(send, _read_images, quality=options.get("quality"), size=options.get("size"))
        case "speak":
            send = _sender(
                "audio.speech.create", target, options, input=task.texts[0], voice=options.pop("voice", "alloy")
            )
            return Exchange(send, _read_speech, characters=len(task.texts[0]))
    if options.pop("response_format", "json") not in ("json", "verbose_json"):
        raise InvalidCall("response_format must be json or verbose_json; the others carry no usage")
    arguments = given(file=(task.filename, task.audio), response_format=task.options.get("response_format"))
    send = _sender("audio.transcriptions.create", target, options, **arguments)
    return Exchange(
        send, lambda response: Output(content=response.text, raw=response), audio_seconds=audio_seconds(task.audio)
    )
