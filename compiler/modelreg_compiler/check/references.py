"""Every name that is used must be defined."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from modelreg._capabilities import BUILT_IN_CAPABILITIES
from modelreg._identity import normalize, readings

from ..edit import scalar
from ..findings import RULES, Findings, did_you_mean, quoted
from ..link.catalog import Catalog
from ..read.files import is_generated
from ..read.nodes import Map, Place, named

# Searching thousands of names for each of thousands of mistakes would take minutes.
_MOST_SUGGESTIONS = 100


class _Checker:
    def __init__(self, catalog: Catalog, findings: Findings) -> None:
        self.catalog = catalog
        self.findings = findings
        self.capabilities = {*BUILT_IN_CAPABILITIES, *catalog.written["capabilities"]}
        self.known: dict[str, Collection[str]] = {
            "provider": catalog.providers,
            "model": catalog.models,
            "capability": self.capabilities,
            "snippet": catalog.written["snippets"],
            "role": catalog.roles,
        }
        self.strays: set[str] = set()
        """The names of models whose provider is unknown, and so may be misspelt in their key."""
        self.suggestions = 0

    def require(self, kind: str, owner: str, uses: Iterable[tuple[str, Place]]) -> bool:
        """Report the names that are not defined; true if there are none."""
        unknown = [(name, place) for name, place in uses if name not in self.known[kind]]
        for name, place in unknown:
            if not self.catalog.may_be_defined(name) and not (kind == "model" and _name(name) in self.strays):
                message = f"{owner} names a {kind} that does not exist: {quoted(name)}"
                self.findings.add(f"unknown-{kind}", place, message, self._help(kind, name))
        return not unknown

    def _help(self, kind: str, name: str) -> str | None:
        if kind == "model" and name in self.catalog.written["models"]:
            return f"the override at {self.catalog.overrides.key_place(name)} drops it"
        if kind == "model" and (removal := self.catalog.written["removed"].get(name)):
            return f"it was removed; use {removal['successor']}" if "successor" in removal else "it was removed"
        self.suggestions += 1
        if self.suggestions > _MOST_SUGGESTIONS:
            return None
        if kind == "model" and (advice := self._in_one_geography(name)):
            return advice
        if kind == "model" and (keys := [key for key in self.catalog.models if _name(key) == name]):
            return f"a reference is a full key; did you mean {' or '.join(sorted(keys)[:5])}?"
        return did_you_mean(name, self.known[kind])

    def _in_one_geography(self, reference: str) -> str | None:
        """The nearest key alone would drop `eu.`, and so send the calls elsewhere at another price."""
        provider, _, name = reference.rpartition("/")
        wanted = readings(name, {})[-1]
        if not wanted.geography:
            return None
        for key, model in self.catalog.models.items():
            host = key.partition("/")[0]
            if provider in ("", host) and self.catalog.providers.get(host, {}).get("api") == "bedrock":
                names = (_name(key), model.get("upstream", ""))
                if wanted.name in map(normalize, names):
                    patch = f"{{{scalar(key, flow=True)}: {{upstream: {scalar(name, flow=True)}}}}}"
                    return f"write {key}, and keep its calls in {wanted.geography} with `overrides: {patch}`"
        return f"`modelreg add {name}` imports it, and keeps its calls in {wanted.geography}"

    def model_providers(self) -> None:
        """One finding for each unknown provider, however many models it has."""
        models = self.catalog.written["models"]
        orphans = defaultdict(list)
        for key in models:
            if (provider := key.partition("/")[0]) not in self.catalog.providers:
                orphans[provider].append(key)
                self.strays.add(_name(key))
        for provider, (first, *others) in orphans.items():
            owner = f"model {quoted(first)}" + (f" (and {len(others)} more)" if others else "")
            self.require("provider", owner, [(provider, models.key_place(first)._replace(width=len(provider)))])
        self.known["provider"] = {*self.catalog.providers, *orphans}

    def model(self, key: str, entry: Map) -> None:
        # Most of a large catalog refers to nothing but known capabilities, and needs no places worked out.
        if "default_for" in entry or not self.capabilities.issuperset(entry.get("capabilities", ())):
            uses = named(entry, "capabilities", "default_for")
            if not self.require("capability", f"model {quoted(key)}", uses):
                self.catalog.damaged.add(("models", key))
        if "extends" in entry:
            self.require("model", f"model {quoted(key)}", named(entry, "extends"))
        # A dropped successor is no mistake: the file that names it may be one that an import rewrites.
        # Nor is a catalog's successor that nobody has added yet.
        unlisted = entry.get("successor") and entry["successor"] not in self.catalog.written["models"]
        if unlisted and not is_generated(entry.place("successor").file):
            self.require("model", f"model {quoted(key)}", named(entry, "successor"))
        if "tier" in entry:
            tiers = self.catalog.providers.get(key.partition("/")[0], {}).get("tiers")
            if tiers and entry["tier"] not in tiers:
                message = f"model {quoted(key)} is in tier {quoted(entry['tier'])}, which its provider does not have"
                self.findings.add("unknown-tier", entry.place("tier"), message, did_you_mean(entry["tier"], tiers))

    def pass_damage_down(self) -> None:
        """Mark the models that extend a faulty model, so that an inherited mistake is reported only once."""
        for key, model in self.catalog.models.items():
            if "extends" in model and not self.capabilities.issuperset(model.get("capabilities", ())):
                self.catalog.damaged.add(("models", key))

    def tenant(self, key: str, tenant: Map) -> None:
        owner = f"tenant {quoted(key)}"
        providers_known = self.require("provider", owner, named(tenant, "allowed_providers"))
        if not (self.require("capability", owner, named(tenant, "allowed_capabilities")) and providers_known):
            self.catalog.damaged.add(("tenants", key))
        self.require("provider", owner, named(tenant, "default_provider", "providers"))
        self.require("role", owner, named(tenant, "roles"))
        self.require("model", owner, named(tenant, "overrides"))
        for choice in tenant.get("roles", {}).values():
            self.require("model", owner, named(choice, "model"))

    def policy(self) -> None:
        policy = self.catalog.policy
        self.require("provider", "the policy", named(policy, "allowed_providers"))
        for assertion in policy.get("assertions", ()):
            self.require("model", "an assertion", named(assertion, "resolves_to"))
            environments = self.catalog.written["environments"]
            for name, place in named(assertion, "except"):
                if name not in environments and not self.catalog.may_be_defined(name):
                    message = f"there is no environment {quoted(name)}"
                    self.findings.add("unknown-entry", place, message, did_you_mean(name, environments))
        for name, place in named(policy, "rules"):
            if name not in RULES:
                self.findings.add("unknown-rule", place, f"there is no rule {quoted(name)}", did_you_mean(name, RULES))
            elif not RULES[name].adjustable and policy["rules"][name] != RULES[name].severity:
                message = f"{name} is always an error, because no sound artifact can be built past it"
                self.findings.add("unknown-rule", place, message, "remove this line")


def _name(key: str) -> str:
    return key.partition("/")[2]


def check_references(catalog: Catalog, findings: Findings) -> None:
    checker = _Checker(catalog, findings)
    checker.model_providers()
    for key, place in catalog.overrides.places():
        # A dropped model may leave its source later; the override then has nothing left to do.
        if key not in catalog.written["models"] and not catalog.overrides[key].get("drop"):
            checker.require("model", "an override", [(key, place)])
    for section in ("models", "overrides"):
        for key, entry in catalog.written[section].items():
            if key in catalog.models:
                checker.model(key, entry)
    checker.pass_damage_down()
    for provider_id, provider in catalog.providers.items():
        if "default_model" in provider:
            use = (catalog.default_model_key(provider_id), provider.place("default_model"))
            checker.require("model", f"provider {quoted(provider_id)}", [use])
    for kind, entries in (("configuration", catalog.configurations), ("role", catalog.roles)):
        for key, entry in entries.items():
            owner = f"{kind} {quoted(key)}"
            checker.require("model", owner, named(entry, "model", "fallbacks", "models"))
            checker.require("capability", owner, named(entry, "requires"))
            checker.require("snippet", owner, named(entry, "snippets"))
    for key, tenant in catalog.tenants.items():
        checker.tenant(key, tenant)
    checker.policy()
