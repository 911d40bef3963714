"""Which model a recorded call goes to on each side of a change."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from modelreg import Model, Registry, Tenant
from modelreg._choices import Chooser, Request
from modelreg._identity import fold
from modelreg._registry import store_of

from ..groups import OTHERS, Names, Note

NAMING_ADVICE = "record each call's configuration, or pick it from a file with --column"
_UNKNOWN_TENANTS = Note(
    "cannot-tell", "their tenants were not kept, and may be among those that get new terms", change_unknown=True
)
# As in `gpt-4o-20240806`, `gpt-4-0613`, `mistral-small-2506` and `gemini-2.0-flash-001`.
_SNAPSHOT = re.compile(r"(.+)[-@](?:20\d{6}|\d{4}|00\d)")


class Target(NamedTuple):
    """What to look a model up by."""

    identifier: str | None
    provider: str | None = None
    region: str | None = None
    """The geography that the code or the YAML pins, in place of the recorded one."""


Swaps = Mapping[str, tuple[Target | None, ...]]
"""By the key of a model that the code calls, where its calls may go. None means that some may stay."""


def keys_asked_for(registry: Registry, recorded: Model) -> list[str]:
    """The models that a recorded call may have asked for: the recorded one, then its names without a date.

    Providers report the snapshot that answered, so a call to `gpt-4o` is recorded as `gpt-4o-2024-08-06`.
    """
    keys = [recorded.key]
    if dated := _SNAPSHOT.fullmatch(fold(recorded.name)):
        for name in (dated[1], f"{dated[1]}-latest"):
            identity = registry.identify(name, recorded.provider)
            if identity and identity.model.provider == recorded.provider:
                keys.append(identity.model.key)
    return list(dict.fromkeys(keys))


def has_a_swap(swaps: Swaps, keys: Iterable[str]) -> bool:
    """Whether the code moves calls away from any of those models."""
    return any(any(swaps.get(key, ())) for key in keys)


class ReplayRoute(NamedTuple):
    """The model that a group of recorded calls goes to before a change, and after it."""

    names: Names
    """As recorded, and with the configuration or role that was worked out, if any."""
    before: Target
    after: Target
    note: Note | None = None
    others: tuple[Target, ...] = ()
    """Where the calls may go instead of `after`, when only some uses of their model move."""

    @property
    def destinations(self) -> tuple[Target, ...]:
        return self.after, *self.others

    def each_way(self) -> list["ReplayRoute"]:
        """A route for each destination, as if all the calls went there."""
        return [self._replace(after=target, others=()) for target in self.destinations]


def has_terms(tenant: Tenant | None) -> bool:
    """Whether the tenant has models, limits or prices of its own, so that its calls must be kept apart."""
    if tenant is None:
        return False
    is_limited = tenant.allowed_providers is not None or tenant.allowed_capabilities is not None
    is_limited |= tenant.allowed_regions is not None
    has_models = tenant.default_provider or any(role.model for role in tenant.roles.values())
    return bool(is_limited or has_models or tenant.overrides)


def _candidates(registry: Registry, request: Request) -> list[str]:
    if request.configuration and not registry.configuration(request.configuration):
        return []
    known = request._replace(role=request.role if request.role and registry.role(request.role) else None)
    if request.tenant and not registry.tenant(request.tenant):
        known = known._replace(tenant=None)
    if not (known.configuration or known.role):
        return []
    return [choice.model.key for choice in Chooser(registry, known).choices() if choice.model and not choice.refusal]


class _Move(NamedTuple):
    """The keys of the models that the calls go to on each side. None means the model that was recorded."""

    before: str | None = None
    after: str | None = None


def _followed(recorded: str | None, old: list[str], new: list[str]) -> _Move:
    """Where calls to the `recorded` model go when their list of candidates changes from `old` to `new`."""
    if not old or not new or (old == new and recorded):
        return _Move()
    if recorded in old[1:]:  # A fallback's or a council member's call stays there, or takes its replacement.
        if recorded in new:
            return _Move()
        position = old.index(recorded)
        if position < len(new) and new[position] not in old:
            return _Move(after=new[position])
        return _Move(after=new[0])
    if old[0] == new[0] and recorded:
        return _Move()
    return _Move(None if recorded == old[0] else old[0], new[0])


def _label(request: Request) -> str:
    return f"configuration {request.configuration}" if request.configuration else f"role {request.role}"


class ReplayRoutes:
    """Works out a `ReplayRoute` for each set of names, once. Ask with `routes.of(names)`."""

    def __init__(self, before: Registry, after: Registry, swaps: Swaps | None = None) -> None:
        self._before, self._after, self._swaps = before, after, swaps or {}
        self._candidates = lru_cache(maxsize=None)(_candidates)
        self._users = lru_cache(maxsize=None)(self._find_users)
        self.of = lru_cache(maxsize=None)(self._route)

    @cached_property
    def _requests(self) -> list[Request]:
        store = store_of(self._before)
        configurations = [Request(configuration=entry.id) for entry in self._before.configurations() if entry.enabled]
        return configurations + [Request(role=name) for name in store.keys("roles")]

    @cached_property
    def _has_new_terms(self) -> bool:
        """Whether a tenant gets its first terms. A profile merges tenants without terms, so it may lack that one."""
        return any(has_terms(new) and not has_terms(self._before.tenant(new.id)) for new in self._after.tenants())

    def _find_users(self, asked: tuple[str, ...], tenant: str | None) -> list[Request]:
        """The configurations and roles that send the tenant's calls to one of the `asked` models.

        A configuration's fallback is rarely called, so the calls that were made to it are taken to be direct ones.
        """
        requests = (request._replace(tenant=tenant) for request in self._requests)
        lists = ((request, self._candidates(self._before, request)) for request in requests)
        return [
            request
            for request, keys in lists
            if any(key in (keys if request.role else keys[:1]) or self._is_stranded(key, request) for key in asked)
        ]

    def _move(self, asked: Sequence[str], request: Request) -> _Move:
        """Where a request's calls go. `asked` is the models that they may have asked for, the recorded one first."""
        old, new = (self._candidates(side, request) for side in (self._before, self._after))
        recorded = next((key for key in asked if key in old), asked[0] if asked else None)
        move = _followed(recorded, old, new)
        return move._replace(before=None) if any(self._is_stranded(key, request) for key in asked) else move

    def _is_stranded(self, model: str, request: Request) -> bool:
        """Whether the model is a configuration's first, and all of its models have retired.

        The calls did go there, as a proxy keeps such a model. So they are not priced as the default that would serve.
        """
        entry = self._before.configuration(request.configuration) if request.configuration else None
        serving = self._candidates(self._before, request)
        return bool(entry and entry.model == model and set(entry.models).isdisjoint(serving))

    def new_fallbacks(self, names: Names) -> list[str]:
        """The models that the change adds behind the first, for calls through a configuration or role."""
        request = Request(names.tenant, names.role, names.configuration)
        old, new = (self._candidates(side, request) for side in (self._before, self._after))
        return [key for key in new[1:] if key not in old]

    def _route(self, names: Names) -> ReplayRoute:
        sides = self._before, self._after
        model = self._before.model(names.model, names.provider) if names.model else None
        tenant = names.tenant if any(side.tenant(names.tenant or "") for side in sides) else None
        configuration = names.configuration if any(s.configuration(names.configuration or "") for s in sides) else None
        role = names.role if any(side.role(names.role or "") for side in sides) else None
        asked = tuple(keys_asked_for(self._before, model) if model else filter(None, [names.model]))
        move, note, users = _Move(), None, []
        if configuration or role:
            move = self._move(asked, Request(tenant, role, configuration))
        elif model and has_a_swap(self._swaps, asked):
            return self._swapped(names, asked, tenant)
        elif model and not names.direct:
            users = self._users(asked, tenant)
            move, note = self._inferred(asked, users)
            if len(users) == 1:
                only = users[0]
                names = names._replace(
                    configuration=only.configuration or names.configuration, role=only.role or names.role
                )
        if names.tenant == OTHERS and self._has_new_terms:
            note = _UNKNOWN_TENANTS
        before, after = (Target(key) if key else Target(names.model, names.provider) for key in move)
        if model and (configuration or role or users):
            after = self._in_new_region(move.before or model.key, move.after or model.key) or after
        return ReplayRoute(names, before, after, note)

    def _in_new_region(self, old: str, new: str) -> Target | None:
        """The new model, if the YAML sends it to another geography. The calls' recorded region then no longer holds."""
        was, now = self._before.identify(old), self._after.identify(new)
        return Target(new, region=now.region) if was and now and now.region not in (None, was.region) else None

    def _swapped(self, names: Names, asked: tuple[str, ...], tenant: str | None) -> ReplayRoute:
        """The route of calls to a model that the code swaps. Some may be those of a configuration or role."""
        recorded = Target(names.model, names.provider)
        targets = [target or recorded for key in asked for target in self._swaps.get(key, ())]
        for request in () if names.direct else self._users(asked, tenant):
            key = self._move(asked, request).after
            targets.append(Target(key) if key else recorded)
        first, *others = dict.fromkeys(targets)
        wording = "those to {} are priced at the model that replaces it in the code"
        if others:
            wording = (
                "the uses of {} do not all move alike, and the calls do not say which made them; so this is a range"
            )
        return ReplayRoute(names, recorded, first, Note("inferred", wording, asked[:1]), tuple(others))

    def _inferred(self, asked: Sequence[str], users: list[Request]) -> tuple[_Move, Note | None]:
        """Where calls go that name no configuration or role: they follow the model's `users`, if those agree."""
        moves = {self._move(asked, request) for request in users}
        subjects = asked[0], ", ".join(map(_label, users))
        if len(users) == 1:
            wording = "those to {} name no configuration or role, and follow {}, the only one that uses it"
            return moves.pop(), Note("inferred", wording, subjects)
        if moves <= {_Move()}:
            return _Move(), None
        if len(moves) == 1:
            wording = "those to {} name no configuration or role, and all that use it move alike: {}"
            return moves.pop(), Note("inferred", wording, subjects)
        wording = "cannot tell whether those to {} move, as it is used by {}; " + NAMING_ADVICE
        return _Move(), Note("cannot-tell", wording, subjects, change_unknown=True)
