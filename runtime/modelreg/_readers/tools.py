"""Tools that run at the provider. Searches are counted, and a tool that is not known to be free is named."""

from collections.abc import Iterable
from typing import Any

from .access import get, text, word
from .audit import Audit

_SEARCHES = frozenset({"web_search", "google_search"})
# These run at the caller's, or cost only the tokens that they add.
_FREE = frozenset(
    """function tool invalid_tool custom_tool computer local_shell apply_patch clock mcp remote_mcp mcp_server
    mcp_server_tool mcp_list_tools tool_search tool_search_tool_regex tool_search_tool_bm25
    web_fetch url_context advisor memory""".split()
)
# Anthropic bills its container by the hour, but not in a request that searches or fetches.
_CONTAINER = frozenset({"code_execution", "bash_code_execution", "text_editor_code_execution"})
_WEB = frozenset({"web_search", "web_fetch"})


def _tool(block: Any) -> str | None:
    """The hosted tool that a block of output calls, as OpenAI, Anthropic, LangChain or pydantic-ai writes it."""
    kind = word(block, "type") or word(block, "part_kind") or ""
    if kind in ("server_tool_use", "server_tool_call", "builtin-tool-call"):
        name = text(block, "name") or text(block, "tool_name") or kind
        return name.partition(":")[0]
    if kind == "shell_call":
        return "shell" if word(block, "environment", "type") == "container_reference" else None
    return kind.removesuffix("_call") if kind.endswith("_call") else None


def _is_billed_search(block: Any) -> bool:
    """Opening a page or searching within one is not billed as a search."""
    action = word(block, "action", "type") or word(block, "args", "type")
    return action in (None, "search") and get(block, "status") != "failed"


def hosted_searches(blocks: Iterable[Any], audit: Audit, *explained: str) -> int:
    """The web searches among a response's blocks. `explained` are the tools that the reader has priced itself."""
    calls = [(tool, block) for block in blocks if (tool := _tool(block))]
    if not calls:
        return 0
    free = {*_FREE, *_SEARCHES, *explained}
    if any(tool in _WEB for tool, _ in calls):
        free |= _CONTAINER
    for tool, block in calls:
        if tool not in free:
            audit.doubt(f"{tool}_call" if word(block, "type") == f"{tool}_call" else tool)
    return sum(tool in _SEARCHES and _is_billed_search(block) for tool, block in calls)
