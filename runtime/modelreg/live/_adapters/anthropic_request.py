"""The body of a request to Anthropic's Messages API."""

import re
from base64 import b64decode
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from anthropic import transform_schema

from .._errors import InvalidCall
from .._messages import Part, data_url, inline_file
from .._replies import CacheBreakpoint
from .._route import Endpoint
from .._tasks import Task
from .base import Json, Target, given
from .conversation import EMPTY, Result, Turn, turns_of, without_trailing
from .options import budget_for, drop_cache_hints, refuse, take_effort, take_format, take_stop, take_tier
from .schemas import UnboundSchema, closed
from .tools import Tools, take_tools

DEFAULT_URL = "https://api.anthropic.com"
_MOST_BREAKPOINTS = 4
_LEAST_BUDGET = 1024
_CALL_ID = re.compile(r"[a-zA-Z0-9_-]{1,64}")
_LACKING = """n seed presence_penalty frequency_penalty logit_bias logprobs top_logprobs verbosity audio modalities
    prediction web_search_options previous_response_id truncation safety_settings thinking_config""".split()
_TIERS = {"auto": "auto"} | dict.fromkeys(("standard_only", "standard", "default"), "standard_only")
_BEDROCK_TIERS = _TIERS | {name: name for name in ("priority", "flex", "reserved")}
_MODES = {"auto": "auto", "none": "none", "required": "any"}


def _is_compatible_server(endpoint: Endpoint) -> bool:
    host = urlsplit(endpoint.base_url or DEFAULT_URL).hostname or ""
    return endpoint.api == "anthropic" and endpoint.provider != "anthropic" and not host.endswith(".anthropic.com")


def _source(target: Target, part: Part) -> Json:
    inline = inline_file(part) if part["type"] == "file" else data_url(part["image_url"]["url"])
    if inline is None and target.endpoint.api != "anthropic":
        raise InvalidCall(f"{target.model.key} fetches no images; pass a data: URL")
    if inline is None:
        return {"type": "url", "url": part["image_url"]["url"]}
    if inline.media_type.startswith("text/"):
        return {"type": "text", "media_type": "text/plain", "data": b64decode(inline.data).decode(errors="replace")}
    return {"type": "base64", "media_type": inline.media_type, "data": inline.data}


def _block(target: Target, part: Part) -> Json:
    if part["type"] == "input_audio":
        raise InvalidCall("Anthropic's API takes no audio")
    cached = given(cache_control=part.get("cache_control"))
    if part["type"] == "text":
        return {"type": "text", "text": part["text"]} | cached
    return {"type": "document" if part["type"] == "file" else "image", "source": _source(target, part)} | cached


def _is_thought(block: Json) -> bool:
    return "thinking" in block["type"]


def _assistant(target: Target, turn: Turn, with_thoughts: bool) -> list[Json]:
    if "anthropic" not in turn.native:
        turn.require_text(target)
        uses = [{"type": "tool_use", "id": c.id, "name": c.name, "input": c.arguments or {}} for c in turn.calls]
        return [*(_block(target, part) for part in turn.parts), *uses]
    calls = iter(turn.calls)
    blocks = [
        block | {"id": next(calls).id} if block["type"] == "tool_use" else block
        for block in turn.native["anthropic"]
        if (block["type"] != "text" or block["text"].strip()) and (with_thoughts or not _is_thought(block))
    ]
    # A reply that was cut off may end in a thought, and a turn may not.
    return without_trailing(_is_thought, blocks)


def _result(target: Target, result: Result) -> Json:
    content = [_block(target, part) for part in result.parts]
    notes = {name: result.message.get(name) for name in ("is_error", "cache_control")}
    return {"type": "tool_result", "tool_use_id": result.call.id} | given(content=content or None, **notes)


def _messages(target: Target, turns: list[Turn], with_thoughts: bool) -> list[Json]:
    """Convert the turns to Anthropic's messages. The results of parallel tool calls must share one message."""
    messages: list[Json] = []

    def add(role: str, blocks: list[Json]) -> None:
        if messages and messages[-1]["role"] == role:
            messages[-1]["content"] += blocks
        elif blocks:
            messages.append({"role": role, "content": blocks})

    for turn in turns:
        if turn.is_users:
            add("user", [_block(target, part) for part in turn.parts or [{"type": "text", "text": EMPTY}]])
        else:
            add("assistant", _assistant(target, turn, with_thoughts))
            add("user", [_result(target, result) for result in turn.results])
    if not messages:
        raise InvalidCall(f"{target.model.key} needs a message besides the system prompt")
    return messages


def _system(task: Task) -> list[Json]:
    if len(task.breakpoints) > _MOST_BREAKPOINTS:
        raise InvalidCall(f"Anthropic accepts at most {_MOST_BREAKPOINTS} cache breakpoints")
    blocks: list[Json] = []
    for part in task.system:
        if isinstance(part, CacheBreakpoint):
            blocks[-1]["cache_control"] = {"type": "ephemeral", **({"ttl": "1h"} if part.ttl == "1h" else {})}
        else:
            blocks.append({"type": "text", "text": part})
    return blocks


def _schema(target: Target, schema: Mapping[str, Any]) -> Json:
    try:
        return transform_schema(closed(schema))
    except UnboundSchema as reason:
        raise InvalidCall(f"{reason}, which {target.model.key} cannot be held to") from None


def _tool(target: Target, function: Json) -> Json:
    tool = {name: value for name, value in function.items() if name not in ("parameters", "strict")}
    if function.get("strict"):
        return tool | {"input_schema": _schema(target, function["parameters"]), "strict": True}
    if function["parameters"].keys() & {"anyOf", "oneOf", "allOf"}:
        raise InvalidCall(f"{target.model.key} takes no anyOf, oneOf or allOf at the top of the tool {tool['name']}")
    return tool | {"input_schema": function["parameters"]}


def _tool_choice(tools: Tools) -> Json | None:
    if tools.mode is None and tools.parallel is not False:
        return None
    choice = {"type": "tool", "name": tools.forced} if tools.forced else {"type": _MODES[tools.mode or "auto"]}
    return choice | ({"disable_parallel_tool_use": True} if tools.parallel is False and tools.mode != "none" else {})


class _Thinking(NamedTuple):
    setting: Json | None
    effort: str | None


def _take_thinking(target: Target, options: Json) -> _Thinking:
    mode, room = target.model.reasoning.get("mode"), options["max_tokens"]
    effort, budget = take_effort(options), options.pop("reasoning_tokens", None)
    if effort and mode == "budget":
        if budget is None:  # Leave half of the output for the answer.
            budget = min(budget_for(target, effort), max(room // 2, _LEAST_BUDGET))
        effort = None
    if budget == 0 or effort == "none":
        can_be_told = mode == "adaptive" or effort is not None  # The others think only when they are asked to.
        return _Thinking({"type": "disabled"} if can_be_told else None, None)
    effort = "low" if effort == "minimal" else effort
    if budget is None:
        return _Thinking({"type": "adaptive"} if effort and mode == "adaptive" else None, effort)
    spans_turns = "interleaved-thinking" in target.headers.get("anthropic-beta", "")
    if budget < _LEAST_BUDGET or (budget >= room and not spans_turns):
        raise InvalidCall(f"{target.model.key} reasons with at least {_LEAST_BUDGET} tokens, and fewer than max_tokens")
    return _Thinking({"type": "enabled", "budget_tokens": budget}, effort)


def _loop_began_without_thought(messages: list[Json]) -> bool:
    """Whether a tool loop is under way that another model began."""
    first = None
    for message in reversed(messages):
        role, block = message["role"], message["content"][0]
        if role == "assistant":
            first = block
        elif block["type"] != "tool_result":
            break
    return first is not None and not _is_thought(first)


def body_of(target: Target, task: Task) -> Json:
    options = dict(task.options)
    drop_cache_hints(options)
    refuse(target, options, _LACKING, "Anthropic's API")
    schema, is_json = take_format(options)
    if is_json and not schema:
        raise InvalidCall(f"{target.model.key} writes JSON only to a schema; pass response_schema")
    tools = take_tools(target, task, options, "anthropic").narrowed()
    compatible = _is_compatible_server(target.endpoint)
    turns = turns_of(target, task, _CALL_ID.fullmatch, paired=not compatible)
    messages = _messages(target, turns, with_thoughts=True)
    thinking, effort = _take_thinking(target, options)
    thinking = options.pop("thinking", thinking)
    # With a budget, a loop must open with a signed thought. The model finishes another's loop without thinking.
    if thinking and thinking.get("type") == "enabled" and _loop_began_without_thought(messages):
        thinking, messages = None, _messages(target, turns, with_thoughts=False)
    shape = {"type": "json_schema", "schema": _schema(target, schema)} if schema else None
    user = options.pop("user", None) or target.tenant_key
    translated = given(
        messages=messages,
        system=_system(task) or None,
        tools=[_tool(target, function) for function in tools.functions] + tools.hosted or None,
        tool_choice=_tool_choice(tools),
        stop_sequences=take_stop(options),
        service_tier=None
        if compatible
        else take_tier(target, options, _BEDROCK_TIERS if target.endpoint.api == "bedrock" else _TIERS),
        thinking=thinking,
        output_config={**given(effort=effort, format=shape), **options.pop("output_config", {})} or None,
        metadata=user and {"user_id": user},
    )
    return translated | options
