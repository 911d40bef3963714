"""The columns, tables and triggers that ledger format 2 adds to format 1. A format 1 router still works with them.

The first database user who has the right adds them to a ledger that lacks them. Until then a router does without.
"""

from collections.abc import Iterator, Mapping, Set

from .sums import FIGURES, NAMES, figures_of

OPTIONAL_COLUMNS = ("usage_extras", "served_model")
KEYED_ID_LENGTH = 64
"""The length of a call's id when it was made from an idempotency key."""

Layout = Mapping[str, Set[str]]
"""Each table, with its columns."""


def _tables(is_sqlite: bool) -> dict[str, str]:
    clustered = " WITHOUT ROWID" if is_sqlite else ""
    names = ", ".join(f"{name} TEXT" for name in NAMES)
    figures = ", ".join(f"{name} {'BIGINT' if is_sqlite else 'NUMERIC'} NOT NULL" for name in FIGURES)
    return {
        # `names` joins all the name columns into one value, because a primary key cannot hold a null.
        "modelreg_daily": f"(day TEXT NOT NULL, names TEXT NOT NULL, {names}, {figures}, PRIMARY KEY (day, names))"
        + clustered,
        # One row. Days up to `unsummed` have calls that are older than the totals, and not yet in them.
        "modelreg_daily_state": "(one INTEGER PRIMARY KEY, unsummed TEXT NOT NULL, "
        "claimed_until DOUBLE PRECISION NOT NULL, pruned_before TEXT NOT NULL)",
        "modelreg_pruned_keys": f"(id TEXT PRIMARY KEY){clustered}",
        # Marks against one API key. In `modelreg_health`, a format 1 router would avoid the whole provider.
        "modelreg_key_health": "(provider TEXT NOT NULL, tenant TEXT NOT NULL, model TEXT NOT NULL, "
        "reason TEXT NOT NULL, until DOUBLE PRECISION NOT NULL, PRIMARY KEY (provider, tenant, model))",
    }


TABLES = tuple(_tables(is_sqlite=True))
_START = "INSERT INTO modelreg_daily_state SELECT 1, coalesce(max(day), ''), 0, '' FROM modelreg_calls"
_WAS_PRUNED = "EXISTS (SELECT 1 FROM modelreg_pruned_keys WHERE id = NEW.id)"
_IS_KEYED = f"length(NEW.id) = {KEYED_ID_LENGTH}"
_BESIDE_THE_CALLS = (
    "SELECT set_config('search_path', CAST(CAST(relnamespace AS regnamespace) AS TEXT) || ', pg_temp', true) "
    "FROM pg_class WHERE oid = CAST('modelreg_calls' AS regclass)"
)
# The first table that holds what each new one holds.
_LIKE = dict.fromkeys(TABLES, "modelreg_calls") | {"modelreg_key_health": "modelreg_health"}


def _same_rights(table: str) -> str:
    """Return SQL that gives each user the rights on a new table that it has on a like older one, and no others."""
    return f"""DO $$ DECLARE given record; BEGIN
    FOR given IN SELECT DISTINCT privilege_type, grantee
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = CAST('{_LIKE[table]}' AS regclass)
    LOOP EXECUTE format('GRANT %s ON {table} TO %s', given.privilege_type,
        CASE given.grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(given.grantee AS regrole) AS TEXT) END);
    END LOOP;
END $$"""


def _count(is_sqlite: bool) -> str:
    """Return the SQL with which a trigger adds the call `NEW` to its day's totals."""
    names = ", ".join(f"NEW.{name}" for name in NAMES)
    # An index entry in PostgreSQL has a largest size, and a project's name has none.
    key = f"json_array({names})" if is_sqlite else f"encode(sha256(convert_to(ROW({names})::text, 'UTF8')), 'base64')"
    sums = ", ".join(f"{name} = modelreg_daily.{name} + excluded.{name}" for name in FIGURES)
    return (
        f"INSERT INTO modelreg_daily (day, names, {', '.join((*NAMES, *FIGURES))}) "
        f"VALUES (NEW.day, {key}, {names}, {', '.join(figures_of('NEW', is_sqlite).values())}) "
        f"ON CONFLICT (day, names) DO UPDATE SET {sums}"
    )


def _triggers(is_sqlite: bool) -> list[str]:
    """Return the triggers that keep the daily totals and skip pruned keys. They also see a format 1 router's rows."""
    if is_sqlite:
        return [
            f"CREATE TRIGGER modelreg_count AFTER INSERT ON modelreg_calls BEGIN {_count(is_sqlite)}; END",
            "CREATE TRIGGER modelreg_skip BEFORE INSERT ON modelreg_calls "
            f"WHEN {_IS_KEYED} AND {_WAS_PRUNED} BEGIN SELECT RAISE(IGNORE); END",
        ]
    # They run with their owner's rights, so that a user who may only add calls needs none on the totals.
    function = (
        "CREATE OR REPLACE FUNCTION {}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER "
        "SET search_path FROM CURRENT AS $$ BEGIN {}; END $$"
    )
    # A call with this id may be pruned between the two triggers. The error spools the row, and the next try skips it.
    check = f"IF {_IS_KEYED} AND {_WAS_PRUNED} THEN RAISE serialization_failure; END IF"
    return [
        function.format("modelreg_count", f"{check}; {_count(is_sqlite)}; RETURN NULL"),
        function.format("modelreg_skip", f"IF {_WAS_PRUNED} THEN RETURN NULL; END IF; RETURN NEW"),
        "CREATE TRIGGER modelreg_count AFTER INSERT ON modelreg_calls FOR EACH ROW EXECUTE FUNCTION modelreg_count()",
        "CREATE TRIGGER modelreg_skip BEFORE INSERT ON modelreg_calls "
        f"FOR EACH ROW WHEN ({_IS_KEYED}) EXECUTE FUNCTION modelreg_skip()",
        "REVOKE EXECUTE ON FUNCTION modelreg_count, modelreg_skip FROM PUBLIC",
    ]


def missing_columns(layout: Layout) -> list[str]:
    return [name for name in OPTIONAL_COLUMNS if name not in layout.get("modelreg_calls", ())]


def has_tables(layout: Layout) -> bool:
    return all(table in layout for table in TABLES)


def scripts(layout: Layout, is_sqlite: bool) -> Iterator[list[str]]:
    """Yield a transaction for each part that is missing.

    The parts are separate because a long report blocks new columns, but not new tables.
    """
    if columns := missing_columns(layout):
        yield [f"ALTER TABLE modelreg_calls ADD COLUMN {name} TEXT" for name in columns]
    if not has_tables(layout):
        tables = [f"CREATE TABLE {name} {definition}" for name, definition in _tables(is_sqlite).items()]
        # Making a trigger waits for the writers, so every call is either seen by `_START` or counted.
        script = [*tables, *_triggers(is_sqlite), _START]
        yield script if is_sqlite else [_BESIDE_THE_CALLS, *script, *map(_same_rights, TABLES)]
