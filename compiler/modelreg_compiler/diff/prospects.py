"""What is in use and what is coming, for one registry with no change to judge."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ..pipeline import Compilation
from ..scan import Code
from ..usage import Calls, Source, record_for
from .coming import Coming, coming
from .pairs import pairs_of
from .use import Use


class Outlook(NamedTuple):
    coming: list[Coming]
    users: Mapping[str, list[str]]
    """Who uses each model that is in use, by its key."""


def outlook(
    compilation: Compilation,
    today: date,
    days: int,
    calls: Source | Iterable[Calls] | None = None,
    code: Sequence[Code] = (),
) -> Outlook:
    """For the next `days`, over all of the compilation's environments."""
    pairs = pairs_of(compilation, compilation, today)
    recorded = None if calls is None else record_for([pair.after for pair in pairs], calls)
    use = Use(pairs, set(), recorded, code)
    return Outlook(coming(pairs, use, days), {key: use.users(key) for key in use.still_used})
