"""What the recorded calls say of new fallbacks and of budgets. Neither shows in the bill."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from modelreg import Budget

from ...check.guards import Guard, entry_guards, in_force
from ...display import dollars
from ...usage import Calls, Impact, Target, Tariffs
from ..change import Change, Remark
from ..pairs import Pair
from .fit import not_fitting

_SEVERAL_TIMES = 3


def _cost(tariffs: Tariffs, target: Target, calls: Calls) -> Decimal | None:
    cost = tariffs.of(target, calls.names.tenant, calls.names.region).cost(calls)
    return cost.total if cost.priced else None


def _fallbacks(pair: Pair, impact: Impact, tariffs: Tariffs) -> Iterator[Change]:
    found: dict[tuple[str, str], list[Calls]] = defaultdict(list)
    for calls in impact.recorded.groups():
        names = impact.routes.of(calls.names).names
        subject = f"configuration:{names.configuration}" if names.configuration else f"role:{names.role}"
        for key in impact.routes.new_fallbacks(names) if calls.number else ():
            found[subject, key].append(calls)
    for (subject, key), groups in found.items():
        routes = {calls.names: impact.routes.of(calls.names)._replace(after=Target(key), others=()) for calls in groups}
        for change in not_fitting(pair, impact.recorded, routes):
            yield Change("fallback-too-small", subject, field=key, remarks=change.remarks)
            break
        usual = sum(filter(None, (_cost(tariffs, impact.routes.of(one.names).after, one) for one in groups)))
        costs = [_cost(tariffs, Target(key), one) for one in groups]
        there = sum(filter(None, costs), Decimal(0))
        if usual and (None in costs or there >= _SEVERAL_TIMES * usual):
            what = "have no price" if None in costs else f"cost {dollars(there)}, not {dollars(Decimal(usual))}"
            yield Change("fallback-expensive", subject, field=key, remarks=(Remark(f"there the calls would {what}"),))


def _paces(impact: Impact, tariffs: Tariffs) -> dict[tuple[str | None, str | None], Budget]:
    """A month's use by tenant and role. The role None stands for all of a tenant's calls."""
    period = impact.recorded.period
    sums: dict[tuple[str | None, str | None], list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for calls in impact.recorded.groups() if period else ():
        route = impact.routes.of(calls.names)
        for role in {None, route.names.role}:
            used = sums[calls.names.tenant, role]
            used[0] += calls.usage.input_tokens + calls.usage.output_tokens
            used[1] += _cost(tariffs, route.after, calls) or 0
    return {key: Budget(int(period.monthly(n)), period.monthly(usd)) for key, (n, usd) in sums.items() if period}


def _budgets(pair: Pair, impact: Impact, tariffs: Tariffs) -> Iterator[Change]:
    before, after = dict(entry_guards(pair.before)), dict(entry_guards(pair.continued))
    for (tenant, role), pace in _paces(impact, tariffs).items() if before != after else ():
        subject = f"tenant:{tenant}" if tenant or not role else f"role:{role}"
        for unit, used in pace._asdict().items():
            guard = Guard(subject, f"{f'roles.{role}.' if tenant and role else ''}monthly_budget.{unit}")
            old, new = in_force(guard, before), in_force(guard, after)
            if new and used > new and (old is None or new < old):
                amount = dollars(used) if unit == "usd" else f"{used:,} tokens"
                remark = Remark(f"the recorded calls come to {amount} a month")
                yield Change("budget-below-spend", subject, old, new, guard.field, remarks=(remark,))


def changes(pair: Pair, impact: Impact) -> Iterator[Change]:
    if pair.before.digest != pair.after.digest:
        tariffs = Tariffs(pair.continued, frozen=True)
        yield from _fallbacks(pair, impact, tariffs)
        yield from _budgets(pair, impact, tariffs)
