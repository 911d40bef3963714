"""Identifiers as frameworks and gateways write them, in the registry's own spelling.

Each of these could also be part of a model's real name, as in `mistral:7b` or `mistralai/Mixtral-8x7B`. So they are
tried only for an identifier that finds no priced model as it stands. A new one is a function in `_STEPS`.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .forms import fold
from .provider_names import Declared, other_names, provider_called

_PROXIES = ("litellm_proxy/", "gateway/")
# LiteLLM's ways to say which endpoint to call. They stand between the provider and the model.
_ROUTES = frozenset("responses o_series gpt5_series converse converse_like invoke async_invoke".split())
# A size such as `3.8b` is not a version.
_DOTTED_VERSION = r"(?<=\d)\.(?=\d+(?![\da-z]))"


class Spelling(NamedTuple):
    name: str
    provider: str | None
    """The registry's id for it; or, if the registry lacks that provider, the name as written."""


def _through_a_proxy(spelling: Spelling, declared: Declared) -> Spelling:
    for proxy in _PROXIES:
        # A proxy that the registry has as a provider has prices of its own.
        if spelling.name.startswith(proxy) and proxy[:-1] not in declared:
            return spelling._replace(name=spelling.name.removeprefix(proxy))
    return spelling


def _provider_first(spelling: Spelling, declared: Declared) -> Spelling:
    """Split the provider from `provider:model`, and `provider/model` with any of the provider's names."""
    found = re.fullmatch(r"([^:/]+)[:/](.+)", spelling.name)
    if found is None:
        return spelling
    head, rest = found.groups()
    provider = provider_called(head, declared)
    if provider is None and other_names(head):
        provider = head
    if provider is None or spelling.provider not in (None, provider):
        return spelling
    return Spelling(rest.strip(), provider)


def _route_segment(spelling: Spelling, declared: Declared) -> Spelling:
    if spelling.provider is None:
        return spelling
    *segments, last = spelling.name.split("/")
    return spelling._replace(name="/".join([*(segment for segment in segments if segment not in _ROUTES), last]))


_STEPS = (_through_a_proxy, _provider_first, _route_segment)


def _tags(spelling: Spelling, declared: Declared) -> Iterator[Spelling]:
    """Ollama takes `name` and `name:latest` for one model. `deepseek-r1:latest` is never DeepSeek's paid service."""
    ollama = provider_called("ollama", declared)
    provider = spelling.provider or ollama
    if provider and spelling.name.endswith(":latest"):
        yield Spelling(spelling.name.removesuffix(":latest"), provider)
    elif provider and provider == ollama and ":" not in spelling.name:
        yield Spelling(f"{spelling.name}:latest", provider)


def respellings(identifier: str, provider: str | None, declared: Declared) -> Iterator[Spelling]:
    """What else the identifier may mean, nearest first."""
    spelling = Spelling(fold(identifier), provider)
    yield from _tags(spelling, declared)
    for step in _STEPS:
        if (changed := step(spelling, declared)) != spelling:
            spelling = changed
            yield spelling
            yield from _tags(spelling, declared)
    if (dashed := re.sub(_DOTTED_VERSION, "-", spelling.name)) != spelling.name:
        yield spelling._replace(name=dashed)
