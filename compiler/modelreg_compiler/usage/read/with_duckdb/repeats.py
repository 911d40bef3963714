"""Rows whose id stands twice. A few are left to Python, which knows which counts; many are thinned out in SQL."""

from typing import TYPE_CHECKING

from .scan import Scan, UnsureError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

FEW_IDS = 5_000


def _ids(scans: list[Scan]) -> str:
    """SQL for each row's id, and for a number that is equal for the rows of one scan with the same labels."""
    return " UNION ALL ".join(
        f"SELECT unnest(ids) AS id, odd IS NOT NULL AS is_odd, "
        f"hash({', '.join([str(number), *scan.query.labels.values()])}) AS labels FROM {scan.table}"
        for number, scan in enumerate(scans)
    )


def _require_no_wrappers(database: "DuckDBPyConnection", scans: list[Scan]) -> None:
    """Give up if a call is another row's parent, since only Python tells a wrapper from a call of its own."""
    parents = " UNION ALL ".join(f"SELECT unnest(parents) FROM {scan.table}" for scan in scans if scan.query.parent)
    calls = " UNION ALL ".join(f"SELECT unnest(ids) FROM {scan.table} WHERE most_context > 0" for scan in scans)
    if parents and database.execute(f"({calls}) INTERSECT ({parents}) LIMIT 1").fetchall():
        raise UnsureError("a call wraps other rows")


def remove_repeats(database: "DuckDBPyConnection", scans: list[Scan]) -> None:
    """Runs the scans again if any id is repeated among them."""
    scans = [scan for scan in scans if scan.query.id]
    if not scans:
        return
    _require_no_wrappers(database, scans)
    database.execute(
        f"CREATE TEMP TABLE repeated AS SELECT id FROM ({_ids(scans)}) "
        "WHERE id IS NOT NULL GROUP BY id HAVING count(*) > 1"
    )
    ((repeated,),) = database.execute("SELECT count(*) FROM repeated").fetchall()
    if not repeated:
        return
    thins_out = repeated > FEW_IDS
    if thins_out:  # Where the labels differ, one row may be a failure or a hit in a cache, so Python still chooses.
        database.execute(
            f"CREATE OR REPLACE TEMP TABLE repeated AS SELECT id FROM ({_ids(scans)}) WHERE id IN (FROM repeated) "
            "GROUP BY id HAVING bool_or(is_odd) OR min(labels) <> max(labels)"
        )
    for scan in scans:
        scan.run_again("repeated", thins_out)
