"""What an import tells of a proxy's file: the names that lead nowhere, and all that the registry does not get."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .configurations import parameters_of
from .deployment import MARK, Deployment, variable_in
from .document import Tree, mapping
from .prices import price_fields
from .providers import base_url_of
from .proxy import SECTIONS, Proxy, obstacle_in

_OTHER_FALLBACKS = ("context_window_fallbacks", "content_policy_fallbacks")
_ROUTING = ("fallbacks", "default_fallbacks", "model_group_alias")
_READ_SECTIONS = ("model_list", "include", "credential_list")
_READ_ENTRY = frozenset({"model_name", "litellm_params", "model_info"})
_READ_PARAMS = frozenset(
    "model custom_llm_provider api_key api_base base_url api_version aws_region_name vertex_location vertex_project "
    "base_model litellm_credential_name order".split()
)
_READ_INFO = frozenset({"mode", "base_model", MARK})


class Loss(NamedTuple):
    reason: str
    where: str
    """A group, or a setting of the proxy's own."""


def dangling(proxy: Proxy) -> Iterator[str]:
    names = [*proxy.groups, *proxy.aliases]
    for setting in ("fallbacks", *_OTHER_FALLBACKS):
        for group, targets in proxy.fallback_lists(setting).items():
            if group != "*" and not proxy.serves(group) and not any(proxy.is_alike(name, group) for name in names):
                yield f"{setting} has an entry for {group}, which is no group"
            yield from (f"{setting} of {group}: {to} is no group" for to in targets if not proxy.serves(to))
    if "*" not in proxy.fallback_lists():
        yield from (f"default_fallbacks: {to} is no group" for to in proxy.default_fallbacks if not proxy.serves(to))
    yield from (f"alias {name}: {to} is no group" for name, to in proxy.aliases.items() if not proxy.serves(to))


def _shown(setting: object) -> str:
    """A setting's name as it is safe to print. In `{api_key:abc}`, with no space, the value is a part of the name."""
    return re.sub(r"(?s)[^\w.-].*", "...", str(setting))


def _of_deployment(one: Deployment, parameters: Tree) -> Iterator[str]:
    unread = (one.params.keys() - _READ_PARAMS - parameters.keys()) | (one.info.keys() - _READ_INFO)
    unread |= one.entry.keys() - _READ_ENTRY
    unread -= price_fields(one.info, one.params).keys()
    yield from (f"the setting {setting}" for setting in sorted(map(_shown, unread)))
    connection = one.connection
    if connection.api_base and not base_url_of(connection):
        yield "an api_base that is a variable, or not a plain address"
    if any(map(variable_in, (connection.api_version, connection.region, connection.project))):
        yield "a version, region or project that is a variable"
    if one.stored_credential:
        yield "a credential that is not in the file"
    if one.has_route:
        yield "the choice of LiteLLM's endpoint"


def _of_group(proxy: Proxy, name: str, parameters: Tree) -> Iterator[str]:
    pool = proxy.groups[name]
    if obstacle := obstacle_in(pool):
        yield f"a group with {obstacle}"
        return
    if proxy.aliases.get(name, name) != name:
        yield "a group that an alias of the same name hides"
        return
    if len(pool) > 1:
        yield "load balancing (the configuration tries the pool's models in turn)"
    for deployment in pool:
        yield from _of_deployment(deployment, parameters)


def _of_chain(proxy: Proxy, name: str, parameters: Tree) -> Iterator[str]:
    for group in proxy.chain_of(name)[1:]:
        pool = proxy.carried_pool(group)
        if not pool and proxy.serves(group):
            yield "a fallback to a group that is not carried"
        elif pool and parameters_of(pool) != parameters:
            yield "a fallback's own parameters (a configuration sends the same ones to all of its models)"


def _of_section(proxy: Proxy, section: str) -> Iterator[Loss]:
    if section not in SECTIONS:
        yield Loss("the proxy's own settings", _shown(section))
        return
    counted = proxy.holder(section)
    for document in proxy.documents:
        if document.tree is not counted and document.tree.get(section):
            yield Loss("settings that an included file replaces", f"{section} in {document.path}")
    for setting, value in mapping(counted[section]).items():
        if setting not in _ROUTING:
            yield Loss("the proxy's own settings", f"{section}.{_shown(setting)}")
        elif value and proxy.section_with(setting) != section:
            yield Loss("settings that router_settings replaces", f"{section}.{setting}")


def _of_fallback_entries(proxy: Proxy) -> Iterator[Loss]:
    counted = set()
    for entry in proxy.setting("fallbacks") or ():
        for position, (group, targets) in enumerate(mapping(entry).items()):
            if position > 0 or group in counted:
                yield Loss(
                    "fallbacks that LiteLLM ignores (it reads a group's first entry, and an entry's first group)",
                    str(group),
                )
                continue
            counted.add(group)
            if isinstance(targets, list) and any(len(mapping(target)) > 1 for target in targets):
                yield Loss("settings inside a list of fallbacks", str(group))


def losses(proxy: Proxy, configurations: Tree) -> Iterator[Loss]:
    parameters = {name: configuration.get("parameters", {}) for name, configuration in configurations.items()}
    for name in proxy.groups:
        yield from (Loss(reason, name) for reason in _of_group(proxy, name, parameters.get(name, {})))
    for name, target in proxy.aliases.items():
        if proxy.serves(target) and not proxy.carried_pool(name):
            yield Loss("an alias of a group that is not carried", name)
    for section in dict.fromkeys(name for document in proxy.documents for name in document.tree):
        if section not in _READ_SECTIONS:
            yield from _of_section(proxy, section)
    yield from _of_fallback_entries(proxy)
    for name in configurations:
        yield from (Loss(reason, name) for reason in _of_chain(proxy, name, parameters[name]))
