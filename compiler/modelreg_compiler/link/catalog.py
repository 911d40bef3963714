"""The whole registry as the checks and the emitters see it."""

import re
from collections.abc import Iterator

from ..read.nodes import Map, Place, SourceFile, named

SECTIONS = (
    "providers",
    "capabilities",
    "models",
    "overrides",
    "snippets",
    "configurations",
    "roles",
    "tenants",
    "removed",
    "environments",
    "imports",
    "policy",
)


class Catalog:
    def __init__(
        self, files: list[SourceFile], written: dict[str, Map] | None = None, environment: str | None = None
    ) -> None:
        self.files = files
        self.environment = environment
        self.written = written or {section: Map() for section in SECTIONS}
        """Each section as the files have it, with the environment's patches applied."""
        self.providers = self.written["providers"]
        self.overrides = self.written["overrides"]
        self.configurations = self.written["configurations"]
        self.roles = self.written["roles"]
        self.tenants = self.written["tenants"]
        self.policy = self.written["policy"]
        self.models = Map()
        """Models with overrides and `extends` applied. An override's prices stay in `overrides`."""
        self.damaged: set[tuple[str, str]] = set()
        """Entries with a reported mistake. What they seem to lack is not reported again."""

    def is_enabled(self, key: str) -> bool:
        provider = self.providers.get(key.partition("/")[0], {})
        return bool(self.models[key].get("enabled", True) and provider.get("enabled", True))

    def is_sound(self, key: str) -> bool:
        """Whether a model exists and all that was written for it is known."""
        return key in self.models and ("models", key) not in self.damaged

    def may_be_defined(self, name: str) -> bool:
        """Whether a name is a key in some text that a reported mistake kept from being read."""
        pattern = rf"(?<![\w/.-]){re.escape(name)}[\"']?\s*:"
        return any(re.search(pattern, text) for file in self.files for text in file.unread)

    def priced_entries(self) -> Iterator[tuple[tuple[str, str], str, Map]]:
        """Everything that may have `prices`: the section and key that it is under, its model's key, and itself."""
        for section in ("models", "overrides"):
            for key, entry in self.written[section].items():
                yield (section, key), key, entry
        for tenant_id, tenant in self.tenants.items():
            for key, entry in tenant.get("overrides", {}).items():
                yield ("tenants", tenant_id), key, entry

    def uses(self) -> Iterator[tuple[str, str, Place]]:
        """Yield each place that makes applications call a model, with who does and the model's key."""
        for kind, entries in (("configuration", self.configurations), ("role", self.roles)):
            for name, entry in entries.items():
                if entry.get("enabled", True):
                    for key, place in named(entry, "model", "fallbacks", "models"):
                        yield f'{kind} "{name}"', key, place
        for name, tenant in self.tenants.items():
            for choice in tenant.get("roles", {}).values():
                for key, place in named(choice, "model"):
                    yield f'tenant "{name}"', key, place
        for name, provider in self.providers.items():
            if "default_model" in provider and provider.get("enabled", True):
                yield f'provider "{name}"', self.default_model_key(name), provider.place("default_model")
        for key, model in self.models.items():
            if self.is_enabled(key):
                for capability, place in named(model, "default_for"):
                    yield f"the default for {capability}", key, place

    def default_model_key(self, provider_id: str) -> str:
        """The key of a provider's `default_model`, which may be written as a name or a key."""
        name: str = self.providers[provider_id]["default_model"]
        key = f"{provider_id}/{name}"
        return name if key not in self.models and name.startswith(f"{provider_id}/") else key
