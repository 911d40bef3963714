"""`export litellm-config`: each configuration is a group, and all else in the proxy's file stays as it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from modelreg import Configuration, Model, Provider, Registry

from ..errors import ToolError
from .deployment import ENVIRONMENT, Deployment, variable_in
from .document import Tree, keeping_comments_after, own_copy, written
from .entries import bring_up_to_date, calls, new_entry, provider_of
from .fallbacks import Route, repair_fallbacks
from .providers import differences, is_providers
from .proxy import Proxy, obstacle_in


class Exported(NamedTuple):
    text: str
    notes: list[str]
    """What whoever deploys it must know."""


def _models_of(registry: Registry, configuration: Configuration, notes: list[str]) -> list[Model]:
    """The models of a configuration that would be called.

    If all have retired they stay, since nobody chose a default for this group.
    """
    named = [model for key in configuration.models if (model := registry.model(key))]
    if not named:
        chosen = registry.model_for(configuration.id, next(iter(configuration.requires), "chat"))
        return [chosen] if chosen else []
    enabled = [model for model in named if model.enabled and model.provider_enabled]
    models = [model for model in enabled if model.is_active(registry.today)] or enabled
    for model in enabled:
        if not model.is_active(registry.today):
            outcome = "and it has no other model" if model in models else "and is left out"
            notes.append(f"{configuration.id}: {model.key} retired on {model.retires}, {outcome}")
    return models


class _Export:
    def __init__(self, registry: Registry, proxy: Proxy) -> None:
        self.notes: list[str] = []
        self._registry = registry
        self._proxy = proxy
        self._keys: dict[Deployment, str] = {}
        """The model that each of the file's deployments is."""
        self._connections: dict[str, Deployment] = {}
        """By provider, a deployment that reaches it."""
        self.routes: dict[str, Route] = {}
        self._models: dict[str, Model] = {}
        for configuration in registry.configurations():
            self._plan(configuration)
        for deployment in proxy.carried_deployments:
            marked = registry.model(str(deployment.marked_key))
            if marked and calls(deployment, marked, provider_of(registry, marked)):
                self._connections.setdefault(marked.provider, deployment)

    def _plan(self, configuration: Configuration) -> None:
        name, pool = configuration.id, self._proxy.pool_of(configuration.id)
        if obstacle := obstacle_in(pool):
            self.notes.append(f"{name} is left as it is, since it has {obstacle}")
            return
        models = _models_of(self._registry, configuration, self.notes) if configuration.enabled else []
        self._models |= {model.key: model for model in models}
        self._recognize(pool, [model for key in configuration.models if (model := self._registry.model(key))] or models)
        pooled = {self._keys.get(one) for one in pool}
        size = next((index for index, model in enumerate(models) if model.key not in pooled), len(models))
        if size < len(pooled.intersection(model.key for model in models)) and len(pool) > 1:
            self.notes.append(f"{name} no longer balances its load over all of its pool: the rest are fallbacks")
        self.routes[name] = Route([model.key for model in models], max(size, 1), configuration.parameters)

    def _recognize(self, pool: list[Deployment], models: list[Model]) -> None:
        """Match a pool's deployments to models: by the last export's mark, else by the name that is sent and the
        nearest connection.
        """
        for deployment in pool:
            providers = {model.key: provider_of(self._registry, model) for model in models}
            there = [model for model in models if self._may_reach(deployment, providers[model.key])]
            alike = [model for model in models if deployment.marked_key == model.key]
            alike = alike or [model for model in there if calls(deployment, model, providers[model.key])]
            taken = [self._keys.get(one) for one in pool]
            distance = {key: len(differences(one, deployment.connection)) for key, one in providers.items()}
            if alike and deployment not in self._keys:
                model = min(alike, key=lambda model: (distance[model.key], model.key in taken))
                self._keys[deployment] = model.key
                self._connections.setdefault(model.provider, deployment)

    def _may_reach(self, deployment: Deployment, provider: Provider) -> bool:
        """Whether a deployment's address may be this provider's.

        The address may be a variable that we know nothing of, and another provider's key must not go there.
        """
        if deployment.marked_key:
            return str(deployment.marked_key).partition("/")[0] == provider.id
        owners = [one.id for one in self._registry.providers() if is_providers(deployment.connection, one)]
        return provider.id in owners or not owners

    def _like(self, model: Model) -> Deployment | None:
        provider = provider_of(self._registry, model)
        everything = (one for one in self._proxy.deployments if one.prefix)
        at_provider = (one for one in everything if one not in self._keys and is_providers(one.connection, provider))
        same = (one for one, key in self._keys.items() if key == model.key)
        return next(same, None) or self._connections.get(provider.id) or next(at_provider, None)

    def _write(self, deployment: Deployment, model: Model, parameters: Mapping[str, Any]) -> Tree:
        entries = deployment.document.tree["model_list"]
        index = next(index for index, entry in enumerate(entries) if entry is deployment.entry)
        entry = entries[index] = deployment.entry = own_copy(deployment.entry)
        with keeping_comments_after(entry):
            bring_up_to_date(entry, deployment, self._registry, model, parameters)
        return entry

    def _move(self, deployment: Deployment, model: Model, parameters: Mapping[str, Any]) -> Tree:
        """Give an entry a model at another provider. It keeps its place and description, and none of its connection."""
        entries, like = deployment.document.tree["model_list"], self._like(model)
        index = next(index for index, entry in enumerate(entries) if entry is deployment.entry)
        entry = entries[index] = deployment.entry = own_copy(deployment.entry)
        with keeping_comments_after(entry):
            entry["litellm_params"] = new_entry(deployment.group, like)["litellm_params"]
            bring_up_to_date(entry, like, self._registry, model, parameters)
        return entry

    def _remove(self, deployment: Deployment) -> None:
        entries = deployment.document.tree["model_list"]
        del entries[next(index for index, entry in enumerate(entries) if entry is deployment.entry)]

    def _add(self, name: str, model: Model, parameters: Mapping[str, Any]) -> Tree:
        like = self._like(model)
        entry = new_entry(name, like)
        bring_up_to_date(entry, like, self._registry, model, parameters)
        tree = self._proxy.document.tree
        tree["model_list"] = tree.get("model_list") or []
        tree["model_list"].append(entry)
        return entry

    def write_group(self, name: str, route: Route) -> None:
        spare = list(self._proxy.groups.get(name, ()))
        entries = []
        for key in route.pool:
            model = self._models[key]
            own = [one for one in spare if self._keys.get(one, one.marked_key) == key]
            # A deployment whose model is replaced at the same provider keeps its limits and timeouts.
            provider = provider_of(self._registry, model)
            heirs = [one for one in spare if self._keys.get(one) not in route.pool]
            own = own or [one for one in heirs if self._reaches(one, provider.id)][:1]
            entries += [self._write(one, model, route.parameters) for one in own]
            if not own and heirs and len(route.pool) == 1 and not heirs[0].document.is_included:
                own = heirs[:1]
                entries.append(self._move(own[0], model, route.parameters))
            elif not own:
                entries.append(self._add(name, model, route.parameters))
            spare = [one for one in spare if one not in own]
        for deployment in spare:
            self._remove(deployment)
        self._keep_in_order(entries)
        self._tell_of_variables(entries)

    def _reaches(self, deployment: Deployment, provider_id: str) -> bool:
        if was := self._keys.get(deployment, deployment.marked_key):
            return str(was).partition("/")[0] == provider_id
        provider = self._registry.provider(provider_id)
        return provider is not None and is_providers(deployment.connection, provider)

    @staticmethod
    def _keep_in_order(entries: list[Tree]) -> None:
        orders = [entry["litellm_params"].get("order") for entry in entries]
        if all(isinstance(order, int) for order in orders) and orders != sorted(orders):
            for entry, order in zip(entries, sorted(orders), strict=True):
                entry["litellm_params"] = own_copy(entry["litellm_params"])
                entry["litellm_params"]["order"] = order

    def _tell_of_variables(self, entries: list[Tree]) -> None:
        for entry in entries:
            for variable in filter(None, map(variable_in, entry["litellm_params"].values())):
                note = f"the proxy needs the variable {variable}"
                if note not in self.notes and f"{ENVIRONMENT}{variable}" not in self._proxy.document.original:
                    self.notes.append(note)


def export_config(registry: Registry, existing: Path | None) -> Exported:
    proxy = Proxy(existing)
    if not proxy.included:
        proxy.document.tree.setdefault("model_list", written([]))
    export = _Export(registry, proxy)
    # A group that an earlier export wrote, and that the registry no longer has, goes.
    gone = [name for name, pool in proxy.groups.items() if all(one.marked_key and not one.obstacle for one in pool)]
    groups = repair_fallbacks(proxy, export.routes, [name for name in gone if name not in export.routes])
    for name, route in groups.items():
        export.write_group(name, route)
    for name, pool in proxy.groups.items():
        if name not in groups and name not in export.routes and not obstacle_in(pool):
            export.notes.append(f"{name} is no configuration of the registry, and is left as it is")
    for document in proxy.included:
        if document.is_changed:
            raise ToolError(f"{document.path} would have to change too; move its models and fallbacks into {existing}")
    return Exported(proxy.document.text(), export.notes)
