"""Deployments as the registry's providers and models.

A deployment is a catalog's model wherever it can be, so that `update` keeps it fresh. One at a second connection, or
beside another of the same model, gets a copy, which follows the original.
"""

from collections.abc import Iterable
from itertools import count

from modelreg import Identity, Registry
from modelreg._identity import fold

from ..catalogs import FLAGS, MODES, Row, Source, WholeCatalog, present
from ..importers import Project, add_models, copied_fields
from .deployment import Connection, Deployment
from .document import Tree
from .prices import stated_prices
from .providers import base_url_of, entry_for, free_id, is_compatible_server, is_providers
from .proxy import Proxy


def _priced(registry: Registry, name: str) -> Identity | None:
    identity = registry.identify(name)
    return None if identity is None or identity.unpriced else identity


def listed_as(deployment: Deployment, registry: Registry) -> Identity | None:
    """The model whose prices LiteLLM bills it at."""
    provider, base = deployment.connection.provider, deployment.base_model
    if base and "/" in base:
        return _priced(registry, base) or _priced(registry, f"{provider}/{base}")
    if base:
        return _priced(registry, f"{provider}/{base}") or _priced(registry, base)
    identity, there = _priced(registry, f"{provider}/{deployment.upstream}"), registry.provider(provider)
    return identity if identity and there and there.id == identity.model.provider else None


def _described(deployment: Deployment) -> Tree:
    """What `model_info` says of the model."""
    info = deployment.info
    stated = {"context": info.get("max_input_tokens"), "output": info.get("max_output_tokens")}
    limits = {name: int(limit) for name, limit in stated.items() if isinstance(limit, int) and limit > 1}
    if limits.get("output", 0) > limits.get("context", float("inf")):
        del limits["output"]
    mode = str(info.get("mode") or ("embedding" if "embed" in deployment.upstream else "chat"))
    capabilities = [MODES[mode]] if mode in MODES else []
    if capabilities == ["chat"]:
        capabilities.append("streaming")
    capabilities += [capability for flag, capability in FLAGS.items() if info.get(flag) is True]
    endpoints = ["responses"] if mode == "responses" else []
    return present({"capabilities": capabilities, "limits": limits, "endpoints": endpoints})


def bring_models(project: Project, catalog: WholeCatalog, deployments: Iterable[Deployment]) -> None:
    found = (listed_as(one, catalog.registry) for one in deployments)
    if keys := list(dict.fromkeys(identity.model.key for identity in found if identity)):
        add_models(project, catalog, keys)


class Models:
    """Gives each deployment a key, and gathers the entries that this takes."""

    def __init__(self, project: Project, before: Registry, proxy: Proxy, notes: Source) -> None:
        """`before` is the registry as it was before the catalog's models were brought."""
        deployments = proxy.carried_deployments
        self.providers: Tree = {}
        self.models: Tree = {}
        self.overrides: Tree = {}
        self.ids: dict[Connection, str] = {}
        self._notes = notes
        self._project = project
        self._before = before
        self._variables = proxy.variables
        self._variables.update(one.api_key.value for one in before.providers() if one.api_key)
        self._registry = project.compilation.registry
        for deployment in deployments:
            if deployment.connection not in self.ids:
                self.ids[deployment.connection] = self._provider_for(deployment.connection)
        self._held: set[str] = {model.key for model in self._before.models(include_inactive=True)}
        """Models that must stay as they are."""
        self._made: dict[str, str] = {}
        # Those that need no change go first, so that no override gets in their way.
        self.keys = {one: key for one in deployments if (key := self._as_it_is(one))}
        self._held.update(self.keys.values())
        self.keys |= {one: self._key_for(one) for one in deployments if one not in self.keys}

    def _provider_for(self, connection: Connection) -> str:
        for provider in self._before.providers():
            lacks_address = connection.api_base and not provider.base_url
            # Two connections differ, if only in what the registry cannot hold, such as the AWS account.
            is_taken = provider.id in self.ids.values()
            if is_providers(connection, provider) and not (lacks_address or connection.has_plain_key or is_taken):
                return provider.id
        brought = self._registry.provider(connection.provider)
        taken = {name.lower() for one in self._registry.providers() for name in (one.id, *one.aliases)}
        taken |= self.providers.keys()
        is_new = brought and brought.id not in self.providers and not self._before.provider(brought.id)
        # An entry that is laid over an import's cannot take its address away.
        has_no_address = connection.api_base and not base_url_of(connection)
        if brought and is_new and not is_compatible_server(connection) and not (has_no_address and brought.base_url):
            provider_id = brought.id
        else:
            provider_id = free_id(connection, taken)
        entry = self.providers[provider_id] = entry_for(connection, provider_id, self._variables)
        self._variables.update(entry.get("api_key", {}).values())
        return provider_id

    def _as_it_is(self, deployment: Deployment) -> str | None:
        identity = self._registry.identify(deployment.upstream, self.ids[deployment.connection])
        if identity is None or identity.model.provider != self.ids[deployment.connection]:
            return None
        model, listed = identity.model, listed_as(deployment, self._registry)
        is_same = model.upstream == deployment.upstream and (listed is None or listed.model.key == model.key)
        return model.key if is_same and not stated_prices(deployment, model, self._notes) else None

    def _key_for(self, deployment: Deployment) -> str:
        provider_id = self.ids[deployment.connection]
        listed = listed_as(deployment, self._registry)
        prices = stated_prices(deployment, listed and listed.model, self._notes)
        charges = [{name: value for name, value in period.items() if name != "source"} for period in prices]
        sameness = repr((provider_id, deployment.upstream, listed and (listed.model.key, listed.region), charges))
        if sameness not in self._made:
            self._made[sameness] = self._new_key(deployment, provider_id, listed, prices)
        return self._made[sameness]

    def _new_key(self, deployment: Deployment, provider_id: str, listed: Identity | None, prices: list[Tree]) -> str:
        # A `base_model` such as `azure/eu/gpt-4o` has a region that the name which is sent does not.
        region = listed.region if listed and deployment.base_model else None
        if listed and listed.model.provider == provider_id and listed.model.key not in self._held and not region:
            self._held.add(listed.model.key)
            upstream = deployment.upstream != listed.model.upstream and deployment.upstream
            self.overrides[listed.model.key] = present({"upstream": upstream, "prices": prices})
            return listed.model.key
        # With no entry for its base model, it is called after that, so that an export can say what to bill.
        base = deployment.base_model if listed is None and deployment.connection.provider == "azure" else None
        key = self._free_key(provider_id, deployment, base and base.removeprefix("azure/"))
        entry = {"upstream": key != f"{provider_id}/{deployment.upstream}" and deployment.upstream}
        if listed is None:
            is_joining = bool(self._before.models())  # An import never changes what is chosen.
            self.models[key] = present(entry | _described(deployment) | {"named_only": is_joining, "prices": prices})
            return key
        copied = copied_fields(self._project, listed.model.key, region)
        self.models[key] = present(entry | {"extends": listed.model.key, "named_only": True} | copied)
        if prices:
            self.overrides[key] = {"prices": prices}
        if not copied["prices"]:
            self._notes.leave_out("a copy of an unpriced model, which `update` will not refresh", Row(key, "", key))
        return key

    def _free_key(self, provider_id: str, deployment: Deployment, preferred: str | None) -> str:
        taken = {fold(key) for key in self.models}
        for model in self._registry.models(include_inactive=True):
            taken |= {fold(f"{model.provider}/{name}") for name in (model.name, *model.aliases)}
        for name in filter(None, (preferred, deployment.upstream, deployment.group)):
            if fold(f"{provider_id}/{name}") not in taken:
                return f"{provider_id}/{name}"
        return next(key for n in count(2) if fold(key := f"{provider_id}/{deployment.group}-{n}") not in taken)
