"""Second opinions: where a catalog differs from a model in use, or from a hand-written one."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from modelreg import Model, Registry

from ...catalogs import WholeCatalog
from ...diff import models_named
from ...display import midnight, price_facts
from ...pipeline import environments_of
from ...read.files import is_generated
from ...scan import code_under_policy
from .project import Project

Fact = Decimal | date | str | None


class Disagreement(NamedTuple):
    model: str
    field: str
    ours: Fact
    theirs: Fact
    catalog: str
    hand_written: bool


def _counterpart(ours: Model, registry: Registry, theirs: Registry) -> Model | None:
    provider = registry.provider(ours.provider)
    for provider_name in (ours.provider, *(provider.aliases if provider else ())):
        for name in (ours.name, ours.upstream):
            identity = theirs.identify(name, provider_name)
            if identity and not identity.unpriced and identity.match in ("exact", "normalized"):
                return identity.model
    return None


def _differences(ours: Model, theirs: Model, today: date) -> Iterator[tuple[str, Fact, Fact]]:
    """What only one side prices is no difference, and nor is what an override has negotiated."""
    our_prices = price_facts(ours._replace(override=None), midnight(today))
    for name, price in price_facts(theirs, midnight(today)).items():
        if our_prices.get(name, price) != price:
            yield name, our_prices[name], price
    if theirs.retires and theirs.retires != ours.retires:
        yield "retires", ours.retires, theirs.retires
    elif theirs.legacy and not (ours.legacy or ours.retires):  # All that the catalogs with no dates can say.
        yield "retires", None, "deprecated"


def disagreements(project: Project, catalogs: Iterable[WholeCatalog], today: date) -> Iterator[Disagreement]:
    registry = project.compilation.registry.as_of(today)
    written, imports = project.catalog.written["models"], project.imports
    in_use = _keys_in_use(project, today)
    for catalog in catalogs:
        kind = catalog.choice.kind
        for ours in registry.models(include_inactive=True):
            hand_written = not is_generated(written.key_place(ours.key).file)
            if hand_written:
                wanted = ours.key in in_use or ours.is_active(today)
            else:
                wanted = ours.key in in_use and imports[kind].get("compare_only", False)
            if wanted and (theirs := _counterpart(ours, registry, catalog.registry)):
                for difference in _differences(ours, theirs, today):
                    yield Disagreement(ours.key, *difference, kind, hand_written)


def _keys_in_use(project: Project, today: date) -> set[str | None]:
    """The keys of the models that the YAML or the code uses, in any environment."""
    code = code_under_policy(project.catalog.policy, project.sources)
    keys: set[str | None] = set()
    for compilation in (project.compilation, *environments_of(project.compilation).values()):
        registry = compilation.registry.as_of(today)
        keys.update(models_named(registry, project.catalog.policy))
        keys.update(one.model for one in (code.references(registry) if code else ()) if not one.is_test)
    return keys
