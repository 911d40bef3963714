"""Where our prices and limits differ from a source's."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from modelreg import Model, Registry
from modelreg._artifact import decode_model

from ...catalogs import Imported
from ...display import midnight, price_facts
from ...emit.records import periods
from ...errors import ToolError
from ...facts import synonyms
from ...pipeline import compile_files
from .request import ImportRequest, read_source


class Difference(NamedTuple):
    model: str
    field: str
    ours: Decimal | int | None
    theirs: Decimal | int
    overridden: bool
    """Whether one of our overrides has a say in the model's price."""


class Comparison(NamedTuple):
    compared: int
    only_in_source: int
    differences: list[Difference]


def _counterpart(registry: Registry, theirs: Imported) -> Model | None:
    for provider in synonyms(theirs.provider):
        identity = registry.identify(theirs.name, provider)
        if identity and identity.match in ("exact", "normalized"):
            return identity.model
    return None


def _differences(registry: Registry, ours: Model, theirs: Imported) -> Iterator[Difference]:
    """What the source does not state is no difference, and nor is a variant that we do not have."""
    moment = midnight(registry.today)
    our_prices = price_facts(ours, moment)
    for name, price in price_facts(decode_model(ours.key, {"id": "", "prices": periods(theirs.entry)}), moment).items():
        if our_prices.get(name) != price and (name in our_prices or " when " not in name):
            yield Difference(ours.key, name, our_prices.get(name), price, ours.override is not None)
    for name, limit in theirs.entry.get("limits", {}).items():
        # LiteLLM's "context" is really the input limit.
        if limit not in (ours.limits.get(name), ours.limits.get("input") if name == "context" else None):
            yield Difference(ours.key, f"limits.{name}", ours.limits.get(name), limit, False)


def compare(request: ImportRequest) -> Comparison:
    files = request.registry_files()
    if not files:
        raise ToolError(f"there is no registry in {request.into} to compare with")
    registry = compile_files(files).registry.as_of(request.today)
    _, models = read_source(request)
    pairs: dict[str, tuple[Model, Imported]] = {}
    missing = 0
    for theirs in models:
        ours = _counterpart(registry, theirs)
        if ours is None:
            missing += 1
        elif ours.key not in pairs or theirs.name == ours.name:
            pairs[ours.key] = ours, theirs
    differences = [difference for key in sorted(pairs) for difference in _differences(registry, *pairs[key])]
    return Comparison(len(pairs), missing, differences)
