"""Files that people take for usage, and that hold no calls that we can price."""

from collections.abc import Collection

from .own import OWN_COUNTS

_BILL = "a cloud's bill, which has amounts but no calls; export Bedrock's invocation log, or your application's spans"
_NO_SPANS = "OpenTelemetry's metrics or logs; export the traces"
# Each set of columns, with what such a file is and what to export instead.
_UNREAD = {
    "amount line_item": "OpenAI's cost report, which has no token counts; export /v1/organization/usage/completions",
    "amount_value": "OpenAI's cost report, which has no token counts; export the usage page's activity data",
    "amount currency": "a cost report, which has no token counts; export the provider's usage report",
    "cost_usd token_type": "Anthropic's cost report, which has no token counts; export the usage page",
    "timestamp type payload": "a Codex log, whose counts are running totals; export OpenAI's usage for its key",
    "session_id project_hash messages": "a Gemini CLI log; export its OpenTelemetry spans",
    "daily totals": "ccusage's report; give the Claude Code logs that it read",
    "run_type dotted_order": "LangSmith's runs; export the same traces with OpenTelemetry",
    **dict.fromkeys(("resource_metrics", "resource_logs"), _NO_SPANS),
    **dict.fromkeys(("line_item_usage_type", "line_item/usage_type", "meter_category", "billed_cost"), _BILL),
}
_COUNTS = frozenset(" ".join(OWN_COUNTS.values()).split())


def unread_kind(columns: Collection[str]) -> str | None:
    """Say what a file with these columns is, if it is a well-known kind that we do not read."""
    if not _COUNTS.isdisjoint(columns) and "dotted_order" not in columns:
        return None
    return next((what for mark, what in _UNREAD.items() if all(name in columns for name in mark.split())), None)
