"""Recorded calls, from a file or a ledger."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..extras import open_ledger
from .usage_files import Call, Names, read_calls

if TYPE_CHECKING:
    from modelreg.live import LedgerRow


def ledger_calls(rows: Iterable["LedgerRow"]) -> Iterator[Call]:
    """Calls that used nothing, such as failed ones, have no bill to compare."""
    for number, row in enumerate(rows, 1):
        if row.usage.requests or row.cost:
            names = Names(row.model, row.provider, row.configuration, row.role, row.tenant, row.region)
            if row.part_of:  # Its own units were priced beside its parent's tokens, so they stay with their model.
                names = names._replace(configuration=None, role=None)
            yield Call(names, row.usage, row.at, "the ledger", number)


def recorded_calls(location: str) -> Iterator[Call]:
    if "://" not in location:
        yield from read_calls(location)
        return
    with open_ledger(location) as ledger:
        yield from ledger_calls(ledger.rows())
