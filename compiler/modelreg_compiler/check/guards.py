"""Every guard as a named value. `diff` compares them, and `check` tells whether a waiver still fits one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from posixpath import normpath
from typing import Any, NamedTuple

from modelreg import Budget, Configuration, Registry, Role, Tenant

from ..findings import RULES
from ..findings.kinds import KINDS, level_under
from ..retirement import notice_days


class Guard(NamedTuple):
    subject: str
    field: str | None = None

    @property
    def roles_own(self) -> "Guard | None":
        """If this is a tenant's cap in a role, the role's own cap of the same unit."""
        found = re.fullmatch(r"roles\.(.+)\.(monthly_budget\.\w+)", self.field or "")
        return Guard(f"role:{found[1]}", found[2]) if found else None


Guards = dict[Guard, Any]
"""A guard that is not set is left out, or None."""


def _listed(names: Iterable[str] | None) -> list[str] | None:
    return None if names is None else sorted(names)


def _assertions(assertions: Iterable[Mapping[str, Any]]) -> Guards:
    guards: Guards = {}
    for assertion in assertions:
        targets = [f"configuration {assertion['configuration']}"] if "configuration" in assertion else []
        if "identifier" in assertion:
            where = f" at {assertion['provider']}" if "provider" in assertion else ""
            targets.append(f"identifier {assertion['identifier']}{where}")
        for target in targets:
            guards.setdefault(Guard("policy.assertions", target), assertion["resolves_to"])
            # An assertion that is written twice is let off only where both let it off.
            excepted = assertion.get("except", ())
            exceptions = Guard("policy.assertions.except", target)
            guards[exceptions] = sorted(set(guards.get(exceptions, excepted)).intersection(excepted))
    return guards


def policy_guards(policy: Mapping[str, Any]) -> Guards:
    """The policy's guards, with defaults filled in so that stating a default is no change."""
    gate, severities = policy.get("gate", {}), policy.get("rules", {})
    guards: Guards = {
        Guard("policy.allowed_providers"): _listed(policy.get("allowed_providers")),
        Guard("policy.allowed_regions"): _listed(policy.get("allowed_regions")),
        Guard("policy.gate.usage_from"): _listed(gate.get("usage_from")) or "all",
        Guard("policy.max_verified_age_days"): policy.get("max_verified_age_days"),
        Guard("policy.retirement_notice_days"): notice_days(policy),
        Guard("policy.gate.scope"): gate.get("scope", "all"),
        Guard("policy.gate.max_bill_increase"): dict(sorted(gate.get("max_bill_increase", {}).items())) or None,
    }
    for name, rule in RULES.items():
        if rule.adjustable:
            guards[Guard("policy.rules", name)] = severities.get(name, rule.severity)
    for kind in KINDS:
        level = level_under(policy, kind)
        guards[Guard("policy.gate.kinds", kind)] = "off" if level == "other" else level  # As the policy spells it.
    for rate, ceiling in policy.get("price_ceiling", {}).items():
        guards[Guard("policy.price_ceiling", rate)] = ceiling
    if (code := policy.get("code")) is not None:
        guards[Guard("policy.code.paths")] = sorted({normpath(path) for path in code.get("paths", ["."])})
        guards[Guard("policy.code.exclude")] = sorted(code.get("exclude", ()))
        for pattern, providers in code.get("providers", {}).items():
            guards[Guard("policy.code.providers", pattern)] = list(providers)
    return guards | _assertions(policy.get("assertions", ()))


def _caps(subject: str, prefix: str, budget: Budget | None) -> Guards:
    caps = budget._asdict() if budget else {}
    return {Guard(subject, f"{prefix}monthly_budget.{unit}"): cap for unit, cap in caps.items() if cap is not None}


def _tenant_guards(tenant: Tenant) -> Guards:
    subject = f"tenant:{tenant.id}"
    guards = _caps(subject, "", tenant.monthly_budget)
    guards[Guard(subject, "allowed_providers")] = _listed(tenant.allowed_providers)
    guards[Guard(subject, "allowed_capabilities")] = _listed(tenant.allowed_capabilities)
    guards[Guard(subject, "allowed_regions")] = _listed(tenant.allowed_regions)
    for role, own in tenant.roles.items():
        guards |= _caps(subject, f"roles.{role}.", own.monthly_budget)
    return guards


def _requirements(subject: str, entry: Configuration | Role) -> Guards:
    regions = _listed(entry.allowed_regions)
    return {Guard(subject, "requires"): sorted(entry.requires), Guard(subject, "allowed_regions"): regions}


def entry_guards(registry: Registry) -> Iterator[tuple[str, Guards]]:
    """Yield each configuration, role and tenant, with its requirements, allow-lists and budgets."""
    for configuration in registry.configurations():
        subject = f"configuration:{configuration.id}"
        yield subject, _requirements(subject, configuration)
    for role in registry.roles():
        subject = f"role:{role.id}"
        yield subject, _requirements(subject, role) | _caps(subject, "", role.monthly_budget)
    for tenant in registry.tenants():
        yield f"tenant:{tenant.id}", _tenant_guards(tenant)


def in_force(guard: Guard, guards: Mapping[str, Guards]) -> Any:
    """A guard's value among those of `entry_guards`. A tenant with no cap of its own for a role has the role's."""
    value = guards.get(guard.subject, {}).get(guard)
    return in_force(guard.roles_own, guards) if value is None and guard.roles_own else value
