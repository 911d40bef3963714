"""A ledger's calls, grouped by its own database."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from itertools import repeat
from typing import TYPE_CHECKING, Any

from modelreg import Usage
from modelreg._pricing import POSITION, mean_call

from ..display import dollars
from ..text import plural
from .groups import (
    DAY_MINUTES,
    LABELLED,
    MEASURES,
    Bin,
    Calls,
    Grid,
    Names,
    Note,
    Recorded,
    Selection,
    Size,
    When,
    from_usage,
    sql,
)
from .read import NO_UNITS

if TYPE_CHECKING:
    from modelreg.live import Ledger

# The counts that vary from call to call. The rest of a usage is grouped as it is written.
_SUMMED = (
    *("input_tokens", "cache_read_tokens", "cache_write_tokens", "cache_write_1h_tokens"),
    *("output_tokens", "reasoning_tokens", "characters"),
)
_NAMES = "model, provider, configuration, role, tenant, region, project, is_part, is_foreign"
# Other kinds of token, steps and sums of calls are rare. Only equal usages of that kind are counted together.
_UNSUMMED = """CASE WHEN rest LIKE '%tokens%' OR rest LIKE '%"requests"%' OR extras LIKE '%[%' THEN usage_json END"""


def _without(is_sqlite: bool, column: str, fields: Iterable[str]) -> str:
    if is_sqlite:
        return f"json_remove({column}, {', '.join(repr(f'$.{field}') for field in fields)})"
    return f"CAST(CAST({column} AS JSONB) - ARRAY[{', '.join(map(repr, fields))}] AS TEXT)"


def _billed(is_sqlite: bool, where: str, has_extras: bool) -> str:
    """The calls that used something, with their counts as columns. Failed calls have no bill to compare."""
    if is_sqlite:
        counts = [f"coalesce(json_extract(used, '$.{field}'), 0) AS {field}" for field in _SUMMED]
        used, once = "usage_json", "LIMIT -1 OFFSET 0"
    else:
        counts = [f"CAST(coalesce(CAST(used ->> '{field}' AS NUMERIC), 0) AS BIGINT) AS {field}" for field in _SUMMED]
        used, once = "CAST(usage_json AS JSONB)", "OFFSET 0"
    extras = "usage_extras" if has_extras else "CAST(NULL AS TEXT)"
    # The offset keeps both planners from parsing the JSON again at each use of a count.
    return f"""(
        SELECT {_NAMES}, at, day, usage_json, has_cost, {", ".join(counts)},
            {_without(is_sqlite, "used", _SUMMED)} AS rest,
            CASE WHEN all_extras LIKE '%"unexplained"%' THEN all_extras
                ELSE {_without(is_sqlite, "all_extras", ["reported_cost"])} END AS extras
        FROM (
            SELECT *, {used} AS used, {extras} AS all_extras,
                operation = 'record' AS is_foreign, part_of IS NOT NULL AS is_part, cost IS NOT NULL AS has_cost
            FROM modelreg_calls WHERE {where} AND (requests > 0 OR cost_nano > 0 OR cost_atto > 0) {once}
        ) AS selected {once}
    ) AS billed"""


def _time_cuts(grid: Grid) -> Iterator[str]:
    """Yield the SQL that groups calls by time, where prices depend on it. `at` is ISO text in UTC.

    For weekdays and price periods it groups by day, and the days are merged later.
    """
    minutes = {minute % DAY_MINUTES for minute in grid.week}
    minutes.update(int(start // 60 % DAY_MINUTES) for start in grid.starts)
    edges = [f"'{minute // 60:02}{minute % 60:02}'" for minute in sorted(minutes - {0})]
    if edges:
        yield sql.step_function("substr(at, 12, 2) || substr(at, 15, 2)", edges, test="<")
    if grid.days or grid.weekdays or grid.starts:
        yield "day"


def _grouping(billed: str, grid: Grid) -> str:
    """Return one query for both the groups and their sizes. A second pass would cost more than finer groups do."""
    sizes = sql.measures("input_tokens", "output_tokens")
    cuts = [
        *(_NAMES, "rest", "extras", "has_cost", *_time_cuts(grid)),
        sql.flags(f"{left} > 0" for left in sql.parts({field: field for field in _SUMMED}).values()),
        _UNSUMMED,
    ]
    if grid.thresholds:
        cuts.append(sql.step_function("input_tokens", grid.thresholds))
    if grid.limits:
        cuts += [sql.step_function(size, grid.limits) for size in sizes.values()]
    figures = [f"sum({field}) AS {field}" for field in _SUMMED]
    figures += [f"min({size}) AS least_{name}, max({size}) AS most_{name}" for name, size in sizes.items()]
    return f"""
        SELECT {_NAMES}, rest, extras, has_cost, {_UNSUMMED} AS unsummed,
            count(*) AS calls, min(at) AS earliest, max(at) AS latest, {", ".join(figures)}
        FROM {billed} GROUP BY {", ".join(cuts)}"""


def _names(row: Mapping[str, Any]) -> Names:
    """Return a group's names. The router knows whether its own calls used a configuration, but not a recorded call."""
    names = Names(**{field: row[field] for field in LABELLED}, direct=not row["is_foreign"])
    # A part's own units were priced beside its parent's tokens, so they stay with their model.
    return names._replace(configuration=None, role=None, direct=True) if row["is_part"] else names


def _second(at: str) -> float:
    return datetime.fromisoformat(at).astimezone(UTC).timestamp() // 1


def _add(recorded: Recorded, row: Mapping[str, Any]) -> None:
    names, rows = _names(row), int(row["calls"])
    when = When(_second(row["earliest"]), _second(row["latest"]) + 1)
    fields = json.loads(row["unsummed"] or row["rest"], parse_float=Decimal) | json.loads(row["extras"] or "{}")
    if not row["has_cost"] and not any(row[field] for field in _SUMMED) and not fields.keys() & POSITION:
        fields.setdefault("unexplained", [NO_UNITS])
    if row["unsummed"]:
        for calls in repeat(from_usage(names, Usage(**fields), when), rows):
            recorded.add_row(calls)
        return
    counts = {field: count * rows for field, count in fields.items() if field in POSITION}
    usage = Usage(**fields | counts | {field: int(row[field]) for field in _SUMMED} | {"requests": rows})
    recorded.add(
        Calls(names, usage, Size(mean_call(usage), int(row["least_input"]), int(row["most_input"])), when, rows)
    )
    if recorded.grid.limits:
        for measure in MEASURES:
            recorded.add_sizes(names, measure, Bin(int(row[f"least_{measure}"]), int(row[f"most_{measure}"]), rows))


class LedgerCalls:
    """A ledger as a source of calls. `selection` replaces that of the `Recorded`."""

    def __init__(self, ledger: "Ledger", selection: Selection | None = None) -> None:
        self._ledger = ledger
        self._selection = selection

    def read_into(self, recorded: Recorded) -> None:
        from modelreg.live._ledger import missing_columns_of, pruned, select, spend_store_of, where_of

        selection = self._selection or recorded.selection
        if gone := pruned(self._ledger, *selection):
            which = f"{plural(gone.calls, 'call')} of {gone.first_day} to {gone.last_day}"
            wording = f"pruned from the ledger, and not replayed: {which}, which cost {dollars(gone.cost)}"
            recorded.remarks.append(Note("pruned", wording))
        where, parameters = where_of(*selection)
        is_sqlite = spend_store_of(self._ledger).url.get_backend_name() == "sqlite"
        billed = _billed(is_sqlite, where, "usage_extras" not in missing_columns_of(self._ledger))
        for row in select(self._ledger, _grouping(billed, recorded.grid), parameters):
            _add(recorded, row)
