"""The resolver's answers as flat JSON, for languages that have no runtime. `schemas/resolved.schema.json` describes it.

The answers hold for every date: a candidate serves from its `from` until it `retires`.
"""

from datetime import date
from typing import Any

from modelreg import Model, Registry
from modelreg._choices import Chooser, Request

from ..display import jsonable

Json = dict[str, Any]

MARK, VERSION = "modelreg_resolved", 1
_BEFORE_ANY_RETIREMENT = date(1970, 1, 1)


def _candidate(chooser: Chooser, model: Model, start: date | None) -> Json:
    registry, entry = chooser.registry, chooser.enabled_configuration
    provider = registry.provider(model.provider)
    assert provider is not None
    own = chooser.tenant.providers.get(provider.id) if chooser.tenant else None
    key = (own and own.api_key) or provider.api_key
    betas = entry.parameters.get("betas", ()) if entry else ()
    limits = registry.limits(model.key, betas=betas)
    return {
        "model": model.key,
        "provider": provider.id,
        "api": provider.api,
        "name": model.upstream,
        "base_url": (own and own.base_url) or provider.base_url,
        "api_version": (own and own.api_version) or provider.api_version,
        "region": provider.region,
        "key_variable": key.value if key and key.kind == "env" else None,
        "endpoints": model.endpoints,
        "headers": registry.headers(model.key, betas),
        "limits": {name: getattr(limits, name) for name in ("context", "input", "output")},
        "parameters": {name: value for name, value in entry.parameters.items() if name != "betas"} if entry else {},
        "prompt": entry.full_prompt if entry else "",
        "from": start,
        "retires": model.retires,
    }


def _candidates(registry: Registry, request: Request) -> list[Json]:
    """Ask the resolver again on each day that one of its answers retires, since a default may step in then."""
    found: dict[str, Json] = {}
    day: date | None = _BEFORE_ANY_RETIREMENT
    while day:
        chooser = Chooser(registry.as_of(day), request)
        choices = chooser.choices()
        for model in (choice.model for choice in choices if choice.model and not choice.refusal):
            found.setdefault(model.key, _candidate(chooser, model, None if day == _BEFORE_ANY_RETIREMENT else day))
        retirements = (choice.model.retires for choice in choices if choice.model)
        day = min((retires for retires in retirements if retires and retires > day), default=None)
    return list(found.values())


def _answers(registry: Registry, tenant: str | None) -> Json:
    return {
        "configurations": {
            entry.id: _candidates(registry, Request(tenant, configuration=entry.id))
            for entry in registry.configurations()
        },
        "roles": {role.id: _candidates(registry, Request(tenant, role.id)) for role in registry.roles()},
    }


def export(registry: Registry) -> Json:
    """Every tenant is listed, with only the answers in which it differs."""
    shared, tenants = _answers(registry, None), {}
    for tenant in registry.tenants():
        tenants[tenant.id] = {
            section: {name: candidates for name, candidates in answers.items() if candidates != shared[section][name]}
            for section, answers in _answers(registry, tenant.id).items()
        }
    return dict(jsonable({MARK: VERSION, **shared, "tenants": tenants}))
