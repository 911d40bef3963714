"""Compares the model that one request gets before a change with the one that it gets after."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from modelreg import Model, Registry, Usage
from modelreg._candidates import task_of
from modelreg._capabilities import TASKS, first_task
from modelreg._choices import Choice, Chooser, Request, first_open
from modelreg._regions import region_in, regions_of
from modelreg._registry import store_of

from ..display import called_price, called_rates, midnight, periods_in_force
from ..retirement import successor_of
from ..scan import Reference
from .change import Change, Remark, is_a_rise
from .pairs import Pair

# Other tasks are billed in too many units for one call to tell.
_PLAIN_CALLS: dict[str | None, Usage] = {"chat": Usage(1, 1), "completion": Usage(1, 1), "embeddings": Usage(1)}


class Outcome(NamedTuple):
    """How one side answers a request."""

    model: Model | None = None
    named: tuple[Model, ...] = ()
    """The models that a person chose for it, in order."""
    task: str | None = None
    enabled: bool = True
    dimensions: object = None
    parameters: Mapping[str, Any] = MappingProxyType({})
    usable: int = 0
    """How many models could serve it."""
    has_region_list: bool = False
    reference: Reference | None = None
    """For a use in the code, which sends its own spelling of the model."""

    def regions(self, registry: Registry, model: Model, tenant: str | None) -> tuple[str, ...]:
        pinned = self.reference.region if self.reference else region_in(model.upstream)
        provider = registry.provider(model.provider)
        return regions_of(provider, model, pinned, registry.tenant(tenant) if tenant else None) if provider else ()

    @property
    def pinned_region(self) -> str | None:
        return self.reference.region if self.reference else None


def _outcome(registry: Registry, request: Request) -> Outcome:
    chooser = Chooser(registry, request)
    choices, entry = chooser.choices(), chooser.enabled_configuration
    return _models_for(registry, request, chooser, choices)._replace(
        parameters=entry.parameters if entry else {},
        usable=sum(not choice.refusal for choice in choices),
        has_region_list=bool(chooser.demand.region_lists()),
    )


def _models_for(registry: Registry, request: Request, chooser: Chooser, choices: list[Choice]) -> Outcome:
    taken = first_open(choices)
    model = taken.model if taken else None
    if entry := chooser.configuration:
        named = tuple(filter(None, map(registry.model, entry.models))) if entry.enabled else ()
        task = task_of(store_of(registry), entry)
        return Outcome(model, named, task, entry.enabled, entry.parameters.get("dimensions"))
    if role := chooser.role:
        task = first_task(role.requires) or first_task(model.capabilities if model else ())
        return Outcome(model, tuple(choice.model for choice in choices if choice.model), task)
    return Outcome(model, (model,) if model and request.capability in model.default_for else (), request.capability)


def successor_advice(registry: Registry, model: Model | None) -> tuple[Remark, ...]:
    """Return a remark that names the model's successor, with its price or the command that adds it."""
    successor = model and successor_of(registry, model)
    if not successor:
        return ()
    key = successor.key
    if successor.model is None:
        return (Remark("the catalog's successor is {}, to which {} moves it", (key, "modelreg migrate")),)
    price = called_price(registry, successor.model)
    return (Remark(f"the catalog's successor is {{}} ({price})", (key,)),)


def _same_vectors(first: Model, second: Model) -> bool:
    """Whether the registry declares the two to be one model at two hosts, which gives the same embeddings."""
    one_maker = (first.maker or first.provider) == (second.maker or second.provider)
    return first.name == second.name and (one_maker or first.extends == second.key or second.extends == first.key)


def is_named_for(registry: Registry, request: Request, model: Model) -> bool:
    """Whether the YAML names the model for this request, as opposed to the resolver falling back on it."""
    return model in _outcome(registry, request).named


class Move:
    """What one configuration, role, default or place in the code gets, on both sides."""

    def __init__(self, pair: Pair, noun: str, name: str, was: Outcome, now: Outcome, tenant: str | None = None) -> None:
        self.pair, self.noun, self.name, self.tenant = pair, noun, name, tenant
        self.was, self.now = was, now
        self.old = was.model and self._key(was.model)
        self.new = now.model and now.model.key

    @classmethod
    def of(cls, pair: Pair, request: Request, is_new: bool = False) -> "Move":
        nouns = {"configuration": request.configuration, "role": request.role, "default": request.capability}
        noun, name = next((noun, name) for noun, name in nouns.items() if name)
        was = Outcome() if is_new else _outcome(pair.before, request)
        return cls(pair, noun, name, was, _outcome(pair.continued, request), request.tenant)

    def _key(self, earlier: Model) -> str:
        return self.pair.renamed.get(earlier.key, earlier.key)

    def _advice(self) -> tuple[Remark, ...]:
        """Name the old model's successor, if the old model is no longer active."""
        after = self.pair.after
        model = after.model(self.old) if self.old else None
        if model and model.is_active(after.today):
            return ()
        return successor_advice(after, model or self.was.model)

    def harm(self, kind: str, model: Model, *remarks: Remark) -> Change:
        subject = f"{self.noun}:{self.name}"
        return Change(kind, subject, self.old, model.key, tenant=self.tenant, remarks=remarks)

    def plain(self) -> Change:
        """Return the `*-rerouted` change, with both list prices. `harms` says what is wrong with the move."""
        if self.tenant:
            change = Change("tenant-rerouted", self.tenant, self.old, self.new, f"{self.noun} {self.name}")
        else:
            change = Change(f"{self.noun}-rerouted", self.name, self.old, self.new)
        old, new = self.was.model, self.now.model
        if old and self.was.named and old not in self.was.named and new in self.now.named:
            old = self.was.named[0]  # It has retired. A proxy still calls it, and no person chose the stand-in.
            change = change._replace(before=self._key(old))
        if not (old and new):
            return change
        sides = [(self.pair.before, old, self.was.pinned_region), (self.pair.after, new, self.now.pinned_region)]
        was, now = (called_rates(*side) for side in sides)
        dearer = bool(now and not was) or any(is_a_rise(was[rate], now[rate]) for rate in was.keys() & now.keys())
        first, second = (called_price(*side) for side in sides)
        prices = Remark(f"{first.removesuffix(' per Mtok') if second.endswith(' per Mtok') else first} → {second}")
        windows = [model.limits.get("context") or model.limits.get("input") or 0 for model in (old, new)]
        smaller = [Remark("the window shrinks from {:,} to {:,}".format(*windows))] * (0 < windows[1] < windows[0])
        return change._replace(dearer=dearer, remarks=(prices, *smaller))

    def _unserved(self) -> Change:
        if self.tenant:
            return self.plain()._replace(kind="tenant-unserved", remarks=self._advice())
        return Change(f"{self.noun}-unserved", self.name, self.old, None, remarks=self._advice())

    def newcomers(self) -> list[Model]:
        """Return the models that the change adds to the request's list, moves to its front, or lets serve."""
        earlier = [self._key(model) for model in self.was.named]
        found = {
            model.key: model
            for position, model in enumerate(self.now.named)
            if model.key not in (earlier if position else earlier[:1])
        }
        if self.now.model:
            found[self.now.model.key] = self.now.model
        return [model for key, model in found.items() if key != self.old]

    def _unsuitable(self, model: Model) -> Change | None:
        after, task = self.pair.after, self.was.task
        serves = model.key == self.new
        if model.retires and model.retires <= after.today:
            if model.key in map(self._key, self.was.named) and model is not self.now.named[0]:
                return None
            instead = [Remark("{} serves in its place", (self.new,))] if self.new and self.new != self.old else []
            retired = Remark(f"it retired on {model.retires}")
            return self.harm("moved-to-retired", model, retired, *instead, *successor_advice(after, model))
        role = () if serves else (Remark("as a fallback"),)
        other = first_task(model.capabilities)
        if task in TASKS and other and task not in model.capabilities:
            return self.harm("moved-to-other-kind", model, *role, Remark(f"it is for {other}, not {task}"))
        if task == "embeddings" and self.was.model and not _same_vectors(self.was.model, model):
            return self.harm("embeddings-changed", model, *role, *self._advice())
        return None

    def _is_unnamed(self, model: Model) -> bool:
        if model in self.now.named:
            return False
        if self.noun == "default":
            return bool(self.was.named)
        # A configuration that never named a model follows `default_for`, which a person chose.
        return bool(self.was.named or self.now.named) or self.now.task not in model.default_for

    def _is_priced(self, model: Model) -> bool:
        after = self.pair.continued
        if usage := _PLAIN_CALLS.get(self.now.task):
            return after.cost(model.key, usage, tenant=self.tenant).priced
        return bool(periods_in_force(model, midnight(after.today)))

    def harms(self) -> Iterator[Change]:
        was, now = self.was, self.now
        if not now.enabled:
            if was.enabled and was.model and not self.tenant:
                instead = Remark("{} serves in its place", (self.new,)) if self.new else Remark("no model serves it")
                yield Change("configuration-disabled", self.name, True, False, "enabled", remarks=(instead,))
            return
        unsuitable = list(filter(None, map(self._unsuitable, self.newcomers())))
        yield from unsuitable
        if was.task == "embeddings" and was.dimensions != now.dimensions and not self.tenant:
            subject = f"{self.noun}:{self.name}"
            yield Change("embeddings-changed", subject, was.dimensions, now.dimensions, "parameters.dimensions")
        is_chosen = self.noun != "default" or was.named or now.named
        if self.old is None or self.old == self.new or not is_chosen:
            return
        if now.model is None:
            if was.enabled:  # Until now it was off, and only the default served.
                yield self._unserved()
            return
        explained = any(change.kind == "moved-to-retired" for change in unsuitable)
        if self._is_unnamed(now.model) and not explained:
            yield self.harm("fell-to-unnamed", now.model, *self._advice())
        elif not explained and not self._is_priced(now.model):
            yield self.harm("moved-to-unpriced", now.model)
