"""Which models could take an old one's place for its uses, and what its recorded calls would cost on each."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from modelreg import Model, Registry

from ..catalogs import WholeCatalog
from ..diff import cached_as_it_would_be
from ..display import called_price
from ..retirement import candidates_for, successor_of, words_lost
from ..usage import Calls, Measure, Recorded, Target, Tariffs, keys_asked_for

_MOST_CANDIDATES = 4
_MEASURES: tuple[Measure, ...] = ("context", "input", "output")


class Needs(NamedTuple):
    """What the uses of a model ask of the next one."""

    capabilities: frozenset[str] = frozenset()
    regions: frozenset[str] = frozenset()
    """The geographies that its names pin."""


class Candidate(NamedTuple):
    model: Model
    price: str
    bill: Decimal | None
    """For the old model's recorded calls, at the same token counts. None without calls or a price."""
    is_successor: bool = False
    is_listed: bool = True
    """False for a model that is still to be imported."""


class OldCalls:
    """The recorded calls to one model, and to its snapshots."""

    def __init__(self, recorded: Recorded | None, registry: Registry, old: Model) -> None:
        def went_there(calls: Calls) -> bool:
            model = registry.model(calls.names.model, calls.names.provider) if calls.names.model else None
            return bool(calls.number and model and old.key in keys_asked_for(registry, model))

        self._old = old
        self.groups = list(filter(went_there, recorded.groups())) if recorded else []
        names = {calls.names for calls in self.groups}
        self._sizes = [sizes for name, sizes in recorded.sizes.items() if name in names] if recorded else []

    def fit(self, model: Model) -> bool:
        """Whether the largest call fits the limits that the model states."""
        for measure in _MEASURES:
            largest = [sizes.largest(measure) for sizes in self._sizes]
            largest += [calls.size.typical for calls in self.groups if measure != "output"]
            if (limit := model.limits.get(measure)) and max(largest, default=0) > limit:
                return False
        return True

    def bill(self, registry: Registry, model: Model, region: str | None) -> Decimal | None:
        tariffs, total = Tariffs(registry, frozen=True), Decimal(0)
        for calls in self.groups:
            tariff = tariffs.of(Target(model.key), calls.names.tenant, region or calls.names.region)
            cost = tariff.cost(cached_as_it_would_be(calls, self._old, model)[0])
            if not cost.priced:
                return None
            total += cost.total
        return total if self.groups else None


def only_region(regions: Iterable[str]) -> str | None:
    return next(iter(regions)) if len(set(regions)) == 1 else None


def candidate(registry: Registry, model: Model, calls: OldCalls, needs: Needs) -> Candidate:
    region = only_region(needs.regions)
    return Candidate(model, called_price(registry, model, region), calls.bill(registry, model, region))


def _from_catalog(catalog: WholeCatalog, old: Model, calls: OldCalls, needs: Needs) -> Sequence[Candidate]:
    pool = catalog.registry
    provider = pool.provider(old.provider)
    if provider is None:
        return []
    stated = old.successor and f"{provider.id}/{old.successor.partition('/')[2]}"
    key = f"{provider.id}/{old.name}"
    listed = pool.model(key)
    there = old._replace(key=key, provider=provider.id, successor=stated or (listed and listed.successor))

    def suits(model: Model) -> bool:
        is_offered = all(catalog.offers(model.key, region) for region in needs.regions)
        return bool(model.prices) and is_offered and needs.capabilities <= model.capabilities and calls.fit(model)

    successor = successor_of(pool, there, suits)
    return [
        candidate(pool, model, calls, needs)._replace(
            is_successor=model == (successor and successor.model), is_listed=False
        )
        for model in candidates_for(pool, there, suits)[:_MOST_CANDIDATES]
    ]


def candidates_in(
    registry: Registry,
    catalog: WholeCatalog | None,
    old: Model,
    calls: OldCalls | None = None,
    needs: Needs | None = None,
) -> list[Candidate]:
    """The model to move to, and up to three others.

    A successor comes first, then those of the old one's size. Among equals, the registry's own models lead.
    """
    calls, needs = calls or OldCalls(None, registry, old), needs or Needs()

    def suits(model: Model) -> bool:
        is_there = all(model.upstream.startswith(f"{region}.") or model.region == region for region in needs.regions)
        return (
            model.provider == old.provider
            and is_there
            and needs.capabilities <= model.capabilities
            and calls.fit(model)
        )

    successor = successor_of(registry, old, suits)
    found = [
        candidate(registry, model, calls, needs)._replace(is_successor=model == (successor and successor.model))
        for model in candidates_for(registry, old, suits)
    ]
    names = {one.model.name for one in found}
    found += [
        one for one in (_from_catalog(catalog, old, calls, needs) if catalog else ()) if one.model.name not in names
    ]
    return sorted(found, key=lambda one: (not one.is_successor, words_lost(old, one.model)))[:_MOST_CANDIDATES]
