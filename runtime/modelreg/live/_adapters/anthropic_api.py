"""Claude, on Anthropic's own API, Bedrock and Vertex."""

import json
import os
from importlib.util import find_spec
from typing import Any

import anthropic

from .._errors import UnsupportedProvider
from .._replies import Output, ToolCall
from .._route import Endpoint
from .._tasks import Task
from .anthropic_request import DEFAULT_URL, body_of
from .anthropic_versions import CLOUD_VERSIONS, SAMPLING, SAMPLING_VERSION
from .base import NO_KEY, Exchange, Json, Send, Target, UnusableReplyError, plain
from .clouds import aws_keys, google_credentials, require_settings, vertex_url

_STOP_REASONS = {
    "end_turn": "stop",
    "stop_sequence": "stop",
    "max_tokens": "length",
    "model_context_window_exceeded": "length",
    "tool_use": "tool_calls",
}
_DELTA_FIELDS = {
    "text_delta": "text",
    "thinking_delta": "thinking",
    "signature_delta": "signature",
    "input_json_delta": "partial_json",
    "compaction_delta": "content",
}
_CLOUD_PACKAGES = {"bedrock": "botocore", "vertex": "google.auth"}


def _bedrock(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    client = anthropic.AsyncAnthropicBedrock if asynchronous else anthropic.AnthropicBedrock
    url = endpoint.base_url or f"https://bedrock-runtime.{endpoint.region}.amazonaws.com"
    if key == NO_KEY:
        return client(aws_region=endpoint.region, base_url=url, max_retries=0)
    # Given signing keys here, the SDK would also take a token from the environment, and then refuse to have both.
    sdk = client(api_key=NO_KEY, aws_region=endpoint.region, base_url=url, max_retries=0)
    for name, value in aws_keys(endpoint, key).items():
        setattr(sdk, name, value)
    return sdk


def _is_mantle(endpoint: Endpoint) -> bool:
    """Whether it is Bedrock's other host, which speaks Anthropic's own protocol."""
    return endpoint.api == "bedrock" and "mantle" in f"{endpoint.provider} {endpoint.base_url}"


def _mantle(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    client = anthropic.AsyncAnthropicBedrockMantle if asynchronous else anthropic.AnthropicBedrockMantle
    url = endpoint.base_url or f"https://bedrock-mantle.{endpoint.region}.api.aws/anthropic"
    keys = {} if key == NO_KEY else aws_keys(endpoint, key)
    return client(aws_region=endpoint.region, base_url=url, max_retries=0, **keys)


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    sdk = _connect(endpoint, key, asynchronous)
    # The SDK took these from the environment. They may hold the key of our own gateway, which is for no other host.
    if endpoint.provider != "anthropic" or endpoint.own_address:
        for line in os.environ.get("ANTHROPIC_CUSTOM_HEADERS", "").splitlines():
            sdk._custom_headers.pop(line.partition(":")[0].strip(), None)  # noqa: SLF001 - there is no public way
    return sdk


def _connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    if _is_mantle(endpoint):
        return _mantle(endpoint, key, asynchronous)
    if endpoint.api == "bedrock":
        return _bedrock(endpoint, key, asynchronous)
    if endpoint.api == "vertex":
        return (anthropic.AsyncAnthropicVertex if asynchronous else anthropic.AnthropicVertex)(
            region=str(endpoint.region),
            project_id=str(endpoint.project),
            credentials=google_credentials(endpoint, key),
            base_url=f"{vertex_url(endpoint)}/v1",
            max_retries=0,
        )
    client = anthropic.AsyncAnthropic if asynchronous else anthropic.Anthropic
    url = endpoint.base_url or DEFAULT_URL
    if endpoint.api == "azure":  # Foundry serves Claude beside `/openai`, and takes its key as `x-api-key`.
        url = f"{url.rstrip('/').removesuffix('/anthropic')}/anthropic"
        headers: Any = {"X-Api-Key": key, "Authorization": anthropic.Omit()}
        return client(api_key=key, base_url=url, max_retries=0, default_headers=headers)
    return client(api_key=key, base_url=url, max_retries=0)


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(limit=1, timeout=timeout)


def _output(blocks: list[Json], stop_reason: str | None, raw: Any = None) -> Output:
    if stop_reason is None:
        raise UnusableReplyError("the reply is not finished")
    calls = []
    for block in blocks:
        if "input" in block:
            call = ToolCall(block["id"], block["name"], block.pop("partial_json", None) or json.dumps(block["input"]))
            block["input"] = call.arguments or {}
            if block["type"] == "tool_use":  # The others are hosted tools, which Anthropic has already run.
                calls.append(call)
    has_more = any(block["type"] not in ("text", "tool_use") for block in blocks)
    return Output(
        content="".join(block["text"] for block in blocks if block["type"] == "text"),
        tool_calls=tuple(calls),
        stop_reason=_STOP_REASONS.get(stop_reason, stop_reason),
        raw=raw,
        _native={"anthropic": blocks} if has_more else None,
    )


def _read(response: Any) -> Output:
    return _output([plain(block) for block in response.content or ()], response.stop_reason, response)


class _Stream(Exchange):
    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._blocks: dict[int, Json] = {}
        self._events: list[Any] = []
        self._stop_reason: str | None = None

    def feed(self, event: Any) -> str:
        if event.type != "content_block_delta":
            self._events.append(event)
        if event.type in ("message_start", "message_delta"):
            self.note_usage(self._events)
            self._stop_reason = event.delta.stop_reason if event.type == "message_delta" else None
        elif event.type == "content_block_start":
            self._blocks[event.index] = plain(event.content_block)
        elif event.type == "content_block_delta":
            return self._extend(self._blocks[event.index], event.delta)
        return ""

    @staticmethod
    def _extend(block: Json, delta: Any) -> str:
        if delta.type == "citations_delta":
            block["citations"] = [*(block.get("citations") or ()), plain(delta.citation)]
        elif field := _DELTA_FIELDS.get(delta.type):
            block[field] = (block.get(field) or "") + (getattr(delta, field) or "")
        return str(delta.text) if delta.type == "text_delta" else ""

    def finish(self, response: Any) -> Output:
        return _output(list(self._blocks.values()), self._stop_reason)


def _require_cloud(endpoint: Endpoint) -> None:
    require_settings(endpoint, needs_project=endpoint.api == "vertex")
    try:
        installed = find_spec(_CLOUD_PACKAGES[endpoint.api])
    except ModuleNotFoundError:
        installed = None
    if not installed:
        raise UnsupportedProvider(f"provider {endpoint.provider} needs modelreg's `{endpoint.api}` extra")


def exchange(target: Target, task: Task) -> Exchange:
    if not task.is_chat:
        raise UnsupportedProvider(f"Anthropic's API cannot {task.operation.replace('_', ' ')}")
    if target.endpoint.api == "azure" and not target.endpoint.base_url:
        raise UnsupportedProvider(f"provider {target.endpoint.provider} needs base_url")
    if target.endpoint.api in CLOUD_VERSIONS:
        _require_cloud(target.endpoint)
    body, headers, streaming = body_of(target, task), target.headers, task.operation == "stream"
    if target.endpoint.api == "bedrock" and (tier := body.pop("service_tier", None)) not in (None, "auto"):
        headers = {"X-Amzn-Bedrock-Service-Tier": tier.replace("standard_only", "default")} | headers
    if target.endpoint.api in CLOUD_VERSIONS and not _is_mantle(target.endpoint):
        body = {"anthropic_version": CLOUD_VERSIONS[target.endpoint.api]} | body
    elif any(name in body for name in SAMPLING):
        headers = {"anthropic-version": SAMPLING_VERSION} | headers

    def send(sdk: Any) -> Any:
        # The SDK has no argument for some of the body, and without a timeout it refuses a large max_tokens.
        return sdk.messages.create(
            model=target.upstream,
            max_tokens=body["max_tokens"],
            messages=[],
            stream=streaming,
            extra_body=body,
            extra_headers=headers,
            timeout=target.timeout,
        )

    return _Stream(send) if streaming else Exchange(send, _read)
