"""Changes to one model's prices: in force, past and to come."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import product
from typing import Any

from modelreg import Model, PricePeriod, Terms, Usage
from modelreg._pricing import RATES, SERVED_FIELDS, Sheet, layers_of

from ...display import midnight, periods_in_force, price_facts, rates_text, source_text, when_text
from ..change import Change

_BEGINNING = datetime(1970, 1, 2, tzinfo=UTC)


class _Side:
    def __init__(self, model: Model, terms: Terms | None) -> None:
        self.model = model
        self.terms = terms
        self.layers = layers_of(model, terms)
        self.starts = {period.start for layer in self.layers for period in layer.periods if period.start}

    def facts(self, moment: datetime) -> dict[str, Decimal]:
        return price_facts(self.model, moment, self.terms)

    def periods(self, moment: datetime) -> Sequence[PricePeriod]:
        return periods_in_force(self.model, moment, self.terms)

    def billable(self, usage: Usage, moment: datetime, regions: Sequence[str]) -> set[str]:
        """The rates that such a call could be billed for, through a parent's or its own."""
        sheet = Sheet(self.layers, usage, moment.timestamp(), regions)
        return set() if sheet.gap else {rate.name for rate, charge in zip(RATES, sheet.charges, strict=True) if charge}


def _calls_meeting(when: Mapping[str, Any]) -> Iterator[tuple[Usage, str]]:
    """A call and its region for each way of meeting a variant's conditions."""
    tokens = when.get("input_tokens_over", 0) + 1
    for *served, region in product(*(when.get(name, [None]) for name in SERVED_FIELDS), when.get("region", [""])):
        yield Usage(tokens, **dict(zip(SERVED_FIELDS, served, strict=True))), region


def _lost(old: _Side, new: _Side, now: datetime) -> Iterator[tuple[str, str]]:
    """What had a price and has none, found by trying a call for each of the old variants."""
    facts = old.facts(now)
    lost_by_all: set[str] = set()
    for when in [{}, *(variant.when for period in old.periods(now) for variant in period.variants)]:
        for usage, region in _calls_meeting(when):
            gone = old.billable(usage, now, [region]) - new.billable(usage, now, [region]) - lost_by_all
            if any(label.partition(" ")[0] in gone for label in facts):
                base_rates = {name: price for name, price in facts.items() if name in gone}
                yield f"prices when {when_text(when)}" if when else "prices", rates_text(base_rates) or "priced"
            if not when:
                lost_by_all = gone


def _is_dearer(label: str, was: Mapping[str, Decimal], now: Mapping[str, Decimal]) -> bool:
    """Whether the rate is higher now. A variant that only one side has is compared with the other's base rate."""
    name = label.partition(" ")[0]
    old, new = (facts.get(label, facts.get(name, 1 if name == "multiplier" else None)) for facts in (was, now))
    if label not in was and "service_tier" in label:  # Those calls had no price.
        return False
    if old is None or new is None:  # Without a rate of their own, cache reads cost what other input does.
        return (new is None) == name.startswith("cache_read")
    return new > old


def _figures(kind: str, old: _Side, new: _Side, moment: datetime, suffix: str = "") -> list[Change]:
    was, now = old.facts(moment), new.facts(moment)
    labels = [label for label in was | now if was.get(label) != now.get(label)]
    found = [
        Change(kind, new.model.key, was.get(label), now.get(label), label + suffix, dearer=_is_dearer(label, was, now))
        for label in labels
    ]
    first, second = (
        [[when_text(v.when) for v in period.variants] for period in side.periods(moment)] for side in (old, new)
    )
    if not found and any(first) and first != second:  # Later variants win, so their order is part of the price.
        found.append(Change(kind, new.model.key, first, second, f"order of variants{suffix}"))
    return found


def _first_rewrite(old: _Side, new: _Side, past: Iterable[datetime]) -> Change | None:
    for start in past:
        day = "the beginning" if start == _BEGINNING else start.date().isoformat()
        if old.facts(start) and (figures := _figures("price-rewritten", old, new, start, f" from {day}")):
            return figures[0]
    return None


def _scheduled(old: _Side, new: _Side, future: Iterable[datetime], in_force: Sequence[Change]) -> Iterator[Change]:
    """Report future rates that differ, except those that already differ today by the same figures."""
    reported = [(change.field, change.before, change.after) for change in in_force]
    for start in future:
        for change in _figures("price-scheduled", old, new, start):
            if (change.field, change.before, change.after) not in reported:
                yield change._replace(field=f"{change.field} from {start.date()}")


def price_changes(
    old_model: Model, new_model: Model, today: date, old_terms: Terms | None = None, new_terms: Terms | None = None
) -> Iterator[Change]:
    old, new = _Side(old_model, old_terms), _Side(new_model, new_terms)
    if old.layers == new.layers:
        return
    key, now = new_model.key, midnight(today)
    lost = dict(_lost(old, new, now))
    found = [Change("price-lost", key, was, None, field) for field, was in lost.items()]
    in_force = _figures("price-changed", old, new, now) if new.periods(now) or not lost else []
    found += in_force
    starts = sorted({_BEGINNING} | old.starts | new.starts)
    if rewrite := _first_rewrite(old, new, [start for start in starts if start < now]):
        found.append(rewrite)
    found += _scheduled(old, new, [start for start in starts if start > now], in_force)
    if not found:
        was, is_now = (
            [source_text(period) for layer in side.layers for period in layer.periods] for side in (old, new)
        )
        found.append(Change("model-changed", key, was, is_now, "price periods"))
    yield from found
