"""Deployments as the registry's providers and models.

A deployment is a catalog's model wherever it can be, so that `update` keeps it fresh. One at a second connection, or
beside another of the same model, gets a copy.
"""

from collections.abc import Iterable
from itertools import count

from modelreg import Identity, Model, Registry
from modelreg._identity import fold

from ..edit import plain
from ..importers.catalogs import WholeCatalog
from ..importers.litellm_fields import FLAGS, MODES
from ..importers.managed import add_models
from ..importers.project import Project
from ..importers.rows import Row, Source, present
from .deployment import Connection, Deployment
from .document import Tree
from .prices import in_region, stated_prices
from .providers import entry_for, free_id, is_compatible_server, is_providers


def listed_as(deployment: Deployment, registry: Registry) -> Identity | None:
    """The model whose prices LiteLLM bills it at."""
    provider, base = deployment.connection.provider, deployment.base_model
    names = [base, f"{provider}/{base}"] if base and "/" in base else [f"{provider}/{base}", base]
    for name in names if base else [f"{provider}/{deployment.upstream}"]:
        identity = registry.identify(name or "")
        if identity and not identity.unpriced:
            there = registry.provider(provider)
            if base or (there and there.id == identity.model.provider):
                return identity
    return None


def _described(deployment: Deployment) -> Tree:
    """What `model_info` says of the model."""
    info = deployment.info
    stated = {"context": info.get("max_input_tokens"), "output": info.get("max_output_tokens")}
    limits = {name: int(limit) for name, limit in stated.items() if isinstance(limit, int) and limit > 1}
    if limits.get("output", 0) > limits.get("context", float("inf")):
        del limits["output"]
    mode = str(info.get("mode") or ("embedding" if "embed" in deployment.upstream else "chat"))
    capabilities = [MODES[mode]] if mode in MODES else []
    capabilities += ["streaming"] * (capabilities == ["chat"]) + [
        FLAGS[flag] for flag in FLAGS if info.get(flag) is True
    ]
    return present(
        {"capabilities": capabilities, "limits": present(limits), "endpoints": ["responses"] * (mode == "responses")}
    )


class Models:
    """Gives each deployment a key, and gathers the entries that this takes."""

    def __init__(
        self, project: Project, catalog: WholeCatalog | None, deployments: list[Deployment], notes: Source
    ) -> None:
        self.providers: Tree = {}
        self.models: Tree = {}
        self.overrides: Tree = {}
        self.ids: dict[Connection, str] = {}
        self._notes = notes
        self._project = project
        self._before = project.compilation.registry
        if catalog:
            self._bring(catalog, deployments)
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

    def _bring(self, catalog: WholeCatalog, deployments: Iterable[Deployment]) -> None:
        lacking = (one for one in deployments if not listed_as(one, self._before))
        found = (listed_as(one, catalog.registry) for one in lacking)
        if keys := list(dict.fromkeys(identity.model.key for identity in found if identity)):
            add_models(self._project, catalog, keys)

    def _provider_for(self, connection: Connection) -> str:
        for provider in self._before.providers():
            if is_providers(connection, provider) and not (connection.api_base and not provider.base_url):
                return provider.id
        brought = self._registry.provider(connection.provider)
        taken = {name.lower() for one in self._registry.providers() for name in (one.id, *one.aliases)}
        taken |= self.providers.keys()
        is_new = brought and brought.id not in self.providers and not self._before.provider(brought.id)
        # An entry that is laid over an import's cannot take its address away.
        has_no_address = connection.api_base and "base_url" not in entry_for(connection, "x")
        if brought and is_new and not is_compatible_server(connection) and not (has_no_address and brought.base_url):
            provider_id = brought.id
        else:
            provider_id = free_id(connection, taken)
        self.providers[provider_id] = entry_for(connection, provider_id)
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
        self.models[key] = present(entry | self._copy_of(listed.model, region))
        self.overrides |= {key: {"prices": prices}} if prices else {}
        self._notes.leave_out("a copy of a model, which `update` will not refresh", Row(key, "", key))
        return key

    def _copy_of(self, model: Model, region: str | None) -> Tree:
        prices = plain(self._project.catalog.models[model.key].get("prices", []))
        return {
            "extends": model.key,
            "named_only": True,
            "retires": model.retires and model.retires.isoformat(),
            "prices": [in_region(period, region) for period in prices] if region else prices,
        }

    def _free_key(self, provider_id: str, deployment: Deployment, preferred: str | None) -> str:
        taken = {fold(key) for key in self.models}
        for model in self._registry.models(include_inactive=True):
            taken |= {fold(f"{model.provider}/{name}") for name in (model.name, *model.aliases)}
        for name in filter(None, (preferred, deployment.upstream, deployment.group)):
            if fold(f"{provider_id}/{name}") not in taken:
                return f"{provider_id}/{name}"
        return next(key for n in count(2) if fold(key := f"{provider_id}/{deployment.group}-{n}") not in taken)
