"""Tools and `tool_choice`, from any provider's spelling."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from .._errors import InvalidCall
from .._tasks import Task, is_function
from .base import Json, Target

Maker = Literal["openai", "anthropic", "gemini"]

_MODES = {"auto": "auto", "none": "none", "required": "required", "any": "required"}
_ANTHROPIC_TOOL = r"_\d{8}$|^mcp_toolset$|^tool_search_tool"
# Their calls have no function's shape, so neither `ToolCall` nor the history could hold them.
_RUN_BY_THE_CALLER = ("custom", "computer", "computer_use_preview", "local_shell", "apply_patch")


@dataclass(frozen=True)
class Tools:
    functions: list[Json]
    """Each with `name` and `parameters`, and whatever else it was given."""
    hosted: list[Json]
    """The provider's own, as they were given."""
    mode: str | None = None
    """`auto`, `none` or `required`, if the caller chose."""
    names: tuple[str, ...] = ()
    """The only tools that may be called, by their name or, for a hosted one that has none, its type."""
    parallel: bool | None = None

    @property
    def forced(self) -> str | None:
        """The one tool that must be called."""
        return self.names[0] if self.mode == "required" and len(self.names) == 1 else None

    def named(self, function: Callable[[str], Json], hosted: Callable[[Json], Json]) -> list[Json]:
        """Each of `names`, in an API's way of referring to a function or to a hosted tool."""
        by_name = {name_of(tool): tool for tool in self.hosted}
        return [hosted(by_name[name]) if name in by_name else function(name) for name in self.names]

    def narrowed(self) -> "Tools":
        """Keep only the tools in `names`, for an API whose `tool_choice` cannot name several."""
        if self.forced or not self.names:
            return self
        functions = [tool for tool in self.functions if name_of(tool) in self.names]
        hosted = [tool for tool in self.hosted if name_of(tool) in self.names]
        return Tools(functions, hosted, self.mode, (), self.parallel)


def name_of(tool: Mapping[str, Any]) -> str:
    return str(tool.get("function", tool).get("name") or tool.get("type") or next(iter(tool)))


def _maker(tool: Mapping[str, Any]) -> Maker:
    if "type" not in tool:
        return "gemini"
    return "anthropic" if re.search(_ANTHROPIC_TOOL, tool["type"]) else "openai"


def _function(tool: Mapping[str, Any]) -> Json:
    function = {name: value for name, value in tool.items() if value is not None and name != "type"}
    schema = function.pop("input_schema", None) or function.get("parameters") or {"properties": {}}
    return function | {"parameters": {"type": "object", **schema}}


def _choice(choice: Any) -> tuple[str | None, tuple[str, ...]]:
    if choice is None:
        return None, ()
    if isinstance(choice, str):
        return (_MODES[choice], ()) if choice in _MODES else ("required", (choice,))
    if choice.get("type") in _MODES:
        return _MODES[choice["type"]], ()
    if choice.get("type") == "allowed_tools":
        subset = choice.get("allowed_tools", choice)
        if not subset["tools"]:
            return "none", ()
        return _MODES[subset["mode"]], tuple(map(name_of, subset["tools"]))
    return "required", (name_of(choice),)


def take_tools(target: Target, task: Task, options: Json, maker: Maker) -> Tools:
    """Return the task's tools, with `tool_choice` and `parallel_tool_calls`, which it removes from `options`."""
    hosted = [dict(tool) for tool in task.tools if not is_function(tool)]
    for tool in hosted:
        if tool.get("type") in _RUN_BY_THE_CALLER:
            raise InvalidCall(f"a tool of type {tool['type']} cannot be carried; describe it as a function")
        if _maker(tool) != maker:
            raise InvalidCall(f"the hosted tool {name_of(tool)} is another API's, and {target.model.key} cannot run it")
    choice, parallel = options.pop("tool_choice", None), options.pop("parallel_tool_calls", None)
    mode, names = _choice(choice)
    if isinstance(choice, Mapping) and choice.get("disable_parallel_tool_use"):
        parallel = False
    if unknown := set(names) - set(map(name_of, task.tools)):
        raise InvalidCall(f"tool_choice names {', '.join(sorted(unknown))}, which is not among the tools")
    if task.tools:
        return Tools([_function(tool) for tool in task.tools if is_function(tool)], hosted, mode, names, parallel)
    if mode == "required":
        raise InvalidCall("tool_choice requires a tool, and there are no tools")
    return Tools([], [])
