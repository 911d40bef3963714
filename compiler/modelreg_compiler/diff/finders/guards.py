"""Guards that are removed or loosened: the policy, allow-lists, requirements and budgets."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

from modelreg._regions import are_within

from ...check.guards import Guard, entry_guards, in_force, policy_guards
from ..change import LEVELS, Change, Remark, Renames
from ..pairs import Pair

_SEVERITIES = ("error", "warning", "off")
_LEVELS = (*LEVELS, "off")


def _rises(old: Any, new: Any) -> bool:
    return bool(new > old)


def _gains(old: list[str], new: list[str]) -> bool:
    return not set(new) <= set(old)


def _gains_a_region(old: list[str], new: list[str]) -> bool:
    """Whether a list of regions allows more. From `eu` to `eu-central-1` it allows less."""
    return not all(are_within([region], old) for region in new)


def _covers_less(old: list[str], new: list[str]) -> bool:
    def covers(outer: str, inner: str) -> bool:
        path = PurePosixPath(inner)
        return path.is_relative_to(outer) and ".." not in path.relative_to(outer).parts

    return not all(any(covers(outer, inner) for outer in new) for inner in old)


def _allows_a_larger_rise(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether the limit is looser. A bill must exceed both `usd` and `percent` to fail, so adding one loosens it."""
    return any(name not in old or figure > old[name] for name, figure in new.items())


# Whether a setting that both sides have is looser. One that is gone always is, and a new one never.
_IS_LOOSER: dict[str, Callable[[Any, Any], bool]] = {
    "policy.rules": lambda old, new: _SEVERITIES.index(new) > _SEVERITIES.index(old),
    "policy.allowed_providers": _gains,
    "policy.allowed_regions": _gains_a_region,
    "policy.gate.usage_from": lambda old, new: new != "all" and (old == "all" or _gains(new, old)),
    "policy.price_ceiling": _rises,
    "policy.max_verified_age_days": _rises,
    "policy.retirement_notice_days": lambda old, new: bool(new < old),
    "policy.assertions": lambda old, new: True,
    "policy.assertions.except": _gains,
    "policy.code.paths": _covers_less,
    "policy.code.exclude": _gains,
    "policy.gate.scope": lambda old, new: bool(new == "used"),
    "policy.gate.max_bill_increase": _allows_a_larger_rise,
    "policy.gate.kinds": lambda old, new: _LEVELS.index(new) > _LEVELS.index(old),
}
# Adding or removing one of these is reported as a change to the setting that it is an exception to.
_EXCEPTIONS = ("policy.assertions.except", "policy.code.exclude")


def policy_changes(base: Mapping[str, Any], head: Mapping[str, Any], renamed: Renames) -> Iterator[Change]:
    old_guards, new_guards = policy_guards(base), policy_guards(head)
    for guard in old_guards | new_guards:
        old, new = old_guards.get(guard), new_guards.get(guard)
        if guard.subject == "policy.assertions" and old:
            old = renamed.get(old, old)
        if old == new or (guard.subject in _EXCEPTIONS and None in (old, new)):
            continue
        is_a_guard = guard.subject != "policy.code.providers"  # What that does to the code is reported as moves.
        loosened = is_a_guard and old is not None and (new is None or _IS_LOOSER[guard.subject](old, new))
        yield Change("policy-loosened" if loosened else "policy-changed", guard.subject, old, new, guard.field)


def _kind(guard: Guard, old: Any, new: Any) -> str | None:
    if guard.field == "requires":
        return "requirement-dropped" if _gains(new, old) else None
    if guard.field in ("allowed_providers", "allowed_capabilities"):
        return "allow-list-widened" if old is not None and (new is None or _gains(old, new)) else None
    if guard.field == "allowed_regions":
        return "allow-list-widened" if old is not None and (new is None or _gains_a_region(old, new)) else None
    if new == 0:
        return "budget-zeroed"
    if old is None:
        return None
    if new is None:
        return "budget-removed"
    return "budget-raised" if new > old else None


def changes(pair: Pair) -> Iterator[Change]:
    before, after = dict(entry_guards(pair.before)), dict(entry_guards(pair.continued))
    for subject in before.keys() & after.keys():
        for guard in before[subject] | after[subject]:
            old, new = in_force(guard, before), in_force(guard, after)
            if old == new or not (kind := _kind(guard, old, new)):
                continue
            if guard.roles_own and guard.roles_own.subject not in after:  # The role's removal is the change.
                continue
            remarks = (Remark("all are allowed"),) if kind == "allow-list-widened" and new is None else ()
            yield Change(kind, subject, old, new, guard.field, remarks=remarks)
