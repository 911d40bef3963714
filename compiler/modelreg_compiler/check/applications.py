"""Configurations, roles and tenants must ask only for what their models can do."""

from modelreg._capabilities import BUILT_IN_CAPABILITIES
from modelreg._parameters import refused, unsuitable

from ..findings import Findings, closest, did_you_mean, quoted
from ..link.catalog import Catalog
from ..read.nodes import Map, Place, named
from ..validate.schema import schema

# Passed on unchecked, but known well enough to catch a slip in their names.
_COMMON_PARAMETERS = ("top_k", "min_p", "stop", "stop_sequences", "seed", "speed", "dimensions", "response_format")


def _check_choice(catalog: Catalog, findings: Findings, owner: str, entry: Map, key: str, place: Place) -> None:
    """Check a chosen model against what `entry`, a configuration or a role, requires."""
    if not catalog.is_sound(key):
        return
    lacking = [
        capability
        for capability in entry.get("requires", ())
        if capability not in catalog.models[key].get("capabilities", ())
        and (capability in BUILT_IN_CAPABILITIES or capability in catalog.written["capabilities"])
    ]
    if lacking:
        findings.add(
            "missing-capability", place, f"{owner} requires {', '.join(lacking)}, which {key} lacks", about=owner
        )
    elif entry.get("enabled", True) and not catalog.is_enabled(key):
        findings.add("disabled-model", place, f"{owner} uses {key}, which is switched off", about=owner)


def _check_parameters(findings: Findings, owner: str, parameters: Map, key: str, model: Map) -> None:
    limits = dict(model.get("limits", {}))
    for name in parameters.get("betas") or ():
        raised = model.get("betas", {}).get(name, {}).get("limits", {})
        limits |= {limit: max(value, limits.get(limit) or 0) for limit, value in raised.items() if value}
    for name, accepted in unsuitable(parameters, limits, model.get("options", {}), model.get("reasoning") or {}):
        message = f"{owner} sets {name} to {quoted(parameters[name])}, but {key} accepts {accepted}"
        findings.add("unsuitable-parameter", parameters.place(name), message)
    quirks = model.get("refuses", ()), model.get("refuses_while_reasoning", ()), model.get("default_effort")
    for name, while_reasoning in refused(parameters, *quirks):
        message = f"{owner} sets {name} to {quoted(parameters[name])}, which {key} refuses"
        remedy = f"remove {name}, or choose another model"
        if while_reasoning:
            message += " while it reasons"
            remedy = f"remove {name}, or turn reasoning off with reasoning_effort: none"
        findings.add("unsuitable-parameter", parameters.place(name), message, remedy)


def _check_parameter_names(findings: Findings, owner: str, parameters: Map, models: list[Map]) -> None:
    described = schema()["properties"]["configurations"]["additionalProperties"]["properties"]["parameters"]
    known = {*described["properties"], *_COMMON_PARAMETERS, *(name for m in models for name in m.get("options", ()))}
    for name, place in parameters.places():
        if name not in known and (meant := closest(name, known, cutoff=0.85)):
            findings.add("misspelt-parameter", place, f"{owner} sets {quoted(name)}", f"did you mean {meant}?")


def check_configurations(catalog: Catalog, findings: Findings) -> None:
    for configuration_id, entry in catalog.configurations.items():
        owner = f"configuration {quoted(configuration_id)}"
        parameters = entry.get("parameters") or Map()
        uses = named(entry, "model", "fallbacks")
        models = {key: catalog.models[key] for key, _ in uses if catalog.is_sound(key)}
        for key, place in uses:
            _check_choice(catalog, findings, owner, entry, key, place)
        betas = {beta for model in models.values() for beta in model.get("betas", ())}
        unknown = [use for use in named(parameters, "betas") if use[0] not in betas]
        if not unknown:
            for key, model in models.items():
                _check_parameters(findings, owner, parameters, key, model)
        elif models and all(key in models for key, _ in uses):
            for beta, place in unknown:
                message = f"{owner} turns on the beta {quoted(beta)}, which none of its models has"
                findings.add("unsuitable-parameter", place, message, did_you_mean(beta, betas))
        _check_parameter_names(findings, owner, parameters, list(models.values()))


def check_roles(catalog: Catalog, findings: Findings) -> None:
    for role_id, role in catalog.roles.items():
        for key, place in named(role, "models"):
            _check_choice(catalog, findings, f"role {quoted(role_id)}", role, key, place)


def _check_allowed_providers(catalog: Catalog, findings: Findings, owner: str, tenant: Map) -> None:
    allowed = tenant.get("allowed_providers")
    if allowed is None:
        return
    uses = named(tenant, "default_provider", "providers")
    for choice in tenant.get("roles", {}).values():
        uses += [(key.partition("/")[0], place) for key, place in named(choice, "model")]
    for provider, place in uses:
        if provider in catalog.providers and provider not in allowed:
            message = f"{owner} chooses provider {provider}, which is not in its allowed_providers"
            findings.add("not-allowed", place, message, f"allow {provider}, or use {' or '.join(allowed) or 'none'}")


def check_tenants(catalog: Catalog, findings: Findings) -> None:
    for tenant_id, tenant in catalog.tenants.items():
        owner = f"tenant {quoted(tenant_id)}"
        sound = ("tenants", tenant_id) not in catalog.damaged
        if sound:
            _check_allowed_providers(catalog, findings, owner, tenant)
        for role_id, role_place in named(tenant, "roles"):
            role = catalog.roles.get(role_id) or Map()
            for key, place in named(tenant["roles"][role_id], "model"):
                _check_choice(catalog, findings, f"role {quoted(role_id)} of {owner}", role, key, place)
            required = role.get("requires", ())
            barred = [name for name in required if name not in tenant.get("allowed_capabilities", required)]
            if barred and sound:
                message = f"role {quoted(role_id)} requires {', '.join(barred)}, which {owner} is not allowed"
                findings.add("not-allowed", role_place, message, "extend its allowed_capabilities")
