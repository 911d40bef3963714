"""Lays a configuration's parameters under a request's own arguments, in the words of the request's API."""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from ..._parameters import OUTPUT_PARAMETERS
from .._adapters import Json, Target
from .._tasks import Task, with_defaults
from .apis import Billed

# Our client's modules that write each API's body. They are imported late, as each needs its SDK.
_WRITERS = {"chat_completions": "openai_chat_request", "responses": "openai_responses", "messages": "anthropic_request"}
_GEMINI_THINKING = {"reasoning_effort": "thinkingLevel", "reasoning_tokens": "thinkingBudget"}
_NOT_IN_THE_BODY = ("betas", "timeout")
_PLACEHOLDER = [{"role": "user", "content": "."}]


def _as_our_client_would(api: str, target: Target, options: Json, own_cap: int | None) -> Json:
    """What our client's body for that API has with those options, and would not have without them."""
    write: Callable[[Target, Task], Json] = import_module(f"..._adapters.{_WRITERS[api]}", __name__).body_of
    cap = {"max_tokens": own_cap} if own_cap else {}
    bare = write(target, Task("chat", cap, _PLACEHOLDER))
    full = write(target, Task("chat", options | cap, _PLACEHOLDER))
    return {name: value for name, value in full.items() if bare.get(name) != value}


def _for_gemini(options: Json) -> Json:
    thinking = {word: options.pop(name) for name, word in _GEMINI_THINKING.items() if name in options}
    names = {"max_tokens": "maxOutputTokens", "stop": "stopSequences"}
    settings = {
        names.get(name) or re.sub("_(.)", lambda found: found[1].upper(), name): options[name] for name in options
    }
    tier = {"serviceTier": settings.pop("serviceTier")} if "serviceTier" in settings else {}
    return {"generationConfig": settings | ({"thinkingConfig": thinking} if thinking else {}), **tier}


def _under(own: Json, defaults: Mapping[str, Any]) -> Json:
    merged = dict(own)
    for name, value in defaults.items():
        if name not in own:
            merged[name] = value
        elif name in ("generationConfig", "reasoning", "output_config", "text") and isinstance(own[name], dict):
            merged[name] = _under(own[name], value)
    return merged


def with_parameters(request: Billed, target: Target, parameters: Mapping[str, Any]) -> Json:
    """The request's body with the parameters that the caller did not set."""
    stated = with_defaults(Task("chat", {}), parameters).options
    options = {name: value for name, value in stated.items() if name not in _NOT_IN_THE_BODY}
    if not options:
        return request.body
    if request.api.name in _WRITERS:
        own_cap = next(filter(None, map(request.body.get, OUTPUT_PARAMETERS)), None)
        options = _as_our_client_would(request.api.name, target, options, own_cap)
    elif request.api.name == "generate_content":
        options = _for_gemini(options)
    return _under(request.body, options)
