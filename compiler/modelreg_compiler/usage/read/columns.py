"""What the user says of a file's columns, and which columns look like counts."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from modelreg._pricing import POSITION, SERVED_FIELDS

from ...errors import ToolError
from ...findings import closest
from ..groups import OWNERS
from .formats import column_name

MAPPABLE = (*OWNERS, "project", "model", "provider", "region", "at", "cost", *SERVED_FIELDS, *POSITION)

_COUNT_WORDS = re.compile(
    r"tokens|token_count|^tok_|_tok(en|s)?$|(^|_)(requests|searches|queries|images|videos|pages|pixels|characters"
    r"|chars|units|calls|cached|reasoning|thinking|thoughts)(_|$)|cache_(read|write|creation)|search_count|^count$"
    r"|(request|call|image|page|character)_count|(audio|video|billed|billable)_(sec|min|dur|hour|length)"
)
_NOT_BILLED = re.compile(
    r"(^|_)(max|min|limit|budget|remaining|per|cost|price|spend|usd|rate|ratio|percent|pct|latency|time|ms|id|effort"
    r"|is|avg|mean|saved|tool_calls)(_|$)|tokens[/_](s|sec|second)$"
)
# These two patterns are for both Python and DuckDB.
_NUMBER = r"^\s*\$?[0-9., ]*[1-9][0-9., ]*([eE][-+]?[0-9]+|[kKM])?\s*$"
_NUMBER_IN_AN_OBJECT = r"""^\s*\{[\s\S]*["']\s*:\s*[0.]*[1-9]"""


def not_zero(column: str) -> str:
    """A pattern for the cells that hold a count other than zero. An object such as `thinking` holds settings."""
    return f"{_NUMBER}|{_NUMBER_IN_AN_OBJECT}" if column.endswith(("tokens", "tokens_details")) else _NUMBER


def looks_like_a_count(column: str) -> bool:
    if re.search(r"(audio|video)_(min|duration_ms|ms)$", column):
        return True
    return bool(_COUNT_WORDS.search(column)) and not _NOT_BILLED.search(column)


class Columns(NamedTuple):
    mapped: tuple[tuple[str, str], ...] = ()
    """Our fields, each with the column that holds it."""
    ignored: tuple[str, ...] = ()
    """As the user wrote them."""
    provider: str | None = None
    """The provider of the calls that show none."""

    @staticmethod
    def parse(mappings: Iterable[str] = (), ignored: Iterable[str] = (), provider: str | None = None) -> "Columns":
        """Read the options `--column FIELD=COLUMN`, `--ignore-column COLUMN` and `--provider`."""
        mapped = {}
        for mapping in mappings:
            field, _, column = map(column_name, mapping.partition("="))
            if not column:
                raise ToolError(f"--column takes FIELD=COLUMN, such as tenant=team_id, not {mapping!r}")
            if field not in MAPPABLE:
                meant = closest(field, MAPPABLE)
                advice = f"did you mean {meant}?" if meant else "our field comes first, as in tenant=team_id"
                raise ToolError(f"--column {mapping}: there is no field {field!r}; {advice}")
            mapped[field] = column
        return Columns(tuple(mapped.items()), tuple(ignored), provider)

    def ignores(self, column: str) -> bool:
        """Whether the user asked to ignore a column. One inside an object may be named without the object."""
        return any(f".{column}".endswith(f".{column_name(name)}") for name in self.ignored)
