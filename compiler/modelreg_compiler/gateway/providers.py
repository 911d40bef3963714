"""Connections as the registry's providers, and back.

A second connection to `azure` is the provider `azure-2`, which is how its id still says what LiteLLM calls it.
"""

import re
from collections.abc import Collection
from itertools import chain, count
from urllib.parse import urlsplit

from modelreg import Provider

from ..catalogs import family_of, present
from ..exporters.litellm_facts import litellm_provider
from ..facts import KNOWN, provider_entry
from ..text import redact
from .deployment import ENVIRONMENT, Connection, variable_in
from .document import Tree

_CLOUDS = ("bedrock", "vertex")
_REGION_FIELDS = {"bedrock": "aws_region_name", "vertex": "vertex_location"}
_ADDRESS = r"https?://[^\s/?#@]+(/[^\s#?]*)?"


def prefix_of(provider: Provider) -> str:
    """What LiteLLM needs before the name of one of its models."""
    prefix = litellm_provider(provider._replace(id=re.sub(r"-\d+$", "", provider.id)))
    if prefix in KNOWN or provider.api == "other":
        return prefix
    return provider.api


def variable_for(provider_id: str, what: str) -> str:
    name = re.sub(r"[^A-Z0-9]", "_", f"{provider_id}_{what}".upper())
    return f"_{name}" if name[0].isdigit() else name


def base_url_of(connection: Connection) -> str | None:
    """The connection's address, or None if it is a variable or holds a secret."""
    base = connection.api_base
    if not base or not re.fullmatch(_ADDRESS, base) or redact(base) != base:
        return None
    base = base.rstrip("/")
    return f"{base.removesuffix('/v1')}/v1" if connection.provider == "ollama" else base


def _literal(value: str | None, pattern: str) -> str | None:
    return value if value and not value.startswith(ENVIRONMENT) and re.fullmatch(pattern, value) else None


def is_compatible_server(connection: Connection) -> bool:
    """Whether this is `openai/` with an address: any server that speaks that protocol, and not OpenAI."""
    return connection.provider == "openai" and connection.api_base is not None


def _key_variable(connection: Connection, provider_id: str, variables: Collection[str]) -> str | None:
    """A plain key gets a variable that nothing else reads, or it would be sent where another key was meant to go."""
    if not connection.api_key:
        return None
    if variable := variable_in(connection.api_key):
        return variable
    usual = variable_for(provider_id, "api_key")
    return next(name for name in chain([usual], (f"{usual}_{n}" for n in count(2))) if name not in variables)


def entry_for(connection: Connection, provider_id: str, variables: Collection[str]) -> Tree:
    """The provider's entry for a connection. `variables` are the names that are in use already."""
    entry = provider_entry(connection.provider)
    base = base_url_of(connection)
    if connection.api_base:
        entry["base_url"] = base
        if base is None and entry["api"] not in ("azure", *_CLOUDS):
            entry["api"] = "other"  # With no address, its key would be sent to the maker.
    key = _key_variable(connection, provider_id, variables)
    return present(
        entry
        | {
            "name": base and provider_id != connection.provider and urlsplit(base).hostname,
            "api_version": _literal(connection.api_version, r"[\w.-]+"),
            "region": _literal(connection.region, r"[a-z][a-z0-9-]*"),
            "project": _literal(connection.project, r"[a-z0-9][a-z0-9.:-]*"),
            "api_key": key and {"env": key},
            "default_credentials": entry["api"] in _CLOUDS and not key and not connection.credentials,
        }
    )


def free_id(connection: Connection, taken: set[str]) -> str:
    if connection.provider not in taken and not is_compatible_server(connection):
        return connection.provider
    return next(name for number in count(2) if (name := f"{connection.provider}-{number}") not in taken)


def differences(provider: Provider, connection: Connection) -> Tree:
    """The `litellm_params` that would make the connection the provider's. None takes one out.

    What the provider does not state is left as it is: it may be a variable, or credentials of another kind.
    """
    params: Tree = {}
    usual_base = KNOWN[connection.provider].base_url if connection.provider in KNOWN else None
    base = provider.base_url and provider.base_url.rstrip("/")
    if base and base != (base_url_of(connection) if connection.api_base else usual_base):
        for_litellm = base.removesuffix("/v1") if connection.provider == "ollama" else base
        params["api_base"] = None if base == usual_base else for_litellm
    if provider.api_key:
        is_variable = provider.api_key.kind == "env"
        key = ENVIRONMENT + (provider.api_key.value if is_variable else variable_for(provider.id, "api_key"))
        if provider.api == "vertex":
            if "vertex_credentials" not in dict(connection.credentials):
                params["vertex_credentials"] = key
        elif key != connection.api_key and (is_variable or not connection.api_key):
            params["api_key"] = key
    for name, ours, theirs in (
        ("api_version", provider.api_version, connection.api_version),
        (_REGION_FIELDS.get(provider.api), provider.region, connection.region),
        ("vertex_project", provider.project, connection.project),
    ):
        if name and ours and ours != theirs:
            params[name] = ours
    return params


def params_for(provider: Provider) -> Tree:
    """The `litellm_params` of a provider that the file has no connection to yet."""
    prefix = prefix_of(provider)
    params = present(differences(provider, Connection(family_of(prefix))))
    # Without an address, LiteLLM would call the maker, or another connection's resource.
    is_elsewhere = prefix != provider.id and (provider.api == "azure" or (provider.api == "other" and prefix in KNOWN))
    if not provider.base_url and is_elsewhere:
        params["api_base"] = ENVIRONMENT + variable_for(provider.id, "api_base")
    if prefix == "openai" and "api_base" in params:
        params.setdefault("api_key", "none")  # Or it sends OPENAI_API_KEY there.
    return params


def is_providers(connection: Connection, provider: Provider) -> bool:
    if family_of(prefix_of(provider)) != connection.provider or differences(provider, connection):
        return False
    if provider.base_url:
        return True
    needs_an_address = "api_base" in params_for(provider)
    return not base_url_of(connection) and (connection.api_base is not None or not needs_an_address)
