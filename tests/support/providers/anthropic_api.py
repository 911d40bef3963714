"""Anthropic's Messages API."""

import json
import re

from anthropic.types import ToolParam
from anthropic.types.message_create_params import MessageCreateParamsStreaming

from ..loopback import Answer
from .wire import (
    ARGUMENTS,
    TEXT,
    events,
    fields_of,
    new_id,
    only,
    pieces,
    require,
    require_references,
    signature,
    subschemas,
)

ANTHROPIC_USAGE = {
    "input_tokens": 10,
    "cache_read_input_tokens": 20,
    "cache_creation_input_tokens": 0,
    "cache_creation": {"ephemeral_5m_input_tokens": 0, "ephemeral_1h_input_tokens": 0},
    "output_tokens": 10,
    "service_tier": "standard",
    "inference_geo": "not_available",
}
_SAMPLING = ("temperature", "top_p", "top_k")
_KEYWORDS = set(
    """type properties required additionalProperties items enum const anyOf allOf $ref $defs description title default
    format pattern minItems""".split()
)


def _version(model):
    found = re.search(r"claude-[a-z]+-(\d)(?:-(\d)\b)?", model)
    return float(f"{found[1]}.{found[2] or 0}") if found else None


def _check_schema(schema):
    require_references(schema)
    for part in subschemas(schema):
        only(part, _KEYWORDS, "schema: property '{}' is not supported")
        require(part.get("minItems", 0) <= 1, "schema: 'minItems' values other than 0 or 1 are not supported")
        if "object" in part.get("type", ()):
            require(part.get("additionalProperties") is False, "'additionalProperties' must be explicitly set to false")


def _check_block(block, role):
    kind = block["type"]
    if kind == "text":
        require(block["text"].strip(), "messages: text content blocks must contain non-whitespace text")
    elif kind == "thinking":
        require(block["signature"] == signature("claude"), "messages: Invalid `signature` in `thinking` block")
    elif kind == "tool_use":
        only(block, ("type", "id", "name", "input", "caller", "cache_control"), "{}: Extra inputs are not permitted")
        require(re.fullmatch(r"[a-zA-Z0-9_-]+", block["id"]), "tool_use.id: String should match pattern")
        require(isinstance(block["input"], dict), "tool_use.input: Input should be a valid dictionary")
    elif kind == "tool_result":
        for inner in block.get("content", ()):
            _check_block(inner, role)
    elif kind in ("image", "document"):
        require(role == "user", f"'{kind}' blocks are not permitted within assistant turns")
    else:
        require(kind in ("server_tool_use", "web_search_tool_result"), f"Input tag '{kind}' is not expected")
        only(block, ("type", "id", "name", "input", "tool_use_id", "content"), "{}: Extra inputs are not permitted")


def _check_messages(messages):
    require(messages, "messages: at least one message is required")
    waiting, seen = [], set()
    for message in messages:
        blocks = message["content"]
        require(blocks, "messages: all messages must have non-empty content")
        require(blocks[-1]["type"] != "thinking", "The final block in an assistant message cannot be `thinking`.")
        for block in blocks:
            _check_block(block, message["role"])
        results = [block.get("tool_use_id") for block in blocks if block["type"] == "tool_result"]
        leading = all(block["type"] == "tool_result" for block in blocks[: len(results)])
        require(leading and sorted(results) == sorted(waiting), "`tool_use` ids need `tool_result` blocks right after")
        waiting = [block["id"] for block in blocks if block["type"] == "tool_use"]
        require(len(seen | set(waiting)) == len(seen) + len(waiting), "`tool_use` ids must be unique")
        seen |= set(waiting)
    require(not waiting, "`tool_use` ids need `tool_result` blocks right after")


def _check_thinking(body, version):
    thinking, forced = body.get("thinking", {}), body.get("tool_choice", {}).get("type") in ("any", "tool")
    effort = body.get("output_config", {}).get("effort")
    require(effort in (None, "low", "medium", "high", "xhigh", "max"), "output_config.effort: Input is not valid")
    if version and version < 4.6:
        require(
            effort is None and thinking.get("type") != "adaptive", "This model does not support the effort parameter."
        )
    if thinking.get("type") != "enabled":
        return
    require(not version or version <= 4.6, '"thinking.type.enabled" is not supported for this model.')
    require(1024 <= thinking["budget_tokens"] < body["max_tokens"], "`max_tokens` must be greater than the budget")
    require(not forced, "Thinking may not be enabled when tool_choice forces tool use.")
    require("temperature" not in body, "`temperature` may only be set to 1 when thinking is enabled.")
    loop = []
    for message in body["messages"]:
        if message["role"] == "assistant":
            loop.append(message["content"][0]["type"])
        elif message["content"][0]["type"] != "tool_result":
            loop = []
    require(loop[:1] in ([], ["thinking"]), "Expected `thinking` or `redacted_thinking`, but found `tool_use`.")


def _check(body, model, api_version):
    version = _version(model)
    sampling = () if api_version == "2026-10-21" else _SAMPLING
    only(body, {*fields_of(MessageCreateParamsStreaming), *sampling}, "{}: Extra inputs are not permitted")
    require("max_tokens" in body, "max_tokens: Field required")
    for name in _SAMPLING:
        require(name not in body or not version or version <= 4.6, f"`{name}` is deprecated for this model.")
    _check_messages(body["messages"])
    for block in body.get("system", ()):
        _check_block(block, "user")
    _check_thinking(body, version)
    choice = body.get("tool_choice", {"type": "auto"})
    require(choice["type"] in ("auto", "none", "any", "tool"), "tool_choice: Input tag is not expected")
    require("tool_choice" not in body or body.get("tools"), "tool_choice may only be specified while providing tools")
    if re.search("(opus|sonnet)-5-5|fable", model):
        require(choice["type"] in ("auto", "none"), 'tool_choice: type "tool" and "any" are not supported.')
    for tool in body.get("tools", ()):
        if tool.get("type", "custom") != "custom":
            require(re.search(r"_\d{8}$", tool["type"]), f"tools: Input tag '{tool['type']}' is not expected")
            continue
        only(tool, fields_of(ToolParam), "tools.{}: Extra inputs are not permitted")
        require(tool["input_schema"].get("type") == "object", "input_schema.type: Field required")
        if tool.get("strict"):
            _check_schema(tool["input_schema"])


def _content(body):
    if schema := body.get("output_config", {}).get("format", {}).get("schema"):
        _check_schema(schema)
    tools = body.get("tools", ())
    blocks = [{"type": "thinking", "thinking": "Hm", "signature": signature("claude")}] if tools else []
    if any(tool.get("type", "").startswith("web_search") for tool in tools):
        use = {"type": "server_tool_use", "id": new_id("srvtoolu_"), "name": "web_search", "input": {"query": "Oslo"}}
        blocks += [use, {"type": "web_search_tool_result", "tool_use_id": use["id"], "content": []}]
    blocks.append({"type": "text", "text": "".join(pieces(schema))})
    functions = [tool for tool in tools if "input_schema" in tool]
    if functions and body.get("tool_choice") != {"type": "none"}:
        blocks.append({"type": "tool_use", "id": new_id("toolu_"), "name": functions[0]["name"], "input": ARGUMENTS})
    return blocks


def _in_pieces(block):
    """The block as it starts, and the deltas that complete it."""
    if block["type"] == "text":
        texts = TEXT if block["text"] == "".join(TEXT) else [block["text"]]
        return block | {"text": ""}, [{"type": "text_delta", "text": text} for text in texts]
    if block["type"] == "thinking":
        deltas = [{"type": f"{name}_delta", name: block[name]} for name in ("thinking", "signature")]
        return block | {"thinking": "", "signature": ""}, deltas
    if "input" in block:
        return block | {"input": {}}, [{"type": "input_json_delta", "partial_json": json.dumps(block["input"])}]
    return block, []


def anthropic_events(message=None):
    message = message or {"content": _content({}), "stop_reason": "end_turn", "usage": ANTHROPIC_USAGE}
    start = message | {"content": [], "stop_reason": None, "usage": message["usage"] | {"output_tokens": 1}}
    items = [{"type": "message_start", "message": start}]
    for index, block in enumerate(message["content"]):
        start, deltas = _in_pieces(block)
        items.append({"type": "content_block_start", "index": index, "content_block": start})
        items += [{"type": "content_block_delta", "index": index, "delta": delta} for delta in deltas]
        items.append({"type": "content_block_stop", "index": index})
    last = {"type": "message_delta", "delta": {"stop_reason": message["stop_reason"]}, "usage": {"output_tokens": 10}}
    return [*items, last, {"type": "message_stop"}]


def message_for(body, model, api_version):
    _check(body, model, api_version)
    content = _content(body)
    usage = ANTHROPIC_USAGE | {name: body[name] for name in ("inference_geo", "speed") if name in body}
    if any(block["type"] == "server_tool_use" for block in content):
        usage["server_tool_use"] = {"web_search_requests": 1, "web_fetch_requests": 0}
    stop_reason = "tool_use" if content[-1]["type"] == "tool_use" else "end_turn"
    facts = {"id": new_id("msg_"), "type": "message", "role": "assistant", "model": model, "stop_sequence": None}
    return facts | {"content": content, "stop_reason": stop_reason, "usage": usage}


def anthropic(request):
    message = message_for(request.json, request.json["model"], request.headers["anthropic-version"])
    return events(anthropic_events(message), named=True) if request.json.get("stream") else Answer(message)
