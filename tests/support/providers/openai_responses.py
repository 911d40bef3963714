"""OpenAI's Responses API."""

import json

from openai.types.responses import FunctionToolParam
from openai.types.responses.response_create_params import ResponseCreateParamsStreaming

from ..loopback import Answer
from .openai_rules import bound_schema, check_settings, reasons
from .wire import ARGUMENTS, events, fields_of, instance, new_id, only, pieces, require, signature

_USAGE = {
    "input_tokens": 30,
    "input_tokens_details": {"cached_tokens": 20, "cache_write_tokens": 0},
    "output_tokens": 10,
    "output_tokens_details": {"reasoning_tokens": 4},
    "total_tokens": 40,
}
_INPUT_PARTS = ("input_text", "input_image", "input_file")
_HOSTED = ("web_search", "web_search_preview", "file_search", "code_interpreter", "image_generation", "mcp")


def _check_parts(content, kinds):
    for part in content if isinstance(content, list) else ():
        require(part["type"] in kinds, f"Invalid value: '{part['type']}'. Supported values are: {kinds}.")
        require(not isinstance(part.get("image_url"), dict), "Invalid type for 'image_url': expected an image URL.")


def _check_input(items, server):
    waiting, seen = set(), set()
    for number, item in enumerate(items):
        kind = item.get("type", "message")
        if kind == "message":
            only(item, ("type", "role", "content", "id", "status", "phase"), "Unknown parameter: 'input.{}'.")
            require(item["role"] != "tool", "Invalid value: 'tool'.")
            _check_parts(item["content"], ("output_text", "refusal") if item["role"] == "assistant" else _INPUT_PARTS)
        elif kind == "reasoning":
            require("encrypted_content" in item, "Items are not persisted when `store` is set to false.", 404)
            require(item["encrypted_content"] == signature(server), "The encrypted content could not be verified.")
            followed = any("id" in later for later in items[number + 1 : number + 2])
            require(followed, "Item of type 'reasoning' was provided without its required following item.")
        elif kind == "function_call":
            require(len(item["call_id"]) <= 64, "Invalid 'call_id': string too long.")
            require(item.get("id", "fc").startswith("fc"), "Invalid 'id': expected an ID that begins with 'fc'.")
            require(item["call_id"] not in seen, "Duplicate item found.")
            waiting.add(item["call_id"])
            seen.add(item["call_id"])
        elif kind == "function_call_output":
            require(item["call_id"] in waiting, "No tool call found for function call output.")
            waiting.remove(item["call_id"])
            _check_parts(item["output"], _INPUT_PARTS)
    require(not waiting, "No tool output found for function call.")


def _check(body, server):
    only(body, fields_of(ResponseCreateParamsStreaming), "Unknown parameter: '{}'.")
    check_settings(body, body.get("reasoning", {}).get("effort"))
    require(body.get("max_output_tokens", 16) >= 16, "Invalid 'max_output_tokens': expected a value >= 16.")
    _check_input(body["input"], server)
    for tool in body.get("tools", ()):
        require(tool["type"] in ("function", *_HOSTED), f"Invalid value: '{tool['type']}'.")
        if tool["type"] == "function":
            only(tool, fields_of(FunctionToolParam), "Unknown parameter: 'tools.{}'.")
    if isinstance(choice := body.get("tool_choice", "auto"), str):
        require(choice in ("auto", "none", "required"), f"Invalid value: '{choice}'.")
    else:
        only(choice, ("type", "name", "mode", "tools"), "Unknown parameter: 'tool_choice.{}'.")


def _output(body, server, text):
    items = []
    if reasons(body["model"], body.get("reasoning", {}).get("effort")):
        sealed = "reasoning.encrypted_content" in body.get("include", ())
        reasoning = {"type": "reasoning", "id": new_id("rs_"), "summary": []}
        items.append(reasoning | ({"encrypted_content": signature(server)} if sealed else {}))
    tools = body.get("tools", ())
    if any(tool["type"] == "web_search" for tool in tools):
        action = {"type": "search", "query": "weather"}
        items.append({"type": "web_search_call", "id": new_id("ws_"), "status": "completed", "action": action})
    content = [{"type": "output_text", "text": "".join(text), "annotations": [], "logprobs": []}]
    items.append(
        {"type": "message", "id": new_id("msg_"), "role": "assistant", "status": "completed", "content": content}
    )
    functions = [tool for tool in tools if tool["type"] == "function"]
    if functions and body.get("tool_choice") != "none":
        schema = bound_schema(functions[0])
        call = {"type": "function_call", "id": new_id("fc_"), "call_id": new_id("call_"), "name": functions[0]["name"]}
        items.append(call | {"arguments": json.dumps(instance(schema) if schema else ARGUMENTS), "status": "completed"})
    return items


def responses(body, server):
    if isinstance(body.get("input"), str):
        body = body | {"input": [{"role": "user", "content": [{"type": "input_text", "text": body["input"]}]}]}
    _check(body, server)
    text = pieces(bound_schema(body.get("text", {}).get("format", {})))
    started = {"id": new_id("resp_"), "object": "response", "created_at": 1, "model": body["model"], "error": None}
    whole = started | {"status": "completed", "output": _output(body, server, text), "usage": _USAGE}
    whole["service_tier"] = "priority" if body.get("service_tier") in ("fast", "priority") else "default"
    if not body.get("stream"):
        return Answer(whole)
    stream = [
        {"type": "response.created", "response": started | {"status": "in_progress", "output": [], "usage": None}},
        *({"type": "response.output_text.delta", "delta": piece} for piece in text),
        *(
            {"type": "response.output_item.done", "output_index": n, "item": item}
            for n, item in enumerate(whole["output"])
        ),
        {"type": "response.completed", "response": whole},
    ]
    return events([event | {"sequence_number": n} for n, event in enumerate(stream)], named=True)
