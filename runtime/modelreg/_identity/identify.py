"""Which model an identifier means."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._artifact import Store
from .._records import Identity, Match, Model, Provider
from .forms import HOSTED_APIS, MAX_IDENTIFIER_LENGTH, Reading, base_of, fold, readings, without_snapshot
from .provider_names import provider_called
from .respelling import Spelling, respellings


class Candidate(NamedTuple):
    """One entry in a row of the `identifiers` table."""

    key: str
    kind: str
    """`name` (or alias), `upstream`, or `derived`: what is left of one with its host's wrapping off."""
    spelling: str | None
    """As declared; None when derived."""
    priority: int
    claimed: bool
    extends: bool
    resold: bool = False
    """The spelling is the maker's, and means this model only together with its provider."""

    @property
    def row(self) -> tuple[object, ...]:
        """The candidate as stored.

        `resold` is left out where false, which keeps a registry with no `maker` at its digest.
        """
        return self if self.resold else self[:-1]

    @property
    def provider(self) -> str:
        return self.key.partition("/")[0]

    @property
    def rank(self) -> tuple[bool, int, bool, bool]:
        return self.kind == "derived", -self.priority, not self.claimed, self.extends


_Pass = Callable[[Candidate], bool]
# Who may answer to a name with no host in it, in turn: `name-DATE` is the maker's snapshot before it is Bedrock's.
_PASSES: tuple[_Pass, ...] = (
    lambda candidate: candidate.kind != "derived" and not candidate.resold,
    lambda candidate: not candidate.resold,
    lambda candidate: candidate.resold,
)


class _Found(NamedTuple):
    key: str
    match: Match
    unpriced: str | None = None


def _choose(candidates: list[Candidate], match: Match) -> _Found:
    named = {candidate.provider for candidate in candidates if candidate.kind == "name"}
    eligible = [c for c in candidates if c.kind == "name" or c.provider not in named]
    best = min(candidate.rank for candidate in eligible)
    tied = sorted({candidate.key for candidate in eligible if candidate.rank == best})
    if len(tied) == 1:
        return _Found(tied[0], match)
    listed = ", ".join(tied[:4]) + (", ..." if len(tied) > 4 else "")
    return _Found(tied[0], match, f"several models answer to this identifier ({listed}); give a provider or a key")


def _not_listed(host: str | None, key: str) -> str:
    return f"{host} does not list this model, and the prices of {key} are not its"


def _at_reseller(found: _Found) -> _Found:
    cause = f"its maker does not list this model, and {found.key} has a reseller's prices; give a provider or a key"
    return found._replace(unpriced=cause)


class Identifier:
    """Searches one artifact's identifiers."""

    def __init__(self, store: Store) -> None:
        self._store = store

    @property  # Not `cached_property`, whose lock a fork can leave held for ever.
    def _providers(self) -> dict[str, tuple[str, str]]:
        """Each lower-case provider id and alias, with the provider's id and api."""
        return self._store.record("lookups", "provider_names") or {}

    def provider_id(self, name: str) -> str | None:
        """The provider with that id or alias, or that other tools call so."""
        name = name.strip().lower()
        entry = self._providers.get(name)
        return entry[0] if entry else provider_called(name, self._providers)

    def identify(self, identifier: str, provider: str | None) -> Identity | None:
        if len(identifier) > MAX_IDENTIFIER_LENGTH:
            return None
        if provider is not None and (provider := self.provider_id(provider)) is None:
            return None
        identity = self._as_written(identifier, provider)
        if identity and not identity.unpriced:
            return identity
        # A name that several providers list stays ambiguous, even if yet another spells it with dashes.
        is_listed = any(not candidate.resold for candidate in self._candidates(fold(identifier), None))
        for spelling in respellings(identifier, provider, self._providers):
            if is_listed and spelling.provider is None:
                continue
            other = self._respelt(spelling, borrow=provider is None)
            if other and not other.unpriced:
                return other
            identity = identity or other
        return identity

    def _respelt(self, spelling: Spelling, borrow: bool) -> Identity | None:
        """Identify another spelling of a name.

        With `borrow`, a model that the named provider lacks gives its limits and no price.
        """
        identity = None
        if spelling.provider is None or spelling.provider.lower() in self._providers:
            identity = self._as_written(spelling.name, spelling.provider)
        if identity is None and borrow and spelling.provider:
            identity = self._as_written(spelling.name, None)
            identity = identity and identity._replace(unpriced=_not_listed(spelling.provider, identity.model.key))
        return identity._replace(match="normalized") if identity and identity.match == "exact" else identity

    def _as_written(self, identifier: str, provider: str | None) -> Identity | None:
        providers, api = self._providers, None
        if provider is not None:
            _, api = providers[provider.lower()]
            providers = {name: entry for name, entry in providers.items() if entry[0] == provider}
        layers = readings(identifier, providers, api)
        found = self._exact(identifier, provider) or self._loose(layers, provider) or self._base(layers[-1], provider)
        if found is None:
            return None
        model: Model = self._store.linked("models", found.key)
        place = layers[-1]
        unprefixed = layers[1] if layers[1:] and layers[1].provider else layers[0]
        if not place.regions and unprefixed.name in map(fold, (model.name, *model.aliases)):
            place = readings(model.upstream, {})[-1]  # What is sent in the name's place may pin a region.
        if not place.regions and model.region:
            place = place._replace(location=model.region)
        return Identity(model, found.match, place.geography or place.location, place.regions, found.unpriced)

    def _candidates(self, name: str | None, provider: str | None) -> list[Candidate]:
        row = self._store.record("identifiers", name) if name else None
        candidates = (Candidate(*entry) for entry in row or ())
        return [c for c in candidates if provider in (None, c.provider)]

    def _exact(self, identifier: str, provider: str | None) -> _Found | None:
        head, slash, _ = identifier.partition("/")
        if slash and provider in (None, head) and self._store.record("models", identifier):
            return _Found(identifier, "exact")
        spelt_so = [c for c in self._candidates(fold(identifier), provider) if c.spelling == identifier]
        if provider is None:
            spelt_so = [c for c in spelt_so if not c.resold]
        return _choose(spelt_so, "exact") if spelt_so else None

    def _loose(self, layers: list[Reading], provider: str | None) -> _Found | None:
        stems = [layer._replace(name=stem) for layer in layers if (stem := without_snapshot(layer.name))]
        steps: tuple[tuple[Match, list[Reading]], ...] = (("normalized", layers), ("snapshot", stems))
        host = layers[-1]._replace(provider=provider or layers[-1].provider)
        for admits in _PASSES:
            for match, names in steps:
                found = self._at_host(names, host, match)
                if found is None and provider is None:
                    found = self._anywhere(names, host, match, admits)
                if found:
                    return found
        return None

    def _at_host(self, layers: Iterable[Reading], host: Reading, match: Match) -> _Found | None:
        if not (host.provider or host.api):
            return None
        for layer in layers:
            candidates = self._candidates(layer.name, host.provider)
            if host.provider is None:
                candidates = [c for c in candidates if self._providers[c.provider.lower()][1] == host.api]
            if candidates:
                return _choose(candidates, match)
        return None

    def _anywhere(self, layers: Iterable[Reading], host: Reading, match: Match, admits: _Pass) -> _Found | None:
        for layer in layers:
            candidates = [c for c in self._candidates(layer.name, None) if admits(c)]
            if not candidates:
                continue
            found = _choose(candidates, match)
            if layer.provider is None and layer.api not in HOSTED_APIS:
                return _at_reseller(found) if candidates[0].resold else found
            # The host may list the same logical model without this spelling of it.
            twin = self._at_host([Reading(fold(found.key.partition("/")[2]))], host, match)
            return twin or found._replace(unpriced=_not_listed(host.provider or host.api, found.key))
        return None

    def _base(self, bare: Reading, provider: str | None) -> _Found | None:
        while name := base_of(bare.name):
            layers = [layer._replace(provider=bare.provider) for layer in readings(name, {}, bare.api)]
            if found := self._loose(layers, provider):
                return _Found(found.key, "base", f"an unlisted fine-tune or variant of {found.key} has no price")
            bare = layers[-1]
        return None

    def presumed_providers(self, identifier: str, provider: str | None) -> list[Provider]:
        """Who may serve an unknown identifier: the provider given, the one it starts with, those that claim it."""
        from fnmatch import fnmatchcase

        identifier = identifier[:MAX_IDENTIFIER_LENGTH]
        layers = readings(identifier, self._providers)
        names = [identifier.strip().lower(), *(layer.name for layer in layers)]
        claims: dict[str, list[str]] = self._store.record("lookups", "claims") or {}
        ids = [provider and self.provider_id(provider), layers[-1].provider]
        for spelling in respellings(identifier, None, self._providers):
            if not spelling.name.endswith(":latest"):
                names.append(spelling.name)
                ids.append(spelling.provider and self.provider_id(spelling.provider))
        ids += [id_ for id_, globs in claims.items() if any(fnmatchcase(n, glob) for glob in globs for n in names)]
        return [self._store.linked("providers", id_) for id_ in ids if id_]
