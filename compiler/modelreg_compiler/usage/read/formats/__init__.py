"""The formats that usage comes in. A new one is a `Format`, and a place in `FORMATS`."""

from collections.abc import Collection

from .declaration import WHOLE_ROW, WORD, Format, Labels, Row, column_name
from .envelopes import LONG_LISTS, RUN_SUMS, has_more_pages, is_stream, rows_in
from .gateways import LANGFUSE, LITELLM, LITELLM_DAILY, OPENROUTER
from .own import OWN, OWN_WITH_CACHE_APART, OWN_WITH_CACHE_WITHIN
from .providers import ANTHROPIC, BEDROCK, CLAUDE_CODE, OPENAI, QUIET
from .responses import RESPONSES
from .spans import SCOPE, SPANS
from .unread import unread_kind

FORMATS = (
    *(QUIET, OPENAI, ANTHROPIC, BEDROCK, LITELLM_DAILY, LITELLM, OPENROUTER, LANGFUSE, SPANS, CLAUDE_CODE),
    *(RESPONSES, OWN_WITH_CACHE_APART, OWN_WITH_CACHE_WITHIN, OWN),
)
"""In the order they are tried."""


def recognised(columns: Collection[str]) -> Format | None:
    return next((entry for entry in FORMATS if entry.matches(columns)), None)


__all__ = [
    "CLAUDE_CODE",
    "FORMATS",
    "LONG_LISTS",
    "OWN",
    "RUN_SUMS",
    "SCOPE",
    "SPANS",
    "WHOLE_ROW",
    "WORD",
    "Format",
    "Labels",
    "Row",
    "column_name",
    "has_more_pages",
    "is_stream",
    "recognised",
    "rows_in",
    "unread_kind",
]
