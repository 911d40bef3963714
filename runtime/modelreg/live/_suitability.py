"""Whether one model can do a task, and the tenant may."""

import re
from collections.abc import Mapping

from .._parameters import refused, unsuitable
from .._records import Limits, Model
from ._errors import InvalidCall
from ._tasks import Task, is_function

# Passed on like other options, these would change the call behind the ledger's back, or be ignored.
_NOT_OPTIONS = {
    "model": "the route decides it",
    "stream": "call stream() to get a reply in pieces",
    "system_prompt": "pass it as system=",
}
_SEARCH_TOOL = r"(?i)web_?search|google_?search"


def _searches(task: Task) -> bool:
    hosted = [str(tool.get("type") or list(tool)) for tool in task.tools if not is_function(tool)]
    return "web_search_options" in task.options or any(re.search(_SEARCH_TOOL, name) for name in hosted)


def _check_options(task: Task, model: Model, limits: Limits) -> None:
    for name in ("max_tokens", "n"):
        if name in task.options and (task.options[name].__class__ is not int or task.options[name] < 1):
            raise InvalidCall(f"{name} must be a whole number of at least 1")
    if task.options.get("reasoning_tokens", 0).__class__ is not int:
        raise InvalidCall("reasoning_tokens must be a whole number")
    for name in ("service_tier", "speed", "inference_geo"):
        if task.is_chat and not isinstance(task.options.get(name, ""), str):
            raise InvalidCall(f"{name} must be text")
    if not isinstance(task.options.get("tool_choice", ""), str | Mapping):
        raise InvalidCall("tool_choice must be auto, none, required, a tool's name or a mapping")
    if not isinstance(task.options.get("response_schema", {}), Mapping):
        raise InvalidCall("response_schema must be a JSON schema, such as a pydantic model's model_json_schema()")
    stated = {**model.limits, **({"output": limits.output} if "output" in model.limits else {})}
    if beyond := next(unsuitable(task.options, stated, model.options, model.reasoning), None):
        name, accepted = beyond
        raise InvalidCall(f"{name} is {task.options[name]!r}, but {model.key} accepts {accepted}")
    if quirk := next(refused(task.options, model.refuses, model.refuses_while_reasoning, model.default_effort), None):
        name, while_reasoning = quirk
        when = " while it reasons" if while_reasoning else ""
        raise InvalidCall(f"{name} is {task.options[name]!r}, which {model.key} refuses{when}")


def check_allowed(task: Task, allowed: frozenset[str] | None) -> None:
    """Raise `InvalidCall` if the task uses a capability that the tenant is not allowed."""
    needed = task.capabilities()
    used = needed | {"web_search"} if _searches(task) else needed
    if allowed is not None and (barred := used - allowed):
        raise InvalidCall(f"the tenant is not allowed {', '.join(sorted(barred))}")


def check(task: Task, model: Model, limits: Limits, allowed: frozenset[str] | None) -> None:
    """Raise `InvalidCall` for what the model or the tenant's allow-list rules out."""
    check_allowed(task, allowed)
    for name, instead in _NOT_OPTIONS.items():
        if name in task.options:
            raise InvalidCall(f"{name} is not an option: {instead}")
    if lacking := task.capabilities() - model.capabilities:
        raise InvalidCall(f"{model.key} lacks {', '.join(sorted(lacking))}")
    if task.operation == "translate" and "translation" in model.refuses:
        raise InvalidCall(f"{model.key} transcribes, but does not translate")
    _check_options(task, model, limits)
    for kind, limit in (("image_url", "images"), ("file", "files")):
        if limit in model.limits and task.media().count(kind) > model.limits[limit]:
            raise InvalidCall(f"{model.key} accepts at most {model.limits[limit]} {limit} in one call")
