"""One run of `migrate`: which models move, to what, and every file that changes. Nothing is written here."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from modelreg import Model, Registry
from modelreg._capabilities import first_task
from modelreg._regions import region_in

from ..catalogs import Catalogs, Progress, WholeCatalog, catalog_of_prices, identify
from ..errors import ToolError
from ..findings import did_you_mean, quoted
from ..importers import Project, add_models
from ..pipeline import unsound_errors
from ..retirement import is_a_sure_choice, notice_days
from ..scan import CallFinder, Code, Reference, code_of, code_under_policy
from ..usage import Calls, Source, record_for
from .choosing import Candidate, Needs, OldCalls, candidate, candidates_in
from .in_code import CodeMigration
from .in_yaml import YamlUse, migrate_yaml, move_defaults, yaml_uses
from .outcome import Outcome, Step
from .patching import applied, patch_of


@dataclass
class Migration:
    old: Candidate
    new: Candidate | None = None
    others: Sequence[Candidate] = ()
    calls: int = 0
    """How many recorded calls went to the old model."""
    has_usage: bool = False
    """Whether any recorded calls were given."""
    is_given: bool = False
    """Whether a person named the new model."""
    outcome: Outcome = field(default_factory=Outcome)
    in_tests: int = 0
    """How often tests name the old model. They are not rewritten, as they may hold recorded replies."""
    is_only_offered: bool = False
    """Whether only long lists of models name the old one. A list may have dozens, so the report folds these."""


@dataclass
class Plan:
    migrations: list[Migration]
    patch: str
    has_code: bool
    """Whether the policy names code to rewrite."""
    unlisted: Sequence[str] = ()
    """The names that the code calls and the registry lacks. They may have retired too."""

    @property
    def leaves_work(self) -> bool:
        return any(migration.outcome.left for migration in self.migrations)


def _for_a_person(registry: Registry, old: Model) -> str | None:
    """Why no use of this model can be moved by a rewrite."""
    provider = registry.provider(old.provider)
    if first_task(old.capabilities) == "embeddings":
        return "another model's embeddings do not match the stored vectors, which must be made again"
    if provider and provider.api == "azure":
        return "on Azure the name is a deployment's; deploy the new model first, then change the name"
    return "a fine-tune must be trained again on a newer model" if old.name.startswith("ft:") else None


def _is_a_variant(registry: Registry, reference: Reference) -> bool:
    identity = registry.identify(reference.identifier)
    return identity is not None and identity.match == "base"


class _Planner:
    def __init__(
        self, project: Project, today: date, calls: Source | Iterable[Calls] | None, progress: Progress
    ) -> None:
        self._project, self._today, self._progress = project, today, progress
        self.code = code_under_policy(project.catalog.policy, project.sources)
        self._recorded = None if calls is None else record_for([self.registry], calls)

    @property
    def registry(self) -> Registry:
        return self._project.compilation.registry.as_of(self._today)

    @cached_property
    def _catalog(self) -> WholeCatalog | None:
        has_one = catalog_of_prices(self._project.imports) is not None
        return self._project.open_catalog(Catalogs(), self._today, self._progress) if has_one else None

    def _references(self) -> list[Reference]:
        return self.code.references(self.registry) if self.code else []

    def _named(self, old: Model) -> list[Reference]:
        own = (one for one in self._references() if one.names_a_model and one.is_listed and one.model == old.key)
        return [one for one in own if one.kind != "mention"]

    def unlisted(self) -> list[str]:
        called = (one for one in self._references() if one.is_called and one.kind == "use")
        return sorted({one.identifier for one in called if not one.is_listed})

    def is_in_use(self, model: Model) -> bool:
        is_called = any(one.is_called for one in self._named(model))
        return is_called or bool(model.default_for or yaml_uses(self._project, model.key))

    def _needs(self, old: Model, references: Sequence[Reference], uses: Sequence[YamlUse]) -> Needs:
        capabilities = {name for use in uses for name in use.entry.get("requires", ())}.union(old.default_for)
        calls = CallFinder(self.code.production_files() if self.code else {}, self._references())
        if any("tools" in call.arguments for reference in references for _, call in calls.of(reference)):
            capabilities.update(old.capabilities & {"tools"})
        regions = {one.region for one in references} | {region_in(old.upstream) or old.region if uses else None}
        return Needs(frozenset(capabilities), frozenset(filter(None, regions)))

    def _given(self, name: str, old: Model, calls: OldCalls, needs: Needs) -> Candidate:
        here = self.registry.identify(name, old.provider) or self.registry.identify(name)
        if here and not here.unpriced:
            chosen = candidate(self.registry, here.model, calls, needs)
        elif catalog := self._catalog:
            there = catalog.registry.identify(name, old.provider)
            model = (there if there and not there.unpriced else identify(catalog, name)).model
            if missing := [region for region in needs.regions if not catalog.offers(model.key, region)]:
                raise ToolError(f"the catalog does not list {model.key} in {missing[0]}, where {old.key} is called")
            chosen = candidate(catalog.registry, model, calls, needs)._replace(is_listed=False)
        else:
            raise ToolError(f"the registry has no model {quoted(name)}, and no catalog in `imports`")
        model = chosen.model
        if model.key == old.key or not model.is_active(self._today):
            raise ToolError(f"{model.key} is the old model, or is not active; name another")
        if lacking := {*needs.capabilities, first_task(old.capabilities)} - {None, *model.capabilities}:
            raise ToolError(f"{model.key} lacks {', '.join(sorted(map(str, lacking)))}, which a use of {old.key} needs")
        if not calls.fit(model):
            raise ToolError(f"some recorded calls to {old.key} would not fit {model.key}; name another")
        return chosen

    def _imported(self, chosen: Candidate, needs: Needs) -> Model:
        """The chosen model's record in the registry, once it is there."""
        if chosen.is_listed or self._catalog is None:
            return chosen.model
        provider, name = chosen.model.provider, chosen.model.name
        wanted = [f"{provider}/{region}.{name}" for region in needs.regions] or [chosen.model.key]
        report = add_models(self._project, self._catalog, wanted)
        model = self.registry.model(report.keys.get(wanted[0], chosen.model.key))
        if model is None:
            raise ToolError(f"{chosen.model.key} could not be added; nothing was changed")
        return model

    def _apply(self, outcome: Outcome) -> None:
        """Put the edits into the project's pending files, and read the code again as it will be."""
        project, changed = self._project, {}
        for path, edits in outcome.edits.items():
            if source := next((file for file in project.files if file.path == path), None):
                project.put({Path(path): applied(source.content, edits)})
            else:
                changed[path] = project.writes[Path(path)] = applied(self.content_of(path), edits)
        if self.code and changed:
            fresh = code_of(changed.items(), project.catalog.policy["code"], self.code.root)
            self.code = Code((self.code.files | fresh.files).values(), self.code.root, self.code.providers)

    def content_of(self, path: str) -> bytes:
        return self._project.writes.get(Path(path)) or Path(path).read_bytes()

    def migrate(self, old: Model, new_name: str | None) -> Migration:
        project, named = self._project, self._named(old)
        references, uses = [one for one in named if not one.is_test], yaml_uses(project, old.key)
        calls, needs = OldCalls(self._recorded, self.registry, old), self._needs(old, references, uses)
        found = candidates_in(self.registry, self._catalog, old, calls, needs)
        sure = (one for one in found if one.is_successor or is_a_sure_choice(one.model, old))
        chosen = self._given(new_name, old, calls, needs) if new_name else next(sure, None)
        others = [one for one in found if not chosen or one.model.name != chosen.model.name][:3]
        number = sum(group.number for group in calls.groups)
        migration = Migration(candidate(self.registry, old, calls, needs), chosen, others, number)
        migration.has_usage, migration.is_given = self._recorded is not None, bool(new_name)
        migration.in_tests, outcome = len(named) - len(references), migration.outcome
        is_chosen = any(one.is_called and one.kind == "use" for one in references)
        migration.is_only_offered = not (is_chosen or uses or old.default_for or number)
        reason = _for_a_person(self.registry, old)
        if reason or chosen is None:
            reason = reason or "no successor or later version will last and suits its uses; name a model as NEW"
            places = [(use.place.file.path, use.place.line) for use in uses] + [
                (one.file, one.line) for one in references
            ]
            defined = project.catalog.written["models"].key_place(old.key)
            outcome.left += [Step(*place, reason) for place in places or [(defined.file.path, defined.line)]]
            return migration

        pending = dict(project.writes), list(project.files)
        new = self._imported(chosen, needs)
        removals = migrate_yaml(project, old, new, outcome)
        variants = [one for one in references if _is_a_variant(self.registry, one)]
        outcome.left += [Step(one.file, one.line, "a fine-tune or variant must be made again") for one in variants]
        if self.code:
            rewriter = CodeMigration(self.code, self._references(), old, new, outcome, self.content_of)
            rewriter.run([one for one in references if one not in variants])
        self._apply(outcome)
        for path in removals:
            project.set(path, None)
        move_defaults(project, old, new, outcome)
        if not outcome.done:  # Then nothing needs the new model yet.
            project.restore(*pending)
        return migration


def _old_models(planner: _Planner, project: Project, name: str | None) -> list[Model]:
    registry = planner.registry
    models = registry.models(include_inactive=True)
    if name is not None:
        if (model := registry.model(name)) is None:
            raise ToolError(
                f"the registry has no model {quoted(name)}; {did_you_mean(name, [one.key for one in models])}"
            )
        return [model] if planner.is_in_use(model) else []
    notice = notice_days(project.catalog.policy)
    retiring = (model for model in models if model.retires and (model.retires - registry.today).days <= notice)
    return list(filter(planner.is_in_use, retiring))


def plan_migration(
    project: Project, names: Sequence[str], today: date, calls: Source | Iterable[Calls] | None, progress: Progress
) -> Plan:
    """Put a migration's files into `project.writes`. `names` is OLD and NEW, as far as they are given."""
    if not project.files:
        raise ToolError(f"there is no registry in {project.folder}; `modelreg init --from-code` starts one")
    if errors := unsound_errors(project.compilation):
        raise ToolError(f"the registry has errors, the first at {errors[0].file}:{errors[0].line}: {errors[0].message}")
    known = {(error.rule, error.message) for error in project.compilation.errors}
    old_name, new_name = [*names, None, None][:2]
    planner = _Planner(project, today, calls, progress)
    migrations = [planner.migrate(old, new_name) for old in _old_models(planner, project, old_name)]
    for error in project.compilation.errors:
        if (error.rule, error.message) not in known:
            raise ToolError(f"the result would not pass `check`, so nothing was changed: {error.message}")
    patches = (
        patch_of(Path(os.path.relpath(path)).as_posix(), path.read_bytes() if path.exists() else b"", content or b"")
        for path, content in sorted(project.writes.items())
    )
    return Plan(migrations, "".join(patches), planner.code is not None, () if names else planner.unlisted())
