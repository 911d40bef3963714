"""Which providers serve the names in a file, as `policy.code.providers` says."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..facts import maker_named, provider_facts
from .files import matches

Patterns = Mapping[str, Sequence[str]]
"""The value of `policy.code.providers`: path patterns, each with its providers in order."""


class Hosts(NamedTuple):
    providers: tuple[str, ...] = ()
    are_inferred: bool = False
    """True where nobody wrote them down, and the registry is a whole catalog."""


NO_HOSTS = Hosts()


def providers_for(relative: str, patterns: Patterns) -> tuple[str, ...]:
    """The providers of the longest pattern that matches a path."""
    longest_first = sorted(patterns, key=len, reverse=True)
    return next((tuple(patterns[one]) for one in longest_first if one == "*" or matches(relative, [one])), ())


class Candidates(NamedTuple):
    """Where a name may be served, among a file's hosts."""

    to_ask: Sequence[str] = ()
    """Those that serve it if they list it, in order."""
    presumed: str | None = None
    """The one that would serve it, if none lists it and the name tells."""
    open_hosts: Sequence[str] = ()
    """Those that might serve it if it is open weights."""


def _is_in_the_tables(provider: str) -> bool:
    facts = provider_facts(provider)
    return facts.resells or facts.api != "other"


def _for_a_prefixed_name(text: str, stated: str | None, providers: Sequence[str]) -> Candidates:
    """`openai/gpt-5` is a router's name before it is OpenAI's, and `google/gemma-4` is a name at a host."""
    prefix, _, name = text.lower().partition("/")
    if prefix == "gemini" or (stated and provider_facts(stated).resells):
        return Candidates()
    routers = [one for one in providers if provider_facts(one).is_router]
    if (maker := maker_named(name)) and maker.is_closed:
        return Candidates(routers, routers[0] if routers else None)
    hosts = [one for one in providers if one in routers or provider_facts(one).has_open_weights]
    hosts = [one for one in hosts if provider_facts(one).id != "ollama"]
    is_at_its_maker = stated is not None and provider_facts(stated).id in (provider_facts(one).id for one in providers)
    is_sure = len(hosts) == 1 and stated and not is_at_its_maker and not provider_facts(hosts[0]).has_private_names
    others = [one for one in providers if not _is_in_the_tables(one)]
    presumed = routers[0] if routers and stated and text.islower() else None
    return Candidates([*hosts, *others], hosts[0] if is_sure else presumed, hosts)


def candidates_for(text: str, stated: str | None, hosts: Hosts) -> Candidates:
    """Where to look for a name. `stated` is the provider that the name itself seems to state."""
    providers = hosts.providers
    if re.match(r"(?!models/)[\w.-]+/", text):
        return _for_a_prefixed_name(text, stated, providers)
    if stated:
        return Candidates()
    maker = maker_named(re.sub("^models/|@.*", "", text))
    if maker and maker.is_closed:
        own = {provider_facts(name).id for name in maker.ids}
        serving = [
            one for one in providers if provider_facts(one).id in own or maker.ids[0] in provider_facts(one).serves
        ]
        if hosts.are_inferred:  # A catalog drops a retired model at its maker first. That shows no other host.
            serving = serving[:1]
        others = [] if hosts.are_inferred else [one for one in providers if not _is_in_the_tables(one)]
        to_ask = [one for one in providers if one in serving or one in others]
        return Candidates(to_ask, serving[0] if serving else None)
    direct = [one for one in providers if not provider_facts(one).is_router]
    return Candidates(direct, None, [one for one in direct if provider_facts(one).has_open_weights])
