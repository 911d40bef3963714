"""`add` and `update`: imports whose catalog and selection the registry remembers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from modelreg import Identity
from modelreg._identity import GEOGRAPHIES

from ...catalogs import (
    FEED,
    CatalogChoice,
    Catalogs,
    Imported,
    Line,
    NoSuchModelError,
    Progress,
    WholeCatalog,
    identify,
    is_pattern,
    lines_for,
)
from ...display import midnight, price_summary
from ...errors import ToolError
from ...facts import provider_facts
from ...findings import quoted
from ...pipeline import unsound_errors
from ...read.files import is_generated
from ...retirement import successor_of
from ...scan import code_under_policy, host_of
from ..write import ImportReport, ImportRequest, Plan, Retirement, plan_import, refuse_unmade_corrections
from .copies import add_copy, copies_in, original_of, refresh
from .opinions import Disagreement, disagreements
from .project import Project


@dataclass
class AddReport:
    catalog: str
    imported: ImportReport
    keys: dict[str, str]
    """By identifier, its model's key, where the import is what defines it."""
    upstreams: dict[str, str]
    """By key, the geography's name that is now sent."""
    kept_upstreams: dict[str, str]
    """By key, the name that an override goes on sending, although another geography was asked for."""
    unpriced: dict[str, str]
    """By identifier, why it has only the limits of the model that it brought."""


@dataclass
class UpdateReport:
    catalogs: dict[str, ImportReport] = field(default_factory=dict)
    not_refreshed: list[str] = field(default_factory=list)
    """Imported models that `imports` does not name."""
    disagreements: list[Disagreement] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    """Why a second opinion is missing."""
    is_skipped: bool = False
    """Nothing was written, since no change matters to a model in use."""


def _with_price(catalog: WholeCatalog, retirement: Retirement) -> Retirement:
    """The successor may not be in the registry, so its price is the catalog's."""
    successor = catalog.registry.model(retirement.successor) if retirement.successor else None
    if successor is None:
        return retirement
    return retirement._replace(successor_price=price_summary(successor, midnight(catalog.source.today)))


def _with_lasting_successor(catalog: WholeCatalog, model: Imported) -> Imported:
    """Record the successor that `migrate` would choose, so that `check` can give the same advice with no catalog."""
    record = catalog.registry.model(model.key) if model.entry.get("successor") else None
    successor = record and successor_of(catalog.registry, record)
    return replace(model, entry=model.entry | {"successor": successor and successor.key.partition("/")[2]})


def _import(project: Project, catalog: WholeCatalog, lines: list[Line], **options: Any) -> Plan:
    kind, source = catalog.choice.kind, catalog.source
    request = ImportRequest(kind, source.location, project.imported_folder(kind), source.today, lines=lines, **options)
    models = [model for model in catalog.models.values() if request.selects([model.provider], [model.name])]
    plan = plan_import(request, source, [_with_lasting_successor(catalog, model) for model in models], project.files)
    plan.report.feed_fault = catalog.feed_fault
    plan.report.feed_dates = {plan.keys[one.model]: one.feed for one in catalog.differences if one.model in plan.keys}
    copies = list(copies_in(project))
    project.put(plan.writes)
    plan.report.retiring = [_with_price(catalog, retirement) for retirement in plan.report.retiring]
    if copies:
        refresh(project, copies, plan.report)
    return plan


def _geographic_names(catalog: WholeCatalog, found: Iterable[Identity], plan: Plan) -> dict[str, str]:
    """The name to send for each Bedrock model that is asked for in one geography, by the model's key."""
    regions = defaultdict(set)
    for identity in found:
        if catalog.source.providers[identity.model.provider]["api"] == "bedrock":
            regions[identity.model.key].add(identity.region)
    upstreams = {}
    for catalog_key, (region, *others) in regions.items():
        key = plan.keys.get(catalog_key)
        if key and region in GEOGRAPHIES and not others:
            upstreams[key] = f"{region}.{catalog.models[catalog_key].name}"
    return upstreams


def _data_zones(catalog: WholeCatalog, found: Iterable[Identity], plan: Plan) -> dict[str, str]:
    """The data zone of each Azure model that is asked for in just one, as by `azure/eu/gpt-5`, by the model's key."""
    zones = defaultdict(set)
    for identity in found:
        if catalog.source.providers[identity.model.provider]["api"] == "azure" and identity.model.key in plan.keys:
            zones[plan.keys[identity.model.key]].add(identity.region)
    return {key: zone for key, (zone, *others) in zones.items() if zone and zone != "global" and not others}


def _states_its_host(project: Project, catalog: WholeCatalog, identifier: str) -> bool:
    """Whether `openai/gpt-5` means OpenAI's model, and not a router's of that name.

    It does if the code calls OpenAI too, and so in the command that the gate prints for a bare `gpt-5`.
    """
    prefix, slash, _ = identifier.partition("/")
    if not slash or unsound_errors(project.compilation):
        return False
    if any(prefix in providers for providers in project.catalog.policy["code"]["providers"].values()):
        return identifier in catalog.models
    code = code_under_policy(project.catalog.policy, project.sources)
    references = code.references(project.compilation.registry) if code else ()
    return any(one.qualified == identifier != one.identifier for one in references)


def as_the_code_means(project: Project, catalog: WholeCatalog, identifier: str) -> str:
    """Put the host before a name that `policy.code.providers` gives to one, as `gpt-5` may be Azure's."""
    providers = project.catalog.policy.get("code", {}).get("providers", {}).get("*")
    host = host_of(identifier, providers, catalog.registry) if providers and not is_pattern(identifier) else None
    if host and provider_facts(host).resells and not _states_its_host(project, catalog, identifier):
        return f"{host}/{identifier}"
    return identifier


def add_models(project: Project, catalog: WholeCatalog, wanted: Sequence[str]) -> AddReport:
    """Import the models of these identifiers and patterns, and no others, and remember them."""
    kind = catalog.choice.kind
    entry = project.imports.get(kind, {})
    if entry.get("compare_only"):
        raise ToolError(f"{kind} is `compare_only` in `imports`; pass another --catalog, or take that line out")
    copies = {text: base for text in wanted if (base := original_of(project, catalog, text))}
    wanted = [copies.get(text, text) for text in wanted]
    selection = list(dict.fromkeys(line for text in wanted for line in lines_for(catalog, text)))
    for choice in filter(None, (catalog.choice, catalog.feed)):
        project.remember(choice)
    project.set(("imports", kind, "models"), list(dict.fromkeys([*entry.get("models", ()), *map(str, selection)])))
    plan = _import(project, catalog, selection)
    found = {text: identify(catalog, text) for text in wanted if not is_pattern(text)}
    upstreams, kept_upstreams = {}, {}
    for key, name in _geographic_names(catalog, found.values(), plan).items():
        sent = project.catalog.overrides.get(key, {}).get("upstream")
        if sent is None:
            project.set(("overrides", key, "upstream"), name)
            upstreams[key] = name
        elif sent != name:
            kept_upstreams[key] = sent
    for key, zone in _data_zones(catalog, found.values(), plan).items():
        stated = project.catalog.overrides.get(key, {}).get("region")
        if stated is None:
            project.set(("overrides", key, "region"), zone)
        if stated != zone:
            (kept_upstreams if stated else upstreams)[key] = key.replace("/", f"/{stated or zone}/", 1)
    for key, text in copies.items():
        if key not in project.catalog.models:
            add_copy(project, key, plan.keys.get(found[text].model.key, found[text].model.key))
            plan.report.added.append(key)
    return AddReport(
        kind,
        plan.report,
        keys={text: plan.keys[found[text].model.key] for text in found if found[text].model.key in plan.keys},
        upstreams=upstreams,
        kept_upstreams=kept_upstreams,
        unpriced={text: identity.unpriced for text, identity in found.items() if identity.unpriced},
    )


def _selects_one_of_ours(project: Project, line: Line) -> bool:
    for key in project.catalog.written["models"]:
        provider, _, our_name = key.partition("/")
        names = (provider, *project.catalog.providers.get(provider, {}).get("aliases", ()))
        if any(line.selects(provider_name, our_name) for provider_name in names):
            return True
    return False


def _remembered_lines(project: Project, catalog: WholeCatalog, text: str) -> list[Line]:
    """A key or pattern stands for itself even once the catalog has lost it. Other forms are looked up as by `add`."""
    head, _, name = text.partition("/")
    line = Line(head.lower(), name)
    if any(line.selects(model.provider, model.name) for model in catalog.models.values()):
        return [line]
    if _selects_one_of_ours(project, line):
        renamed = catalog.registry.identify(name, head)
        if renamed and renamed.match == "exact":  # The catalog now has the name as another model's alias.
            return [line, Line(renamed.model.provider, renamed.model.name)]
        return [line]
    try:
        return lines_for(catalog, text)
    except NoSuchModelError as error:
        if ours := project.model(text):
            return [Line(ours.provider, ours.name)]
        models = project.catalog.written["imports"][catalog.choice.kind]["models"]
        raise ToolError(f"{models.place(models.index(text))}: {error}") from None


def _not_refreshed(project: Project, refreshed: Iterable[str]) -> list[str]:
    models = project.catalog.written["models"]
    imported = {key for key in models if is_generated(models.key_place(key).file)}
    return sorted(imported.difference(refreshed))


def update_models(
    project: Project, today: date, asked: Sequence[CatalogChoice], progress: Progress, **options: Any
) -> UpdateReport:
    """Import again all that `imports` names, and compare. `options` are an `ImportRequest`'s."""
    if not project.files:
        raise ToolError(f"there is no registry in {project.folder}; `modelreg init` or `modelreg add MODEL` starts one")
    for choice in asked:
        if choice.kind not in (*project.imports, FEED):
            raise ToolError(
                f"`imports` has no {quoted(choice.kind)}; `modelreg add MODEL --catalog {choice.kind}` adds it"
            )
        project.remember(choice)
    report, catalogs, refreshed = UpdateReport(), {}, []
    for kind, entry in project.imports.items():
        if kind == FEED:
            continue
        try:
            if entry.get("compare_only"):
                catalog = WholeCatalog(project.choice(CatalogChoice(kind)), today, progress)
            else:
                catalog = project.open_catalog(Catalogs(CatalogChoice(kind)), today, progress)
        except ToolError as error:
            if not entry.get("compare_only"):
                raise
            report.not_compared.append(str(error))
            continue
        catalogs[kind] = catalog
        if not entry.get("compare_only"):
            lines = [line for text in entry.get("models", ()) for line in _remembered_lines(project, catalog, text)]
            plan = _import(project, catalog, lines, progress=progress, **options)
            report.catalogs[kind] = plan.report
            refreshed += [*plan.keys.values(), *plan.gone]
    corrected = [key for imported in report.catalogs.values() for key in imported.corrected]
    refuse_unmade_corrections(options.get("corrected", ()), corrected)
    report.not_refreshed = _not_refreshed(project, refreshed)
    try:
        report.disagreements = list(disagreements(project, catalogs.values(), today))
    except ToolError as error:
        report.not_compared.append(str(error))
    return report
