"""The optional parts, for the commands that need them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .errors import ToolError

if TYPE_CHECKING:
    from modelreg.live import Ledger


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wraps the imports that an extra provides."""
    try:
        yield
    except ImportError as error:
        raise ToolError(
            f"this needs modelreg's `{extra}` extra, as in `uv tool install 'SOURCE[{extra}]'` ({error})"
        ) from None


@contextmanager
def open_ledger(url: str) -> Iterator["Ledger"]:
    """Open a ledger to read. A wrong URL is an error, not a new and empty ledger."""
    with needs_extra("live"):
        from modelreg.live import Ledger, LedgerError
        from modelreg.live._ledger import database_of
    try:
        with Ledger(url) as ledger:
            database = database_of(ledger)
            location = database.url
            if location.get_backend_name() == "sqlite" and not os.path.exists(location.database or ""):
                raise ToolError(f"there is no ledger at {location.database}")
            if not database.has_a_ledger():
                raise ToolError(f"there is no ledger in {database.name}: it has none of modelreg's tables")
            yield ledger
    except LedgerError as error:
        raise ToolError(str(error)) from None
