"""OpenAI, Azure OpenAI, and compatible servers such as Ollama and vLLM."""

import base64
import re
from array import array
from collections.abc import Sequence
from typing import Any

import openai

from .._ceilings import audio_seconds
from .._errors import InvalidCall, UnsupportedProvider
from .._replies import Output
from .._route import Endpoint
from .._tasks import Task
from .base import Exchange, Send, Target, UnusableReplyError, given, is_json, raise_error_in
from .embeddings import Embeddings
from .openai_chat import Chat
from .openai_common import DEFAULT_URL, is_openai_itself, sender
from .openai_responses import Responses, needs_responses

_MOST_TEXTS = 2048
_MOST_TOKENS = 300_000


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    url = endpoint.base_url or DEFAULT_URL
    if endpoint.api == "azure" and endpoint.api_version == "v1":  # That is a path, with OpenAI's own protocol.
        url = re.sub(r"(/openai(/v1)?)?/*$", "/openai/v1", url, count=1)
    if endpoint.api == "azure" and endpoint.api_version != "v1":
        azure = openai.AsyncAzureOpenAI if asynchronous else openai.AzureOpenAI
        sdk: Any = azure(
            azure_endpoint=str(endpoint.base_url), api_version=endpoint.api_version, api_key=key, max_retries=0
        )
    else:
        sdk = (openai.AsyncOpenAI if asynchronous else openai.OpenAI)(base_url=url, api_key=key, max_retries=0)
    # The SDK took these from the environment, where they belong to our own account at OpenAI.
    sdk.admin_api_key = None
    if endpoint.own_key or not is_openai_itself(endpoint):
        sdk.organization = sdk.project = None
    return sdk


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(timeout=timeout)


def _vectors(response: Any) -> list[Sequence[float]]:
    for item in response.data:
        if isinstance(item.embedding, str):  # Servers that know no base64 send the numbers.
            item.embedding = array("f", base64.b64decode(item.embedding)).tolist()
    return [item.embedding for item in sorted(response.data, key=lambda item: item.index or 0)]


def _embeddings(target: Target, task: Task) -> Exchange:
    def send_batch(texts: list[str]) -> Send:
        # Left to choose the format, the SDK also decodes the reply, and hides any error that it holds.
        return sender("embeddings.create", target, dict(task.options), input=texts, encoding_format="base64")

    return Embeddings(task.texts, send_batch, _vectors, _MOST_TEXTS, _MOST_TOKENS)


def _read_images(response: Any) -> Output:
    return Output(
        images=tuple(base64.b64decode(item.b64_json) if item.b64_json else item.url for item in response.data),
        raw=response,
    )


class _Speech(Exchange):
    def finish(self, response: Any) -> Output:
        """Check that the body is not an error or a web page, since the SDK takes any body for audio."""
        if is_json(response.response):
            raise_error_in(response.content)
        if response.response.headers.get("content-type", "").startswith("text/html"):
            raise UnusableReplyError("the reply is a web page")
        self.note_usage(response)
        return Output(audio=response.content, raw=response)


def _transcription(target: Target, task: Task) -> Exchange:
    options, translating = dict(task.options), task.operation == "translate"
    # A translation reports no usage, and only its verbose form has the length that is billed.
    shape = options.pop("response_format", "verbose_json" if translating else None)
    if shape not in (None, "json", "verbose_json"):
        raise InvalidCall("response_format must be json or verbose_json; the others carry no usage")
    if translating:
        options.pop("language", None)  # A configuration's hint for transcripts. Translation finds it out itself.
    method = "audio.translations.create" if translating else "audio.transcriptions.create"
    send = sender(method, target, options, **given(file=(task.filename, task.audio), response_format=shape))
    return Exchange(
        send, lambda response: Output(content=response.text, raw=response), audio_seconds=audio_seconds(task.audio)
    )


def exchange(target: Target, task: Task) -> Exchange:
    endpoint, options = target.endpoint, dict(task.options)
    if endpoint.api == "azure" and not (endpoint.base_url and endpoint.api_version):
        raise UnsupportedProvider(f"provider {endpoint.provider} needs base_url and api_version")
    if endpoint.base_url is None and endpoint.api == "openai" and endpoint.provider != "openai":
        raise UnsupportedProvider(
            f"provider {endpoint.provider} needs base_url; its key is not sent to OpenAI on a guess"
        )
    match task.operation:
        case "chat" | "stream" if needs_responses(target, task):
            return Responses(target, task)
        case "chat" | "stream":
            return Chat(target, task)
        case "embed":
            return _embeddings(target, task)
        case "generate_image":
            send = sender("images.generate", target, options, prompt=task.texts[0])
            return Exchange(send, _read_images, quality=options.get("quality"), size=options.get("size"))
        case "speak":
            voice = options.pop("voice", "alloy")
            send = sender("audio.speech.create", target, options, input=task.texts[0], voice=voice)
            return _Speech(send, characters=len(task.texts[0]))
    return _transcription(target, task)
