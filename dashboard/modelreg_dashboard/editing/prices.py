"""Changes a model's price by adding a price period, so that earlier calls keep their cost."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from modelreg import Model, PricePeriod
from modelreg_compiler.display import midnight, periods_in_force
from modelreg_compiler.edit import UneditableError, plain
from modelreg_compiler.read.files import is_generated
from modelreg_compiler.validate.schema import parse_moment

from ..errors import StoreError
from ..snapshot import Snapshot
from .draft import Draft, Path

Rates = Mapping[str, Decimal]


def goes_to_override(snapshot: Snapshot, model: Model) -> bool:
    """Whether a new price period must go into `overrides` instead of the model's own list.

    In its own list, the next import would delete it, an override would hide or discount it, or it would apply to every
    environment.
    """
    is_imported = is_generated(snapshot.catalog.written["models"].key_place(model.key).file)
    has_terms = bool(model.override and (model.override.prices or model.override.discount))
    return is_imported or has_terms or snapshot.environment is not None


def period_to_follow(model: Model, now: datetime) -> PricePeriod | None:
    """The period that a new one is copied from: the first that prices a call now, before any discount."""
    return next(iter(periods_in_force(model, now)), None)


def _condition(wanted: int | Sequence[str]) -> Any:
    if isinstance(wanted, int):
        return wanted
    return wanted[0] if len(wanted) == 1 else list(wanted)


def _figures(rates: Rates, unpriced: Sequence[str]) -> dict[str, Any]:
    figures = {"rates": dict(rates), "unpriced": [name for name in unpriced if name not in rates]}
    return {name: value for name, value in figures.items() if value}


def _written(period: PricePeriod, start: date) -> dict[str, Any]:
    variants = []
    for variant in period.variants:
        effect = _figures(variant.rates, variant.unpriced)
        if variant.multiplier is not None:
            effect["multiplier"] = variant.multiplier
        if effect:
            variants.append({"when": {name: _condition(wanted) for name, wanted in variant.when.items()}, **effect})
    return {
        "from": start.isoformat(),
        "source": period.source,
        "verified": period.verified.isoformat(),
        **_figures(period.rates, period.unpriced),
        **({"variants": variants} if variants else {}),
    }


def _add(draft: Draft, path: Path, periods: list[dict[str, Any]], new: dict[str, Any]) -> None:
    start = parse_moment(new["from"])
    earlier = [period for period in periods if "from" not in period or parse_moment(period["from"]) < start]
    later = [period for period in periods if "from" in period and parse_moment(period["from"]) > start]
    if draft.has(path) and len(earlier) + len(later) == len(periods):
        draft.insert(path, len(earlier), new)
    else:  # It corrects a period of the same day, or this is a patch, whose list replaces the shared one.
        draft.set(path, [*earlier, new, *later])


def add_period(draft: Draft, model: Model, period: PricePeriod, start: date) -> None:
    if start < date.fromisoformat(draft.now[:10]):
        raise StoreError("a new price starts today or later; to correct the past, edit the YAML")
    new = _written(period, start)
    if not new.keys() & {"rates", "variants"}:
        raise StoreError("a price needs at least one rate")
    draft.summary = f"Change the price of {model.key} from {start}"
    then = period_to_follow(model, midnight(start))
    if then and (then.rates, then.variants) == (period.rates, period.variants):
        return
    if not goes_to_override(draft.snapshot, model):
        try:
            _add(draft, ("models", model.key, "prices"), plain(draft.catalog.models[model.key].get("prices", [])), new)
            return
        except UneditableError:
            pass  # The list is shared through an anchor, and an override reaches this model alone.
    overridden = draft.catalog.overrides.get(model.key, {}).get("prices", [])
    _add(draft, ("overrides", model.key, "prices"), plain(overridden), new)
