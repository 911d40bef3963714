"""Which of a call's own arguments its model would refuse."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from modelreg import Model
from modelreg._parameters import OUTPUT_PARAMETERS, is_reasoning, refused, unsuitable

from ..facts import (
    OPENAI_ENDPOINTS,
    OPENAI_HOSTS,
    is_openai_reasoner,
    provider_facts,
    refuses_tools_on_chat_completions,
    sdks,
)
from .bindings import UNKNOWN
from .calls import Argument, Call

API = "API"
"""The `name` of a refusal of the call as a whole."""


class Refusal(NamedTuple):
    name: str
    reason: str
    """It follows the model's key, as in `refuses temperature`."""
    is_sure: bool
    argument: Argument | None = None
    new_name: str | None = None
    """The name under which the model takes the argument."""
    most: int | None = None
    """The largest value that the model takes."""


def parameters_of(call: Call) -> dict[str, Any]:
    """The call's arguments in the registry's words. Each API has its own way to ask for reasoning."""
    found = {name: argument.value for name, argument in call.arguments.items()}
    for name in ("reasoning", "output_config"):
        if (setting := found.get(name)) is not None:
            found["reasoning_effort"] = setting.get("effort") if isinstance(setting, dict) else UNKNOWN
    if isinstance(thinking := found.get("thinking"), dict):
        found["reasoning_tokens"] = thinking.get("budget_tokens")
    return {name: value for name, value in found.items() if value != sdks.DEFAULT_VALUES.get(name)}


def _written_as(call: Call, name: str) -> Argument | None:
    spellings = {"reasoning_effort": ("reasoning", "output_config"), "reasoning_tokens": ("thinking",)}
    return next(filter(None, map(call.arguments.get, (name, *spellings.get(name, ())))), None)


def _default_effort(call: Call, model: Model) -> str | None:
    thinking = call.arguments.get("thinking")
    if thinking and isinstance(thinking.value, dict):
        return "none" if thinking.value.get("type") == "disabled" else None
    return model.default_effort


def _of_quirks(call: Call, model: Model, parameters: dict[str, Any], is_effort_known: bool) -> Iterator[Refusal]:
    effort = _default_effort(call, model)
    for name, while_reasoning in refused(parameters, model.refuses, model.refuses_while_reasoning, effort):
        is_sure = parameters[name] is not UNKNOWN and (is_effort_known or not while_reasoning)
        reason = f"refuses {'this ' * (name not in (*model.refuses, *model.refuses_while_reasoning))}{name}"
        yield Refusal(name, reason + " while it reasons" * while_reasoning, is_sure, _written_as(call, name))


def _of_limits(call: Call, model: Model, parameters: dict[str, Any]) -> Iterator[Refusal]:
    kinds = dict.fromkeys(OUTPUT_PARAMETERS, int) | {"reasoning_effort": str}
    known = {name: value for name, value in parameters.items() if isinstance(value, kinds.get(name, ()))}
    has_betas = bool(call.arguments.keys() & {"betas", "extra_headers"})  # A beta may raise the limit.
    for name, accepted in unsuitable(known, model.limits, {}, model.reasoning):
        most = (model.limits.get("output") or model.limits.get("context")) if name in OUTPUT_PARAMETERS else None
        reason = f"takes {accepted} for {name}, not {known[name]}"
        yield Refusal(name, reason, not has_betas, _written_as(call, name), most=most)


def _of_openai(call: Call, model: Model, parameters: dict[str, Any], is_effort_known: bool) -> Iterator[Refusal]:
    api = "chat_completions" if call.api == sdks.HTTP and "messages" in call.arguments else call.api
    if api in OPENAI_ENDPOINTS.values() and model.endpoints and api not in model.endpoints:
        yield Refusal(API, f"is not on the {api} API, only on {', '.join(model.endpoints)}", is_sure=True)
    elif api == "chat_completions" and is_openai_reasoner(model.name):
        if "max_tokens" in parameters:
            reason = "refuses max_tokens, and takes max_completion_tokens"
            yield Refusal("max_tokens", reason, True, call.arguments["max_tokens"], "max_completion_tokens")
        has_tools = "tools" in parameters and refuses_tools_on_chat_completions(model.name)
        if has_tools and is_reasoning(parameters, model.default_effort):
            yield Refusal(API, "takes tools only on the responses API while it reasons", is_effort_known)
    if parameters.get("logprobs") and is_openai_reasoner(model.name) and is_reasoning(parameters, model.default_effort):
        # It has no `argument` to remove: the code goes on to read them.
        is_sure = is_effort_known and parameters["logprobs"] is not UNKNOWN
        yield Refusal("logprobs", "gives no logprobs while it reasons", is_sure)
    reasons = "reasoning" in model.capabilities or is_openai_reasoner(model.name)
    if (effort := parameters.get("reasoning_effort")) and model.name.startswith("gpt-") and not reasons:
        argument = _written_as(call, "reasoning_effort")
        yield Refusal("reasoning_effort", "refuses reasoning_effort", effort is not UNKNOWN, argument)


def refusals(call: Call, model: Model) -> list[Refusal]:
    """What the model would refuse. A refusal is sure only if a provider's SDK sends a value that the file states."""
    parameters = {name: value for name, value in parameters_of(call).items() if value is not None}
    effort = parameters.get("reasoning_effort")
    is_effort_known = effort is not UNKNOWN and parameters.get("thinking") is not UNKNOWN
    is_effort_known &= effort is not None or not call.is_open
    found = [*_of_quirks(call, model, parameters, is_effort_known), *_of_limits(call, model, parameters)]
    if provider_facts(model.provider).id in OPENAI_HOSTS:
        found += _of_openai(call, model, parameters, is_effort_known)
    is_direct = call.api is not None and not call.is_doubtful
    return [refusal._replace(is_sure=refusal.is_sure and is_direct) for refusal in found]
