"""The contents and settings of a request to Gemini, which makes images, speech and transcripts as it makes text."""

import base64
import mimetypes

from .._errors import InvalidCall
from .._messages import Part, data_url, inline_file, text_of
from .._tasks import Task
from .base import Json, Target, given
from .conversation import EMPTY, Turn, media_of_results, turns_of
from .options import budget_for, drop_cache_hints, take_effort, take_format, take_stop, take_tier
from .schemas import portable
from .tools import Tools, take_tools

_MODES = {"auto": "AUTO", "none": "NONE", "required": "ANY"}
_TIERS = {
    **dict.fromkeys(("auto", "unspecified")),
    **dict.fromkeys(("standard", "default", "standard_only"), "standard"),
    **dict.fromkeys(("priority", "fast"), "priority"),
    "flex": "flex",
}
_LEVELS = ("minimal", "low", "medium", "high", "xhigh")
# Google's documented stand-in for the signature of a call that Gemini did not make.
_FOREIGN_SIGNATURE = b"skip_thought_signature_validator"
_TRANSCRIBE = "Transcribe this audio. Answer with the transcript only."
_TRANSLATE = "Translate the speech in this audio into English. Answer with the translation only."


def _inline(media_type: str, data: str | bytes) -> Json:
    return {
        "inline_data": {"mime_type": media_type, "data": data if isinstance(data, bytes) else base64.b64decode(data)}
    }


def _part(part: Part) -> Json:
    if part["type"] == "text":
        return {"text": part["text"]}
    if part["type"] == "input_audio":
        return _inline(f"audio/{part['input_audio']['format']}", part["input_audio"]["data"])
    if part["type"] == "file":
        return _inline(*inline_file(part))
    url = part["image_url"]["url"]
    if inline := data_url(url):
        return _inline(*inline)
    return {"file_data": {"file_uri": url, "mime_type": mimetypes.guess_type(url.partition("?")[0])[0] or "image/jpeg"}}


def _takes_budget(target: Target) -> bool:
    """Whether the model is older than Gemini 3. Those also lack hosted tools beside functions, and Vertex call ids."""
    return target.model.reasoning.get("mode") == "budget" or "use_budget" in target.request_fixes


def _model_parts(target: Target, turn: Turn) -> list[Json]:
    # Gemini's own API and Vertex refuse each other's signatures, so each has its own name here.
    parts = [dict(part) for part in turn.native.get(target.endpoint.api, ()) if part != {"text": ""}]
    if not parts:
        calls = [{"id": call.id, "name": call.name, "args": call.arguments or {}} for call in turn.calls]
        parts = [*map(_part, turn.parts), *({"function_call": call} for call in calls)]
    takes_ids = not (target.endpoint.api == "vertex" and _takes_budget(target))
    calling = [part for part in parts if "function_call" in part]
    for part, call in zip(calling, turn.calls, strict=True):
        if "id" in part["function_call"]:
            part["function_call"] = given(**part["function_call"] | {"id": call.id if takes_ids else None})
    if calling:  # Of parallel calls, only the first is signed.
        calling[0].setdefault("thought_signature", _FOREIGN_SIGNATURE)
    return parts


def _results(turn: Turn, model_parts: list[Json]) -> list[Json]:
    calls = [part["function_call"] for part in model_parts if "function_call" in part]
    responses = [
        {"error" if result.message.get("is_error") else "output": text_of(result.parts)} for result in turn.results
    ]
    return [
        {"function_response": given(id=call.get("id"), name=call["name"], response=response)}
        for call, response in zip(calls, responses, strict=True)
    ]


def _contents(target: Target, task: Task) -> list[Json]:
    contents: list[Json] = []

    def add(role: str, parts: list[Json]) -> None:
        # Function responses must have their turn to themselves.
        if contents and contents[-1]["role"] == role and "function_response" not in contents[-1]["parts"][0]:
            contents[-1]["parts"] += parts
        elif parts:
            contents.append({"role": role, "parts": parts})

    for turn in turns_of(target, task, lambda call_id: True, paired=True):
        if turn.is_users:
            add("user", [_part(part) for part in turn.parts] or [{"text": EMPTY}])
            continue
        parts = _model_parts(target, turn)
        add("model", parts)
        add("user", _results(turn, parts))
        add("user", [_part(part) for part in media_of_results(turn)])
    if not contents:
        raise InvalidCall(f"{target.model.key} needs a message besides the system prompt")
    return contents


def _declaration(function: Json) -> Json:
    passed = {name: value for name, value in function.items() if name not in ("parameters", "strict", "cache_control")}
    return passed | {"parameters_json_schema": portable(function["parameters"])}


def _tool_config(target: Target, tools: Tools) -> Json:
    if tools.parallel is False:
        raise InvalidCall(f"{target.model.key} cannot be kept from calling tools in parallel")
    functions = [function["name"] for function in tools.functions]
    if tools.mode == "required" and (not functions or set(tools.names) - set(functions)):
        raise InvalidCall(f"{target.model.key} cannot be made to use a hosted tool")
    if not functions:
        return {}
    mode = tools.mode and _MODES[tools.mode]
    if mode in (None, "AUTO") and any(function.get("strict") for function in tools.functions):
        mode = "VALIDATED"
    calling = given(mode=mode, allowed_function_names=list(tools.names) or None)
    mixed = tools.hosted and target.endpoint.api == "gemini" and not _takes_budget(target)
    return given(function_calling_config=calling or None, include_server_side_tool_invocations=True if mixed else None)


def _take_thinking(target: Target, options: Json) -> Json:
    effort, budget = take_effort(options), options.pop("reasoning_tokens", None)
    if effort and budget is not None:
        raise InvalidCall(f"{target.model.key} takes reasoning_effort or reasoning_tokens, not both")
    if effort and (effort == "none" or _takes_budget(target)):
        budget = budget_for(target, effort)
        effort = None
    if effort and effort not in _LEVELS:
        raise InvalidCall(f"reasoning_effort is {effort!r}, but Gemini's levels are {', '.join(_LEVELS)}")
    return {**given(thinking_level=effort, thinking_budget=budget), **options.pop("thinking_config", {})}


def _chat_config(target: Target, task: Task) -> Json:
    options = dict(task.options)
    drop_cache_hints(options)
    schema, is_json = take_format(options)
    tools = take_tools(target, task, options, "gemini").narrowed()
    offered = [{"function_declarations": [*map(_declaration, tools.functions)]}] if tools.functions else []
    offered += tools.hosted if tools.mode != "none" else []  # The mode holds for functions only.
    translated = given(
        system_instruction=task.system_text or None,
        max_output_tokens=options.pop("max_tokens", None),
        candidate_count=options.pop("n", None),
        stop_sequences=take_stop(options),
        service_tier=take_tier(target, options, _TIERS),
        tools=offered or None,
        tool_config={**_tool_config(target, tools), **options.pop("tool_config", {})} or None,
        response_mime_type="application/json" if is_json else None,
        response_json_schema=schema and portable(schema),
        thinking_config=_take_thinking(target, options) or None,
    )
    return translated | options


def _transcription(target: Target, task: Task, options: Json) -> tuple[list[Json], Json]:
    language, hint = options.pop("language", None), options.pop("prompt", None)
    audio = _inline(mimetypes.guess_type(task.filename)[0] or "audio/wav", task.audio)
    if "prompt" not in target.model.refuses:
        prompt = f"{_TRANSLATE} {hint or ''}".strip() if task.operation == "translate" else hint or _TRANSCRIBE
        prompt += f" The language is {language}." if language else ""
        return [{"role": "user", "parts": [{"text": prompt}, audio]}], options
    # A model that only transcribes answers an instruction with nothing.
    if task.operation == "translate":
        raise InvalidCall(f"{target.model.key} only transcribes; a chat model can translate")
    settings = {"audio_transcription_config": {"language_codes": [language]}} if language else {}
    return [{"role": "user", "parts": [audio]}], settings | options


def request_of(target: Target, task: Task) -> tuple[list[Json], Json]:
    """The contents and the settings."""
    if task.is_chat:
        return _contents(target, task), _chat_config(target, task)
    options = dict(task.options)
    settings = given(
        max_output_tokens=options.pop("max_tokens", None), thinking_config=_take_thinking(target, options) or None
    )
    if task.operation in ("transcribe", "translate"):
        return _transcription(target, task, settings | options)
    if task.operation == "speak":
        voice = {"voice_config": {"prebuilt_voice_config": {"voice_name": options.pop("voice", "Kore")}}}
        settings |= {"response_modalities": ["AUDIO"], "speech_config": voice}
    elif options.pop("n", 1) != 1:
        raise InvalidCall("Gemini makes one image in each call")
    else:
        image = given(image_size=options.pop("size", None), aspect_ratio=options.pop("aspect_ratio", None))
        settings |= given(response_modalities=["IMAGE"], image_config=image or None)
    return [{"role": "user", "parts": [{"text": task.texts[0]}]}], settings | options
