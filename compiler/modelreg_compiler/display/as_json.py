"""Records as JSON values. Money is text, so that no reader rounds it."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from modelreg import Cost, Usage

from ..text import plain_number


def jsonable(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return plain_number(value)
    if isinstance(value, date):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, Usage):
        return jsonable(value.as_dict())
    if isinstance(value, Cost):
        return _cost(value)
    if hasattr(value, "_asdict"):
        fields = jsonable(value._asdict())
        fields.pop("api_key", None)  # Even a reference is nobody else's business.
        return fields
    return [jsonable(item) for item in (sorted(value) if isinstance(value, set | frozenset) else value)]


def _cost(cost: Cost) -> dict[str, Any]:
    lines = []
    for line in cost.lines:
        period = {name: getattr(line.period, name) for name in ("start", "source", "verified", "via")}
        lines.append(jsonable(line._asdict() | {"period": period}))
    return {
        "model": cost.model and cost.model.key,
        "total": plain_number(cost.total),
        "priced": cost.priced,
        "unpriced": list(cost.unpriced),
        "lines": lines,
        "steps": [_cost(step) for step in cost.steps],
    }
