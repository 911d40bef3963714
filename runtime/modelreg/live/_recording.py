"""A ledger row from what a call used."""

import json
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from hashlib import sha256
from typing import Any
from uuid import uuid4

from .._choices import Request
from .._pricing import Cost, Usage, count_with_steps, own_lines, sum_of
from .._registry import Registry
from ._ledger import LedgerRow

_TOKEN_FIELDS = [field for field in Usage.FIELDS if field.endswith("_tokens")]
_log = logging.getLogger("modelreg.live")


def new_call_id(started: float) -> str:
    """Return a new id that starts with the time, so that inserts stay at the end of the ledger's index."""
    return f"{int(started * 1000):012x}{uuid4().hex[12:]}"


def attribution(registry: Registry, request: Request, project: str | None, started: float) -> dict[str, Any]:
    names = {"tenant": request.tenant, "role": request.role, "configuration": request.configuration}
    return names | {"project": project, "digest": registry.digest, "at": datetime.fromtimestamp(started, UTC)}


def priced(usage: Usage, cost: Cost) -> dict[str, Any]:
    return {
        "usage": usage,
        "cost": cost.total if cost.priced else None,
        "unpriced": cost.unpriced,
        "charged_tokens": count_with_steps(usage, "input_tokens") + count_with_steps(usage, "output_tokens"),
        "charged_usd": cost.total,
    }


def charged(usage: Usage, price: Callable[[Usage], Cost], reserved: Decimal = Decimal(0)) -> dict[str, Any]:
    """A row's usage and cost. With no price, budgets are charged the standard rates, or else what was `reserved`."""
    cost = price(usage)
    if cost.priced:
        return priced(usage, cost)
    standard = price(usage.replace(service_tier=None, region=None))
    return priced(usage, cost) | {
        "charged_usd": standard.total if standard.priced else max(cost.total, standard.total, reserved)
    }


def _own_units(usage: Usage, cost: Cost, has_model: bool) -> dict[str, Any]:
    """Return the values of a `part_of` row: the cost without tokens and requests, which the other row has.

    The whole usage is priced first, so that an image which is billed by its tokens is not billed again as an image.
    """
    theirs = {*_TOKEN_FIELDS, "requests"}
    total = sum_of(line.amount for line in own_lines(cost) if line.item not in theirs)
    unpriced = tuple(gap for gap in cost.unpriced if gap not in theirs and has_model)
    return {
        "usage": usage.replace(**dict.fromkeys(theirs, 0)),
        "cost": None if unpriced else total,
        "unpriced": unpriced,
        "charged_tokens": 0,
        "charged_usd": total,
    }


def recorded_row(
    registry: Registry,
    identifier: str | None,
    usage: Usage,
    request: Request,
    *,
    provider: str | None,
    project: str | None,
    started: float,
    region: str | None = None,
    idempotency_key: str | None = None,
    part_of: str | None = None,
) -> LedgerRow:
    """The row for a call that was made elsewhere."""
    identity = registry.identify(identifier or "", provider)
    if part_of:  # These belong to the job's parts, as its tokens do.
        usage = usage.replace(steps=(), reported_cost=None)
    at = datetime.fromtimestamp(started, UTC)

    def price(usage: Usage) -> Cost:
        return registry.cost(identifier or "", usage, provider, at, request.tenant, region)

    if request.tenant is not None and registry.tenant(request.tenant) is None:
        _log.warning("the registry has no tenant %r, so this call counts against no budget", request.tenant)
    model = identity.model if identity and not identity.unpriced else None
    keyed = idempotency_key is not None and sha256(json.dumps([request.tenant, idempotency_key]).encode()).hexdigest()
    return LedgerRow(
        id=keyed or new_call_id(started),
        operation="record",
        status="ok",
        model=model.key if model else identifier,
        provider=model.provider if model else provider,
        model_id=model.id if model else None,
        region=region or (identity.region if identity else None),
        part_of=part_of,
        **attribution(registry, request, project, started),
        **(_own_units(usage, price(usage), identifier is not None) if part_of else charged(usage, price)),
    )
