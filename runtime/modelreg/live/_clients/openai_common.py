"""What OpenAI's chat completions and its Responses API share."""

from dataclasses import replace
from hashlib import sha256
from typing import Any
from urllib.parse import urlsplit

from .._errors import InvalidCall
from .._replies import Output
from .._route import Endpoint
from .._tasks import Task, is_function
from .base import Json, Send, Target
from .schemas import UnboundSchema, strict, without_added_nulls

DEFAULT_URL = "https://api.openai.com/v1"
_LONGEST_CACHE_KEY = 64


def is_openai_itself(endpoint: Endpoint) -> bool:
    host = urlsplit(endpoint.base_url or DEFAULT_URL).hostname or ""
    return endpoint.api == "openai" and (endpoint.provider == "openai" or host.endswith(".openai.com"))


def is_compatible_server(endpoint: Endpoint) -> bool:
    return endpoint.api != "azure" and not is_openai_itself(endpoint)


def sender(method: str, target: Target, body: Json, **arguments: Any) -> Send:
    """The body goes as `extra_body`, which spares the SDK from walking a long conversation to check its types."""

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


def schema_format(schema: Json) -> Json:
    """A schema that `strict` cannot hold is sent whole without it, and then guides the model without binding it."""
    try:
        return {"name": "response", "schema": strict(schema), "strict": True}
    except UnboundSchema:
        return {"name": "response", "schema": schema, "strict": False}


def function_of(tool: Json) -> Json:
    function = {name: value for name, value in tool.items() if name != "cache_control"}
    if not tool.get("strict"):
        return function
    try:
        return function | {"parameters": strict(tool["parameters"])}
    except UnboundSchema as reason:
        raise InvalidCall(f"the tool {tool['name']} cannot be strict: {reason}") from None


def as_asked(output: Output, task: Task) -> Output:
    """The output with the nulls taken out that `strict` put in place of optional properties."""
    schemas = {
        tool["name"]: tool.get("parameters") or tool.get("input_schema")
        for tool in task.tools
        if is_function(tool) and tool.get("strict")
    }
    calls = tuple(
        replace(call, arguments_json=without_added_nulls(call.arguments_json, schema))
        if (schema := schemas.get(call.name))
        else call
        for call in output.tool_calls
    )
    schema = task.options.get("response_schema")
    is_bound = schema and "null" in output.content and schema_format(schema)["strict"]
    content = without_added_nulls(output.content, schema) if schema and is_bound else output.content
    return replace(output, content=content, tool_calls=calls)
