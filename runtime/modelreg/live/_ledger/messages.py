"""Several statements in one message to PostgreSQL, prepared where the connection has a session of its own."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple

import psycopg

from .backend import Outcome
from .connections import Connection

_MOST_PARAMETERS_PREPARED = 50


class _Prepared(NamedTuple):
    """A statement's PREPARE and EXECUTE, in SQL. The protocol's own prepared statements take a message each."""

    prepare: str
    execute: str


@cache
def _prepared(statement: str) -> _Prepared | None:
    """Return the prepared form of a statement in the driver's style, or None for a batch, which is sent only once."""
    names = list(dict.fromkeys(re.findall(r"%\((\w+)\)s", statement)))
    if len(names) > _MOST_PARAMETERS_PREPARED:
        return None
    title = f"modelreg_{sha256(statement.encode()).hexdigest()[:16]}"
    numbered = statement % {name: f"${number}" for number, name in enumerate(names, 1)}
    values = ", ".join(f"%({name})s" for name in names)
    return _Prepared(f"PREPARE {title} AS {numbered}", f"EXECUTE {title}" + (f"({values})" if names else ""))


def prepare(connection: Connection, statements: Sequence[str], opening: Sequence[str]) -> list[str]:
    """Return the statements, prepared if this connection allows. Planning one takes longer than running it."""
    if connection.prepared is None:
        (pid,) = exchange(connection, ["SELECT pg_backend_pid()"])
        # A pooler greets its clients with a process id of its own making.
        connection.prepared, connection.has_session = set(), pid.rows == [(connection.info.backend_pid,)]
    if not connection.has_session:
        return list(statements)
    forms = [_prepared(statement) for statement in statements]
    if new := {form.prepare for form in forms if form} - connection.prepared:
        try:
            exchange(connection, [*opening, *new])
        except psycopg.Error:
            if not connection.broken:
                connection.close()  # There is no telling which of them it has.
            raise
        connection.prepared |= new
    return [form.execute if form else statement for form, statement in zip(forms, statements, strict=True)]


def exchange(
    connection: Connection, statements: Sequence[str], parameters: Mapping[str, Any] | None = None
) -> list[Outcome]:
    cursor = psycopg.ClientCursor(connection).execute(";".join(statements), parameters)
    outcomes = []
    for _ in statements:
        has_rows = cursor.pgresult and cursor.pgresult.ntuples
        outcomes.append(Outcome(cursor.fetchall() if has_rows else [], cursor.rowcount))
        cursor.nextset()
    return outcomes
