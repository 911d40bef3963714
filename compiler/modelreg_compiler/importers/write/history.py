"""A changed price becomes a new period, so that calls made before the import keep their cost."""

from datetime import date, timedelta

from ...catalogs import Json, present
from ...emit.records import price_meaning
from ...errors import ToolError

_FEW_WEEKS = timedelta(weeks=6)


def _start(period: Json) -> str:
    return str(period.get("from", ""))


def merge_periods(old: list[Json], new: list[Json], today: date, reverify: bool) -> list[Json]:
    """Our own periods up to today, and the source's from then on."""
    if not old or not new:
        return old or new
    day = today.isoformat()
    merged = [period for period in old if _start(period) < day]
    known_until = _start(merged[-1]) if merged else ""
    # Where the source dates a change that we have not seen, its date is better than ours.
    unseen = [period for period in new if _start(period) > known_until]
    current = [period for period in new if _start(period) <= day][-1:]
    if current and current[0] not in unseen:
        # Naming `from` before the period's own fields puts it first in the file.
        from_today = {"from": day} | current[0] | {"from": day, "verified": day}
        unseen.insert(0, from_today if merged else current[0])
    for period in unseen:
        if merged and price_meaning(period) == price_meaning(merged[-1]):
            if reverify:
                merged[-1] = merged[-1] | {"verified": day}
            continue
        kept = [item for item in old if _start(item) == _start(period) and price_meaning(item) == price_meaning(period)]
        merged.append(kept[0] if kept and not reverify else period)
    for period in old:
        if day < _start(period)[:10] <= period["verified"] and _start(period) not in map(_start, merged):
            raise ToolError(
                f"--today is {day}, before a price that was imported on {period['verified']}; nothing was changed"
            )
    return merged


def _last_change(periods: list[Json], today: date) -> int | None:
    """The position of the period in force, if an import began it on the day that it saw a new figure."""
    begun = [period for period in periods if _start(period) <= today.isoformat()]
    return len(begun) - 1 if len(begun) > 1 and _start(begun[-1]) == begun[-1]["verified"] else None


def corrected(periods: list[Json], today: date) -> list[Json] | None:
    """The periods with the last change taken for a correction of the figures before it; None if there was none."""
    position = _last_change(periods, today)
    if position is None:
        return None
    *earlier, wrong = periods[:position]
    right = {name: value for name, value in periods[position].items() if name != "from"}
    if not earlier or price_meaning(earlier[-1]) != price_meaning(right):
        earlier.append(present({"from": wrong.get("from")}) | right)
    return [*earlier, *periods[position + 1 :]]


def looks_like_a_correction(periods: list[Json], today: date) -> bool:
    """Whether the last change moved a rate by a power of ten, or went back to the price of a few weeks ago."""
    position = _last_change(periods, today)
    if position is None:
        return False
    is_recent = _start(periods[position - 1]) >= (today - _FEW_WEEKS).isoformat()
    if position > 1 and is_recent and price_meaning(periods[position - 2]) == price_meaning(periods[position]):
        return True
    old, new = (period.get("rates", {}) for period in periods[position - 1 : position + 1])
    ratios = (new[name] / old[name] for name in old.keys() & new.keys() if old[name] and new[name])
    return any(ratio != 1 and ratio.normalize().as_tuple().digits == (1,) for ratio in ratios)
