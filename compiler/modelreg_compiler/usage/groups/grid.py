"""Where calls must be kept apart. Prices are linear between these cuts, so each cell of the grid is priced once."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from modelreg import Model, PricePeriod, Registry
from modelreg._capabilities import TASKS
from modelreg._parameters import OUTPUT_PARAMETERS
from modelreg._pricing import WEEKDAYS, window_minutes
from modelreg._registry import store_of

from .calls import DAY, Names

DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES
EPOCH_MINUTE = 3 * DAY_MINUTES
"""Unix time began on a Thursday."""

# Decoding every model of a large catalog would take longer than reading a million calls.
_NOT_FLAT = re.compile(r'"(input_tokens_over|utc_hours|weekdays|from)":')


@dataclass(frozen=True)
class Grid:
    thresholds: tuple[int, ...] = ()
    """Input sizes above which a price changes."""
    hours: tuple[str, ...] = ()
    weekdays: tuple[tuple[str, ...], ...] = ()
    starts: tuple[float, ...] = ()
    """The moments at which price periods begin."""
    days: bool = False
    """Whether each UTC day is apart."""
    limits: tuple[int, ...] = ()
    """The sizes that calls are counted over exactly. With none, sizes are not kept."""

    @staticmethod
    def of(periods: Iterable[PricePeriod]) -> "Grid":
        periods = list(periods)
        conditions = [variant.when for period in periods for variant in period.variants]
        return Grid(
            tuple(sorted({when["input_tokens_over"] for when in conditions if "input_tokens_over" in when})),
            tuple(sorted({window for when in conditions for window in when.get("utc_hours", ())})),
            tuple(sorted({tuple(when["weekdays"]) for when in conditions if "weekdays" in when})),
            tuple(sorted({period.start.timestamp() for period in periods if period.start})),
        )

    @cached_property
    def week(self) -> dict[int, int]:
        """The minutes after Monday's midnight at which a slot begins, and its number. Alike slots share a number."""
        windows = [window_minutes(window) for window in self.hours]
        daily = sorted({0} | {minute % DAY_MINUTES for window in windows for minute in window})
        numbers: dict[tuple[bool, ...], int] = {}
        week: dict[int, int] = {}
        latest = None
        for day, weekday in enumerate(WEEKDAYS):
            for minute in daily:
                within = [start <= minute < end if start < end else not end <= minute < start for start, end in windows]
                number = numbers.setdefault((*within, *(weekday in days for days in self.weekdays)), len(numbers))
                if number != latest:
                    week[day * DAY_MINUTES + minute] = latest = number
        return week

    @cached_property
    def _slot_starts(self) -> list[int]:
        return list(self.week)

    def slot(self, moment: float) -> tuple[int, int, float]:
        """Equal for two moments that need not be kept apart."""
        minute = (moment // 60 + EPOCH_MINUTE) % WEEK_MINUTES
        in_week = self.week[self._slot_starts[bisect_right(self._slot_starts, minute) - 1]]
        return in_week, bisect_right(self.starts, moment), moment // DAY if self.days else 0

    def has_clock_of(self, other: "Grid") -> bool:
        return other.with_no_more_clock_than(self) == other

    def with_no_more_clock_than(self, other: "Grid") -> "Grid":
        hours = tuple(window for window in self.hours if window in other.hours)
        return replace(self, hours=hours, weekdays=tuple(days for days in self.weekdays if days in other.weekdays))


def periods_of(model: Model) -> tuple[PricePeriod, ...]:
    return model.prices + (model.override.prices if model.override else ())


def tenants_periods(registry: Registry) -> Iterator[PricePeriod]:
    for tenant in registry.tenants():
        for terms in tenant.overrides.values():
            yield from terms.prices


def cutting_periods(registry: Registry) -> Iterator[PricePeriod]:
    """Every price period that may cut the grid."""
    store = store_of(registry)
    for key, text in store.rows("models"):
        if _NOT_FLAT.search(text):
            yield from periods_of(store.linked("models", key))
    yield from tenants_periods(registry)


def named_models(registry: Registry) -> Iterator[Model]:
    """The models that a configuration, a role or a tenant's role names."""
    keys = {key for configuration in registry.configurations() for key in configuration.models}
    keys.update(key for role in registry.roles() for key in role.models)
    keys.update(role.model for tenant in registry.tenants() for role in tenant.roles.values() if role.model)
    return filter(None, map(registry.model, sorted(keys)))


def limits_in_use(registry: Registry) -> Iterator[int]:
    found = [registry.limits(model.key) for model in named_models(registry)]
    for configuration in registry.configurations():
        parameters = configuration.parameters
        found += [registry.limits(key, betas=parameters.get("betas") or ()) for key in configuration.models]
        yield from (most for name in OUTPUT_PARAMETERS if isinstance(most := parameters.get(name), int))
    for limits in found:
        yield from (limits.context, limits.input, limits.output)


def likely_periods(registry: Registry, recorded: Iterable[Names]) -> Iterator[PricePeriod]:
    """Yield the price periods of the models that calls went to, or are likely to be moved to.

    A large catalog has many others.
    """
    called = (registry.model(names.model, names.provider) for names in recorded if names.model)
    providers = (registry.model(provider.default_model) for provider in registry.providers() if provider.default_model)
    defaults = (registry.default_for(task) for task in TASKS)
    for model in filter(None, chain(called, named_models(registry), providers, defaults)):
        yield from periods_of(model)
    yield from tenants_periods(registry)
