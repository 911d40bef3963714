"""The ledger's schema, as the steps that build it. A released step never changes; a change is one more step.

An older router refuses a ledger with more steps than it knows. So a change that older routers can ignore belongs in
`additions.py` instead, and old and new routers go on sharing the ledger.
"""

from collections.abc import Callable

from sqlalchemy import BigInteger, Column, Connection, Double, Index, Integer, MetaData, Table, Text, inspect, text

from .._errors import LedgerError


def _first(connection: Connection) -> None:
    def texts(names: str, **options: bool) -> list[Column[str]]:
        return [Column(name, Text, **options) for name in names.split()]  # type: ignore[arg-type]

    def integers(names: str) -> list[Column[int]]:
        return [Column(name, BigInteger, nullable=False) for name in names.split()]

    metadata = MetaData()
    Table(
        "modelreg_calls",
        metadata,
        *texts("id", primary_key=True),
        *texts("at day operation status digest usage_json", nullable=False),
        *texts("model provider model_id region configuration tenant project role part_of cost unpriced"),
        *integers("input_tokens output_tokens cache_read_tokens cache_write_tokens requests cost_nano cost_atto"),
        *integers("charged_tokens charged_nano charged_atto"),
        Column("attempts", Integer, nullable=False),
        Column("seconds", Double),
        Index("modelreg_calls_day", "day"),
    )
    # Running totals, so that a budget check never reads the calls.
    Table(
        "modelreg_spend",
        metadata,
        *texts("month tenant role", primary_key=True),
        *integers("tokens nano atto"),
        sqlite_with_rowid=False,
    )
    Table(
        "modelreg_reservations",
        metadata,
        *texts("id", primary_key=True),
        *texts("month tenant role", nullable=False),
        *integers("tokens nano atto"),
        Column("expires", Double, nullable=False),
        sqlite_with_rowid=False,
    )
    Table(
        "modelreg_health",
        metadata,
        *texts("provider tenant", primary_key=True),
        *texts("reason", nullable=False),
        Column("until", Double, nullable=False),
    )
    metadata.create_all(connection)


STEPS: list[Callable[[Connection], None]] = [_first]


def version_of(connection: Connection) -> int:
    if not inspect(connection).has_table("modelreg_schema"):
        return 0
    version = int(connection.scalar(text("SELECT max(version) FROM modelreg_schema")) or 0)
    if version > len(STEPS):
        raise LedgerError(
            f"the ledger has schema version {version} and this modelreg knows {len(STEPS)}; upgrade modelreg"
        )
    return version


def migrate(connection: Connection) -> None:
    """Apply the missing steps. The caller holds a lock and a transaction, so each is applied once, and whole."""
    connection.execute(text("CREATE TABLE IF NOT EXISTS modelreg_schema (version INTEGER PRIMARY KEY)"))
    for version in range(version_of(connection), len(STEPS)):
        STEPS[version](connection)
        connection.execute(text("INSERT INTO modelreg_schema VALUES (:version)"), {"version": version + 1})
