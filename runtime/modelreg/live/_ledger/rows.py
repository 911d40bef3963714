"""The ledger's records, and how they are stored."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from ..._pricing import EXACT, EXTRA_FIELDS, Usage, count_with_steps

COUNTED = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "requests")
_TEXTS = ("model", "provider", "model_id", "region", "configuration", "tenant", "project", "role", "part_of")
_BILLION = 10**9
LARGEST = 10**15


def split_usd(amount: Decimal) -> tuple[int, int]:
    """Split dollars into billionths, and billionths of those. SQLite has no decimal type, but sums integers exactly."""
    return divmod(int(EXACT.scaleb(amount, 18)), _BILLION)


def join_usd(nano: int | Decimal | None, atto: int | Decimal | None) -> Decimal:
    amount = EXACT.scaleb(Decimal(int(nano or 0) * _BILLION + int(atto or 0)), -18)
    return Decimal(format(EXACT.normalize(amount), "f"))


def storable(text: str | None) -> str | None:
    """Replace what cannot be stored: PostgreSQL refuses NUL, and every database refuses a lone surrogate."""
    return text and str(text).replace("\0", "\ufffd").encode(errors="replace").decode()


def _usage_columns(usage: Usage) -> dict[str, str]:
    """Store a usage as JSON. Fields that format 1 lacks go in `usage_extras`: its readers raise on an unknown key."""
    fields = usage.as_dict()
    extras = {name: fields.pop(name) for name in EXTRA_FIELDS if name in fields}
    columns = {"usage_json": json.dumps(fields, default=float)}
    return columns | {"usage_extras": json.dumps(extras, default=float)} if extras else columns


def usage_from_columns(usage_json: str, usage_extras: str | None) -> Usage:
    return Usage(**json.loads(usage_json), **json.loads(usage_extras or "{}"))


@dataclass(frozen=True, kw_only=True)
class LedgerRow:
    """One call."""

    id: str
    at: datetime
    operation: str
    status: str
    """`ok`, `error` or `cancelled`."""
    model: str | None
    """The model's key, or the identifier as given if the registry cannot price it as that model."""
    provider: str | None
    model_id: str | None
    """The id of its row in `model_registry_records`."""
    region: str | None
    configuration: str | None
    tenant: str | None
    project: str | None
    role: str | None
    digest: str
    usage: Usage
    cost: Decimal | None
    """None is unpriced."""
    unpriced: tuple[str, ...]
    charged_tokens: int
    charged_usd: Decimal
    """What counts against budgets: the cost, or an estimate where that is unknown."""
    attempts: int = 1
    seconds: float | None = None
    part_of: str | None = None
    served_model: str | None = None
    """The model as the reply named it."""

    def columns(self) -> dict[str, Any]:
        """Plain JSON values, for the database and for the spool."""
        nano, atto = split_usd(self.cost or Decimal(0))
        charged_nano, charged_atto = split_usd(self.charged_usd)
        counts = {name: count_with_steps(self.usage, name) for name in COUNTED}
        counts["requests"] = int(self.usage.requests)  # A step's tokens are the call's, but it is no further call.
        if max(*counts.values(), nano, charged_nano) > LARGEST:
            raise ValueError(f"{self.usage} is too large to be one call")
        at = self.at.astimezone(UTC).isoformat(timespec="microseconds")
        return {
            **{name: storable(getattr(self, name)) for name in _TEXTS},
            **{name: getattr(self, name) for name in ("id", "operation", "status", "digest", "attempts", "seconds")},
            **counts,
            "at": at,
            "day": at[:10],
            **_usage_columns(self.usage),
            **({"served_model": storable(self.served_model)} if self.served_model else {}),
            "cost": None if self.cost is None else format(EXACT.normalize(self.cost), "f"),
            "cost_nano": nano,
            "cost_atto": atto,
            "unpriced": json.dumps(self.unpriced) if self.unpriced else None,
            "charged_tokens": int(self.charged_tokens),
            "charged_nano": charged_nano,
            "charged_atto": charged_atto,
        }

    @classmethod
    def from_columns(cls, row: Mapping[Any, Any]) -> "LedgerRow":
        same = (*_TEXTS, "id", "operation", "status", "digest", "attempts", "seconds", "charged_tokens")
        return cls(
            **{name: row[name] for name in same},
            at=datetime.fromisoformat(row["at"]),
            usage=usage_from_columns(row["usage_json"], row.get("usage_extras")),
            cost=None if row["cost"] is None else Decimal(row["cost"]),
            unpriced=tuple(json.loads(row["unpriced"] or "[]")),
            charged_usd=join_usd(row["charged_nano"], row["charged_atto"]),
            served_model=row.get("served_model"),
        )


@dataclass(frozen=True)
class Amount:
    tokens: int = 0
    usd: Decimal = Decimal(0)

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.tokens + other.tokens, EXACT.add(self.usd, other.usd))


@dataclass(frozen=True)
class Degraded:
    """A provider that routing avoids, or one of its models."""

    provider: str
    tenant: str
    """Empty when it holds for everyone."""
    until: float
    """Unix time."""
    reason: str
    model: str | None = None
    """The key of the one model that is avoided. None is the whole provider."""
    one_key: bool = False
    """Whether it holds for one API key only: the tenant's, or with no tenant the provider's."""

    @property
    def subject(self) -> str:
        return self.model or self.provider
