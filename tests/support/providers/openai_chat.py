"""Chat completions: OpenAI's, Azure's, and those of DeepSeek, Mistral and any lenient server."""

import json
import re

from openai.types.chat.completion_create_params import CompletionCreateParamsStreaming

from ..loopback import Answer
from .openai_rules import bound_schema, check_settings, generation, reasons
from .wire import ARGUMENTS, TEXT, events, fields_of, instance, new_id, only, pieces, require

OPENAI_USAGE = {
    "prompt_tokens": 30,
    "completion_tokens": 10,
    "prompt_tokens_details": {"cached_tokens": 20, "audio_tokens": 0},
    "completion_tokens_details": {"reasoning_tokens": 0, "audio_tokens": 0, "accepted_prediction_tokens": 0},
}
_MESSAGE_FIELDS = {"role", "content", "name", "tool_calls", "tool_call_id", "refusal", "audio", "prefix"}


def _check_order(messages):
    waiting, seen = set(), set()
    for message in messages:
        if message["role"] == "tool":
            require(message.get("tool_call_id") in waiting, "A 'tool' message must answer preceding 'tool_calls'.")
            waiting.remove(message["tool_call_id"])
            continue
        require(not waiting, "An assistant message with 'tool_calls' must be followed by tool messages.")
        require(message.get("tool_calls") != [], "Invalid 'tool_calls': empty array.")
        require(message.get("content") is not None or message.get("tool_calls"), "Invalid value for 'content'.")
        for call in message.get("tool_calls", ()):
            require(call["id"] not in seen, f"Duplicate value for 'tool_call_id' of {call['id']}")
            waiting.add(call["id"])
            seen.add(call["id"])
    require(not waiting, "An assistant message with 'tool_calls' must be followed by tool messages.")


def _check_openai(body):
    model, effort = body["model"], body.get("reasoning_effort")
    only(body, fields_of(CompletionCreateParamsStreaming), "Unrecognized request argument supplied: {}")
    require(not model.endswith("-pro"), "This model is only supported in v1/responses.", 404)
    require("max_tokens" not in body or not reasons(model, effort), "Use 'max_completion_tokens' instead.")
    require(
        not (body.get("tools") and generation(model) >= 5.4 and reasons(model, effort)),
        f"Function tools with reasoning_effort are not supported for {model} in /v1/chat/completions. "
        "To use function tools, use /v1/responses or set reasoning_effort to 'none'.",
    )
    check_settings(body, effort)
    for tool in body.get("tools", ()):
        require(tool["type"] == "function", f"Invalid value: '{tool['type']}'. Supported: 'function', 'custom'.")
        only(tool["function"], ("name", "description", "parameters", "strict"), "Unknown parameter: '{}'.")
    for message in body["messages"]:
        only(message, _MESSAGE_FIELDS, "Unknown parameter: 'messages.{}'.")
        require(all(len(call["id"]) <= 40 for call in message.get("tool_calls", ())), "Invalid 'id': too long.")
        for part in message["content"] if isinstance(message.get("content"), list) else ():
            only(part, ("type", part["type"]), "Unknown parameter: 'content.{}'.")
            require(part["type"] == "text" or message["role"] == "user", "Images are only allowed for role 'user'.")


def _check_deepseek(body):
    for message in body["messages"]:
        require(message["role"] == "user" or not isinstance(message["content"], list), "content: expected a string")
        if message.get("tool_calls"):
            passed_back = message.get("reasoning_content")
            require(passed_back, "The `reasoning_content` in the thinking mode must be passed back to the API.")


def _check_mistral(body):
    before = None
    for message in body["messages"]:
        only(message, _MESSAGE_FIELDS, "Extra inputs are not permitted: {}")
        require((before, message["role"]) != ("tool", "user"), "Unexpected role 'user' after role 'tool'")
        before = message["role"]
        if message["role"] == "assistant":
            require(message["content"] or message.get("tool_calls"), "Assistant message must have content.")
        for call in message.get("tool_calls", ()):
            shaped = re.fullmatch("[a-zA-Z0-9]{9}", call["id"])
            require(shaped, f"Tool call id was {call['id']} but must be a-z, A-Z, 0-9, with a length of 9.")


def _call_id(server):
    """A local server starts its count again in each reply, as some do."""
    if server in ("openai", "azure", "deepseek"):
        return new_id("call_")
    return new_id("m", 8) if server == "mistral" else "functions.weather:0"


def openai_chunks(call=None, text=TEXT, server="openai", **facts):
    deltas = [{"content": piece} for piece in text]
    if server == "deepseek":
        deltas = [{"reasoning_content": "H"}, {"reasoning_content": "m"}, *deltas]
    if server == "mistral":
        thinking = {"type": "thinking", "thinking": [{"type": "text", "text": "Hm"}]}
        deltas = [{"content": [thinking]}, {"content": [{"type": "text", "text": text[0]}]}, *deltas[1:]]
    if call:
        name, arguments = call["function"]["name"], call["function"]["arguments"]
        halves = (
            call | {"function": {"name": name, "arguments": arguments[:5]}},
            {"function": {"arguments": arguments[5:]}},
        )
        deltas += [{"tool_calls": [{"index": 0} | half]} for half in halves]
    chunks = [
        *({"choices": [{"index": 0, "delta": delta}]} for delta in deltas),
        {"choices": [{"index": 0, "delta": {}, "finish_reason": "tool_calls" if call else "stop"}]},
        {"choices": [], "usage": OPENAI_USAGE},
    ]
    return [facts | {"object": "chat.completion.chunk"} | chunk for chunk in chunks]


def chat(body, server):
    _check_order(body["messages"])
    checks = {"openai": _check_openai, "azure": _check_openai, "deepseek": _check_deepseek, "mistral": _check_mistral}
    if server in checks:
        checks[server](body)
    text = pieces(bound_schema(body.get("response_format", {}).get("json_schema", {})))
    functions = [tool["function"] for tool in body.get("tools", ()) if "function" in tool]
    call = None
    if functions and body.get("tool_choice") != "none":
        schema = bound_schema(functions[0])
        function = {"name": functions[0]["name"], "arguments": json.dumps(instance(schema) if schema else ARGUMENTS)}
        call = {"id": _call_id(server), "type": "function", "function": function}
    facts = {"id": new_id("chatcmpl-"), "created": 1, "model": body["model"]}
    if server == "openai":
        facts["service_tier"] = "priority" if body.get("service_tier") in ("fast", "priority") else "default"
    if body.get("stream"):
        return events(openai_chunks(call, text, server, **facts))
    message = {"role": "assistant", "content": "".join(text), "refusal": None, "tool_calls": call and [call]}
    if server == "deepseek":
        message["reasoning_content"] = "Hm"
    if server == "mistral":
        thinking = {"type": "thinking", "thinking": [{"type": "text", "text": "Hm"}]}
        message["content"] = [thinking, {"type": "text", "text": message["content"]}]
    choice = {"index": 0, "message": message, "finish_reason": "tool_calls" if call else "stop"}
    return Answer(facts | {"object": "chat.completion", "choices": [choice], "usage": OPENAI_USAGE})
