"""The prices for a group of calls."""

from functools import lru_cache
from typing import NamedTuple

from modelreg import Cost, PricePeriod, Registry
from modelreg._pricing import UNKNOWN_MODEL, Layer, Pricer, period_at
from modelreg._registry import terms_of

from ...display import midnight
from ...errors import ToolError
from ..groups import DAY, Calls, Grid
from .routes import Target

NO_MODEL = "(no model)"


class Tariff(NamedTuple):
    """The prices of one model for one tenant and region."""

    model: str
    """The model's key, or the identifier as recorded if the registry lacks it."""
    pricer: Pricer
    cuts: Grid
    noon: float
    """When a call with no time is taken to have been made."""
    periods: tuple[PricePeriod, ...] = ()

    def charges_as(self, other: "Tariff") -> bool:
        """Whether the two would bill any call alike, also one that neither can price."""
        ours, theirs = ([(period.rates, period.variants) for period in side.periods] for side in (self, other))
        return self.model == other.model and ours == theirs

    def cost(self, calls: Calls) -> Cost:
        if calls.when.fault and (self.pricer.reads_the_clock or self.cuts.starts):
            raise ToolError(calls.when.fault)
        return self.pricer.cost(calls.usage, calls.when.start or self.noon, calls.size.typical)


class Tariffs:
    """Finds the tariff for a model, a tenant and a region, and keeps it for the next group of calls.

    With `frozen`, every call gets the prices of the registry's day, and its own time only picks time-of-day variants.
    Otherwise a call gets the prices that were in force when it was made.
    """

    def __init__(self, registry: Registry, frozen: bool) -> None:
        self._registry = registry
        self._frozen = frozen
        self._midnight = midnight(registry.today)
        self._shared = lru_cache(maxsize=None)(self._tariff)

    def of(self, target: Target, tenant: str | None, region: str | None) -> Tariff:
        return self._shared(target, tenant if tenant and self._registry.tenant(tenant) else None, region)

    def _tariff(self, target: Target, tenant: str | None, region: str | None) -> Tariff:
        noon = self._midnight.timestamp() + DAY / 2
        identity = self._registry.identify(target.identifier, target.provider) if target.identifier else None
        if identity is None:
            return Tariff(target.identifier or NO_MODEL, UNKNOWN_MODEL, Grid(), noon)
        layers, regions = terms_of(self._registry, identity, tenant, region)
        if self._frozen:
            layers = [frozen for frozen in map(self._in_force, layers) if frozen.periods]
        periods = tuple(period for layer in layers for period in layer.periods)
        pricer = Pricer(identity.model, layers, regions, identity.unpriced)
        return Tariff(identity.model.key, pricer, Grid.of(periods), noon, periods)

    def _in_force(self, layer: Layer) -> Layer:
        period = period_at(layer.periods, self._midnight)
        return layer._replace(periods=(period._replace(start=None),) if period else ())
