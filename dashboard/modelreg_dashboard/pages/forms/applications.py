"""A configuration's models and prompt, a role's models, a tenant's choice, and budgets."""

from collections.abc import Iterable
from typing import TypeVar

from modelreg import Budget, Configuration, Model, Role, Tenant, TenantRole
from modelreg._choices import Request as Wanted
from modelreg_compiler.display import jsonable

from ... import editing
from ...editing import Draft
from ...errors import NotFound
from ..rendering import link
from .base import EditForm

T = TypeVar("T")
_SPARE_FIELDS = 2


def _found(record: T | None, noun: str, name: str) -> T:
    if record is None:
        raise NotFound(f"there is no {noun} {name!r}")
    return record


def _numbered(name: str, keys: Iterable[str]) -> dict[str, str]:
    return {f"{name}.{position}": key for position, key in enumerate([*keys, *[""] * _SPARE_FIELDS], 1)}


def _caps(budget: Budget | None) -> dict[str, str]:
    caps = (budget or Budget(None, None))._asdict()
    return {unit: "" if cap is None else str(jsonable(cap)) for unit, cap in caps.items()}


class _ApplicationForm(EditForm):
    def _suggestions(self, wanted: Wanted) -> list[Model]:
        """The models that could serve."""
        chooser, _ = self.service.choices(wanted)
        return [model for model in self.service.snapshot.models.values() if chooser.refusal(model) is None]

    def _tenant(self) -> Tenant:
        return _found(self.service.registry.tenant(self.sent["id"]), "tenant", self.sent["id"])

    def _role(self, field: str) -> Role:
        return _found(self.service.registry.role(self.sent[field]), "role", self.sent[field])

    def _set_budget(self, draft: Draft, tenant: str | None, role: str | None) -> None:
        """Apply the form's budget. A request that has no budget fields leaves the budget alone."""
        if self.sent.keys() & Budget._fields:
            budget = Budget(tokens=self.count("tokens", "Tokens a month"), usd=self.amount("usd", "USD a month"))
            editing.set_budget(draft, tenant, role, budget)


class ConfigurationForm(_ApplicationForm):
    template = "edit_configuration"

    def _entry(self) -> Configuration:
        return _found(self.service.registry.configuration(self.sent["id"]), "configuration", self.sent["id"])

    def values(self) -> dict[str, str]:
        entry = self._entry()
        values = {"id": entry.id, "model": entry.model or "", "system_prompt": entry.system_prompt}
        return values | _numbered("fallback", entry.fallbacks)

    def context(self) -> dict[str, object]:
        return {"entry": self._entry(), "suggestions": self._suggestions(Wanted(configuration=self.sent["id"]))}

    def apply(self, draft: Draft) -> str:
        sent = self.sent
        fallbacks = sent.numbered("fallback") or None
        editing.update_configuration(draft, sent["id"], sent["model"], sent["system_prompt"], fallbacks)
        return link("/configurations", id=sent["id"])


class RoleForm(_ApplicationForm):
    template = "edit_role"

    def values(self) -> dict[str, str]:
        role = self._role("id")
        return {"id": role.id, **_numbered("model", role.models), **_caps(role.monthly_budget)}

    def context(self) -> dict[str, object]:
        return {"suggestions": self._suggestions(Wanted(role=self.sent["id"]))}

    def apply(self, draft: Draft) -> str:
        if identifiers := self.sent.numbered("model"):
            editing.set_role_models(draft, self.sent["id"], identifiers)
        self._set_budget(draft, None, self.sent["id"])
        return link("/roles", id=self.sent["id"])


class TenantRoleForm(_ApplicationForm):
    template = "edit_tenant_role"

    def values(self) -> dict[str, str]:
        tenant, role = self._tenant(), self._role("role")
        own = tenant.roles.get(role.id, TenantRole(None, None))
        return {"id": tenant.id, "role": role.id, "model": own.model or "", **_caps(own.monthly_budget)}

    def context(self) -> dict[str, object]:
        role = self._role("role")
        return {"role": role, "suggestions": self._suggestions(Wanted(self.sent["id"], role.id))}

    def apply(self, draft: Draft) -> str:
        editing.set_tenant_model(draft, self.sent["id"], self.sent["role"], self.sent["model"])
        self._set_budget(draft, self.sent["id"], self.sent["role"])
        return link("/tenants", id=self.sent["id"])


class TenantBudgetForm(_ApplicationForm):
    template = "edit_tenant_budget"

    def values(self) -> dict[str, str]:
        tenant = self._tenant()
        return {"id": tenant.id, **_caps(tenant.monthly_budget)}

    def apply(self, draft: Draft) -> str:
        self._set_budget(draft, self.sent["id"], None)
        return link("/tenants", id=self.sent["id"])
