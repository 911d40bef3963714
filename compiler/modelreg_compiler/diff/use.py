"""Which models are in use, by whom, and which lines of code a change breaks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from modelreg import Registry
from modelreg._choices import Chooser, Request
from modelreg._registry import store_of

from ..scan import Code
from ..usage import Recorded, ReplayRoutes
from .change import Change, CodeLine
from .pairs import Pair

RECORDED_CALLS = "recorded calls"
THE_CODE = "the code"


def requests_of(registry: Registry) -> Iterator[tuple[str, Request]]:
    """Yield a label and a request for each configuration, each role and each default that `default_for` sets."""
    store = store_of(registry)
    yield from ((f"configuration {name}", Request(configuration=name)) for name in store.keys("configurations"))
    yield from ((f"role {name}", Request(role=name)) for name in store.keys("roles"))
    for name in store.keys("capabilities"):
        if store.record("lookups", f"default:{name}"):
            yield f"the default for {name}", Request(capability=name)


def _uses(registry: Registry, policy: Mapping[str, Any]) -> Iterator[tuple[str, str | None]]:
    for configuration in registry.configurations():
        yield from ((f"configuration {configuration.id}", key) for key in configuration.models)
    for role in registry.roles():
        yield from ((f"role {role.id}", key) for key in role.models)
    for user, request in requests_of(registry):
        model = Chooser(registry, request).first()
        yield user, model and model.key
        if request.capability:
            yield from ((user, key) for key in store_of(registry).linked("lookups", f"default:{request.capability}"))
    for tenant in registry.tenants():
        keys = [*(choice.model for choice in tenant.roles.values()), *tenant.overrides]
        # It may get another default.
        if tenant.default_provider or tenant.allowed_providers is not None or tenant.allowed_regions is not None:
            for configuration in registry.configurations():
                model = Chooser(registry, Request(tenant.id, configuration=configuration.id)).first()
                keys.append(model.key if model and model.key not in configuration.models else None)
        yield from ((f"tenant {tenant.id}", key) for key in keys)
    yield from ((f"provider {provider.id}", provider.default_model) for provider in registry.providers())
    yield from (("an assertion", assertion["resolves_to"]) for assertion in policy.get("assertions", ()))


def models_named(registry: Registry, policy: Mapping[str, Any]) -> set[str]:
    """The keys of the models that the YAML names for applications, or resolves to."""
    return {key for _, key in _uses(registry, policy) if key}


class Use:
    """The models in use and their users, in any environment: a change to a model reaches all environments."""

    def __init__(
        self,
        pairs: Sequence[Pair],
        named_before: set[str],
        recorded: Recorded | None,
        code: Sequence[Code],
    ) -> None:
        self._earlier = set(named_before)
        self._users: dict[str, dict[str, None]] = defaultdict(dict)
        self._model_lines: dict[str, set[CodeLine]] = defaultdict(set)
        self._configuration_lines: dict[str, set[CodeLine]] = defaultdict(set)
        for pair in pairs:
            for user, key in _uses(pair.after, pair.catalog.policy):
                if key:
                    self._users[key][user] = None
            if recorded and pair.has_the_calls:
                self._add_calls(pair, recorded)
            for source in code:
                self._add_code(pair, source)
        self._models = self._earlier | self._users.keys()
        self._models |= {new for pair in pairs for old, new in pair.renamed.items() if old in self._models}
        self._providers = {key.partition("/")[0] for key in self._models}

    def _add_calls(self, pair: Pair, recorded: Recorded) -> None:
        self._earlier.update(recorded.models(pair.before))
        routes = ReplayRoutes(pair.before, pair.continued, pair.swaps)
        for names in recorded.calls_by_names():
            for target in routes.of(names).destinations:
                if target.identifier and (model := pair.after.model(target.identifier, target.provider)):
                    self._users[model.key][RECORDED_CALLS] = None

    def _add_code(self, pair: Pair, code: Code) -> None:
        for registry in (pair.before, pair.after):
            for reference in code.references(registry):
                line = CodeLine(reference.file, reference.line, reference.column, reference.identifier)
                if reference.configuration and not reference.is_test:
                    self._configuration_lines[reference.configuration].add(line)
                elif reference.model and reference.kind in ("use", "list") and not reference.is_test:
                    self._model_lines[reference.model].add(line)
                    self._earlier.add(reference.model)
                    if registry is pair.after:
                        self._users[reference.model][THE_CODE] = None

    @property
    def still_used(self) -> list[str]:
        """The keys of the models in use after the change."""
        return sorted(self._users)

    def users(self, key: str) -> list[str]:
        """Who uses a model after the change."""
        return list(self._users.get(key, ()))

    def touches(self, change: Change) -> bool:
        """Whether a change is to something in use, on either side."""
        section, key = change.entry
        if change.tenant or change.kind == "key-reference-changed":
            return True
        if change.kind.startswith("identifier-"):
            return change.model in self._models if change.model else change.before in self._providers
        if change.kind == "default-rerouted":
            return change.before in self._models or change.after in self._models
        if section == "models":
            return key in self._models
        if section == "providers":  # Claims are about the models that the registry lacks.
            return key in self._providers and change.field != "claims"
        return True

    def lines_broken_by(self, change: Change, pair: Pair) -> tuple[CodeLine, ...]:
        section, key = change.entry
        lines: set[CodeLine] = set()
        if change.kind.startswith("identifier-"):
            for model, named_at in self._model_lines.items():
                # With no model, the change is to a provider's prefix.
                is_affected = model == change.model if change.model else model.startswith(f"{change.before}/")
                if is_affected:
                    lines.update(line for line in named_at if _means_another(line, pair))
        elif section == "models" or change.kind == "calls-unserved":
            lines = self._model_lines.get(key, lines)
        elif section == "configurations":
            lines = self._configuration_lines.get(key, lines)
        return tuple(sorted(lines))


def _means_another(line: CodeLine, pair: Pair) -> bool:
    old, new = pair.before.identify(line.identifier), pair.after.identify(line.identifier)
    if old is None or new is None:
        return old is not None
    return new.model.key != pair.renamed.get(old.model.key, old.model.key) or bool(new.unpriced and not old.unpriced)
