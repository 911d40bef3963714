"""Which caps apply to a call, and whether it fits under them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from .._pricing import EXACT, layers_of, period_at
from .._records import Budget, Model, Role, Tenant
from .._registry import Registry
from ._ledger import Amount, ByRole, Ledger, Room, spend_store_of

_NO_CAPS = Budget(None, None)
_NO_LIMIT = Room(None, None)
ANY_MONEY = Decimal("1e-18")


def month_of(timestamp: float) -> str:
    return datetime.fromtimestamp(timestamp, UTC).isoformat()[:7]


@dataclass(frozen=True)
class BudgetStatus:
    """One budget in one UTC month."""

    tenant: str | None
    role: str | None
    """None for the tenant's budget over all of its calls."""
    cap: Budget
    tokens: int
    usd: Decimal

    @property
    def name(self) -> str:
        return " of ".join(f"{kind} {name}" for kind, name in (("role", self.role), ("tenant", self.tenant)) if name)

    def refusal(self, tokens: int, usd: Decimal | None) -> str | None:
        """Why a call that may use this much does not fit. `usd` is None for a call with no known price."""
        cap = self.cap
        if cap.tokens is not None and self.tokens + max(tokens, 1) > cap.tokens:
            need = f", and the call may need {tokens:,}" if tokens else ""
            return f"{self.name} has used {self.tokens:,} of its {cap.tokens:,} tokens this month{need}"
        if cap.usd is None or usd == 0:
            return None
        if usd is None:
            return f"it has no known price, and {self.name} has a budget in USD"
        if EXACT.add(self.usd, usd) > cap.usd:
            need = f", and the call may cost ${EXACT.normalize(usd):f}" if usd > ANY_MONEY else ""
            return f"{self.name} has used ${EXACT.normalize(self.usd):f} of its ${cap.usd:f} this month{need}"
        return None


def _room(status: BudgetStatus, tokens: int, usd: Decimal | None) -> Room:
    """Return how much other calls may use before this one no longer fits. It is `refusal` in a form for SQL."""
    cap = status.cap
    for_tokens = None if cap.tokens is None else cap.tokens - status.tokens - max(tokens, 1)
    if cap.usd is None or usd == 0:
        return Room(for_tokens, None)
    if usd is None:
        return Room(for_tokens, Decimal(-1))
    return Room(for_tokens, EXACT.subtract(cap.usd, EXACT.add(status.usd, usd)))


class Caps(NamedTuple):
    """The budgets over one tenant's calls in one role."""

    tenant: str | None
    role: str | None
    for_tenant: Budget
    for_role: Budget

    @classmethod
    def of(cls, tenant: Tenant | None, role: Role | None) -> "Caps":
        general = (role and role.monthly_budget) or _NO_CAPS
        own = (
            tenant.roles[role.id].monthly_budget if tenant and role and role.id in tenant.roles else None
        ) or _NO_CAPS
        for_role = Budget(
            general.tokens if own.tokens is None else own.tokens, general.usd if own.usd is None else own.usd
        )
        return cls(
            tenant.id if tenant else None,
            role.id if role else None,
            (tenant and tenant.monthly_budget) or _NO_CAPS,
            for_role,
        )

    @property
    def exist(self) -> bool:
        return self.for_tenant != _NO_CAPS or self.for_role != _NO_CAPS

    def statuses(self, used: ByRole) -> list[BudgetStatus]:
        scopes = (
            (self.role, self.for_role, used.get(self.role or "", Amount())),
            (None, self.for_tenant, sum(used.values(), Amount())),
        )
        return [
            BudgetStatus(self.tenant, role, cap, sum_.tokens, sum_.usd) for role, cap, sum_ in scopes if cap != _NO_CAPS
        ]

    def refusal(self, used: ByRole, tokens: int, usd: Decimal | None) -> str | None:
        return next(filter(None, (status.refusal(tokens, usd) for status in self.statuses(used))), None)

    def rooms(self, used: ByRole, tokens: int, usd: Decimal | None) -> dict[str, Room]:
        """The room under each cap, for `SpendStore.reserve`. `used` is what the ledger does not know of."""
        if not self.exist:
            return {}
        rooms = {"role": _NO_LIMIT, "tenant": _NO_LIMIT}
        for status in self.statuses(used):
            rooms["role" if status.role else "tenant"] = _room(status, tokens, usd)
        return rooms


def least_cost(model: Model, tenant: Tenant | None, timestamp: float) -> Decimal | None:
    """Return the least that any call costs: 0 for a free model, `ANY_MONEY` for a paid one, None with no price."""
    moment = datetime.fromtimestamp(timestamp, UTC)
    for layer in layers_of(model, tenant.overrides.get(model.key) if tenant else None):
        if period := period_at(layer.periods, moment):
            prices = [
                price for rates in (period.rates, *(v.rates for v in period.variants)) for price in rates.values()
            ]
            if prices:
                return ANY_MONEY if any(prices) and layer.discount != 1 else Decimal(0)
    return None


def budget_statuses(registry: Registry, ledger: Ledger, timestamp: float) -> list[BudgetStatus]:
    """Every budget of every tenant in that month. A role's budget for calls with no tenant shows once it is used."""
    by_tenant = spend_store_of(ledger).spent_by_tenant(month_of(timestamp))
    tenants, roles = registry.tenants(), registry.roles()
    statuses = []
    for tenant in (*tenants, None):
        name = tenant.id if tenant else None
        used = by_tenant.get(name or "", {})
        statuses += Caps.of(tenant, None).statuses(used)
        for role in roles:
            # There may be hundreds of tenants, and most roles have no budget.
            has_budget = role.monthly_budget or (tenant and role.id in tenant.roles)
            if has_budget and (tenant or not tenants or role.id in used):
                cap, spent = Caps.of(tenant, role).for_role, used.get(role.id, Amount())
                if cap != _NO_CAPS:
                    statuses.append(BudgetStatus(name, role.id, cap, spent.tokens, spent.usd))
    return statuses
