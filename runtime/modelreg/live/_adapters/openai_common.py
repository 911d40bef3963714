"""What OpenAI's chat completions and its Responses API share."""

import logging
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from typing import Any
from urllib.parse import urlsplit

from .._errors import InvalidCall
from .._replies import Output
from .._route import Endpoint
from .._tasks import Task, is_function
from .base import Json, Send, Target
from .nulls import NullFilter, without_added_nulls
from .schemas import UnboundSchema, portable, strict

DEFAULT_URL = "https://api.openai.com/v1"
_LONGEST_CACHE_KEY = 64
_log = logging.getLogger("modelreg.live")


def is_openai_itself(endpoint: Endpoint) -> bool:
    host = urlsplit(endpoint.base_url or DEFAULT_URL).hostname or ""
    return endpoint.api == "openai" and (endpoint.provider == "openai" or host.endswith(".openai.com"))


def is_compatible_server(endpoint: Endpoint) -> bool:
    return endpoint.api != "azure" and not is_openai_itself(endpoint)


def sender(method: str, target: Target, body: Json, **arguments: Any) -> Send:
    """Return a function that sends `body` as `extra_body`, which skips the SDK's slow check of every message."""

    def send(sdk: Any) -> Any:
        for name in method.split("."):
            sdk = getattr(sdk, name)
        return sdk(
            model=target.upstream, extra_headers=target.headers, extra_body=body, timeout=target.timeout, **arguments
        )

    return send


def shared_options(target: Target, task: Task) -> Json:
    options = dict(task.options)
    if "reasoning_tokens" in options:
        raise InvalidCall(f"{target.model.key} takes reasoning_effort, not reasoning_tokens")
    if "stop_sequences" in options:
        options["stop"] = options.pop("stop_sequences")
    endpoint = target.endpoint
    if target.tenant_key and (is_openai_itself(endpoint) or (endpoint.api == "azure" and task.breakpoints)):
        options["prompt_cache_key"] = "-".join(filter(None, (target.tenant_key, options.get("prompt_cache_key"))))
    if len(key := options.get("prompt_cache_key", "")) > _LONGEST_CACHE_KEY:
        options["prompt_cache_key"] = sha256(key.encode()).hexdigest()
    return options


@lru_cache(maxsize=256)
def _warn_once(model: str, reason: str) -> None:
    _log.warning("response_schema may not bind %s, so validate its replies: %s", model, reason)


def schema_format(target: Target, schema: Json) -> Json:
    """Return the `json_schema` format. A schema that cannot be strict is sent as it is, and only guides the model."""
    try:
        return {"name": "response", "schema": strict(schema), "strict": True}
    except UnboundSchema as reason:
        if portable(schema).get("type") != "object" and not is_compatible_server(target.endpoint):
            raise InvalidCall(f"{target.model.key} needs a response_schema of type object; wrap it in one") from None
        _warn_once(target.model.key, str(reason))
        return {"name": "response", "schema": schema, "strict": False}


def function_of(target: Target, tool: Json) -> Json:
    function = {name: value for name, value in tool.items() if name != "cache_control"}
    if not tool.get("strict"):
        return function
    try:
        return function | {"parameters": strict(tool["parameters"])}
    except UnboundSchema as reason:
        if is_compatible_server(target.endpoint):  # Some can hold a model to any schema, and the others will say.
            return function
        raise InvalidCall(f"the tool {tool['name']} cannot be strict: {reason}") from None


def _if_sent_strict(schema: Json | None) -> Json | None:
    try:
        return schema if schema and strict(schema) else None
    except UnboundSchema:
        return None


def _pruned(text: str, schema: Json | None) -> str:
    if "null" in text and (bound := _if_sent_strict(schema)):
        return without_added_nulls(text, bound)
    return text


def as_asked(output: Output, task: Task) -> Output:
    """The output with the nulls taken out that `strict` put in place of optional properties."""
    schemas = {
        tool["name"]: tool.get("parameters") or tool.get("input_schema")
        for tool in task.tools
        if is_function(tool) and tool.get("strict")
    }
    calls = [
        replace(call, arguments_json=_pruned(call.arguments_json, schemas.get(call.name))) for call in output.tool_calls
    ]
    content = _pruned(output.content, task.options.get("response_schema"))
    return replace(output, content=content, tool_calls=tuple(calls))


def pieces_as_asked(task: Task) -> NullFilter:
    """`as_asked` for the text of a stream."""
    return NullFilter(_if_sent_strict(task.options.get("response_schema")) if task.operation == "stream" else None)
