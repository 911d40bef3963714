"""The SQL of the daily totals: the names that they are grouped by, and the figures that a call adds to them."""

from .rows import COUNTED, LARGEST

NAMES = ("model", "model_id", "provider", "configuration", "tenant", "project", "role")


def _unit(row: str, field: str, scale: int, is_sqlite: bool) -> str:
    """Return SQL that reads a count from `usage_json`. Few calls have it, so a text search comes before parsing."""
    if is_sqlite:
        count = f"CAST(min(round(json_extract({row}.usage_json, '$.{field}') * {scale}), {LARGEST}) AS BIGINT)"
    else:  # Not as JSON, which PostgreSQL refuses for a NUL in any of its texts.
        number = f"""CAST(substring({row}.usage_json FROM '"{field}". *([0-9][0-9.eE+-]*)') AS NUMERIC)"""
        count = f"least(round(coalesce({number}, 0) * {scale}), {LARGEST})"
    position = "instr" if is_sqlite else "strpos"
    return f"""CASE WHEN {position}({row}.usage_json, '"{field}"') > 0 THEN coalesce({count}, 0) ELSE 0 END"""


def figures_of(row: str, is_sqlite: bool) -> dict[str, str]:
    """Return the SQL for each figure of a call. All are whole numbers, so that sums are exact."""
    return {
        "calls": "1",
        **{name: f"{row}.{name}" for name in (*COUNTED, "cost_nano", "cost_atto")},
        "unpriced": f"CASE WHEN {row}.cost IS NULL THEN 1 ELSE 0 END",
        "failed": f"CASE WHEN {row}.status = 'error' THEN 1 ELSE 0 END",
        "images": _unit(row, "images", 1, is_sqlite),
        "characters": _unit(row, "characters", 1, is_sqlite),
        "audio_microseconds": _unit(row, "audio_seconds", 10**6, is_sqlite),
    }


FIGURES = tuple(figures_of("calls", is_sqlite=True))


def _source(figures: dict[str, str], table: str, where: str, sign: str) -> str:
    listed = ", ".join(f"{sign}({figure}) AS {name}" for name, figure in figures.items())
    return f"SELECT day, {', '.join(NAMES)}, {listed} FROM {table} WHERE {where}"


def from_calls(where: str, is_sqlite: bool, sign: str = "") -> str:
    """Calls in the shape of daily totals."""
    return _source(figures_of("modelreg_calls", is_sqlite), "modelreg_calls", where, sign)


def from_daily(where: str, sign: str = "") -> str:
    return _source({name: name for name in FIGURES}, "modelreg_daily", where, sign)


SUMS = ", ".join(f"sum({name}) AS {name}" for name in FIGURES)
