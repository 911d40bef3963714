"""Turns what the finders found into the report's list: deduplicated, classified, located and sorted by harm."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..display import jsonable
from ..findings.kinds import KINDS, LEVELS, entry_named, level_under
from .change import Change, Remark
from .pairs import Pair
from .places import located
from .use import Use
from .waivers import Acceptances

_HARM = {kind: position for position, kind in enumerate(KINDS)}
# These kinds harm stored vectors, past calls or running applications. A new environment has none of those.
_HARMLESS_WHEN_NEW = (
    "embeddings-changed",
    "calls-too-large",
    "calls-unserved",
    "configuration-disabled",
    "limit-lowered",
)
_IS_NEW = Remark("it passes, as the environment is new")


def _values(change: Change) -> str:
    return json.dumps(jsonable([change.before, change.after]), sort_keys=True)


def _identity(change: Change) -> object:
    if change.kind == "bill-increased":  # One rise is the same rise, whatever else an environment spends.
        return change.kind, change.after - change.before
    return change.kind, change.subject, change.field, change.tenant, change.pin, _values(change)


def deduplicate(found: Mapping[str | None, Sequence[Change]]) -> list[Change]:
    """Merge the changes of all environments into one list. The key None holds those of the unpatched registry.

    A change that the unpatched registry has is listed once. Any other is listed with the environments that have it.
    """
    if len(found) == 1:
        return list(found[None])
    shared = set(map(_identity, found[None]))
    own: dict[object, Change] = {}
    for environment, changes in found.items():
        for change in changes:
            identity = _identity(change)
            if environment is not None and identity not in shared:
                first = own.get(identity, change)
                own[identity] = first._replace(environments=tuple(sorted({*first.environments, environment})))
    return [*found[None], *own.values()]


def _fact(change: Change) -> object:
    """Return a key that is equal for two changes of different kinds that report the same thing."""
    entry, tenant, field = change.entry, change.tenant, change.field
    if change.kind in ("tenant-rerouted", "tenant-unserved"):  # Its field is what it asks for, as in `role writer`.
        entry, tenant, field = entry_named((field or "").replace(" ", ":", 1)), change.subject, None
    return entry, tenant, field, _values(change), change.environments


def _is_plain(change: Change) -> bool:
    return KINDS[change.kind].level in ("routing", "other") and not change.kind.startswith("identifier-")


def _with_repeats_marked(changes: list[Change]) -> Iterator[Change]:
    """Set `repeats` on each change whose fact a more serious one reports too.

    Moving to an unpriced model is both `moved-to-unpriced` and `configuration-rerouted`. The text report shows only
    the first, and the JSON report both.
    """
    serious = {_fact(change) for change in changes if not _is_plain(change) and change.level in ("breaking", "notice")}
    for change in changes:
        is_quiet = _is_plain(change) and change.level not in ("breaking", "notice")
        yield change._replace(repeats=True) if is_quiet and _fact(change) in serious else change


def _order(change: Change) -> tuple[object, ...]:
    harm = LEVELS.index(change.level), not change.in_use, _HARM[change.kind]
    return *harm, change.subject, change.tenant or "", change.environments


def classify(
    changes: Iterable[Change], pairs: Sequence[Pair], policy: Mapping[str, Any], use: Use, accepted: Acceptances
) -> list[Change]:
    """Give each change its level under `policy`, its waiver and its place in the YAML, and sort them by harm."""
    by_environment = {pair.environment: pair for pair in pairs}
    only_used = policy.get("gate", {}).get("scope") == "used"
    classified = []
    for change in changes:
        pair = by_environment[change.environments[0] if change.environments else None]
        in_use, level, reason = use.touches(change), level_under(policy, change.kind), accepted.reason_for(change)
        if level == "breaking" and change.is_uncertain:
            level = "notice"
        if level == "breaking" and only_used and not in_use:
            level = "other"
        is_only_in_new = change.environments and all(by_environment[name].is_new for name in change.environments)
        if level == "breaking" and is_only_in_new and change.kind in _HARMLESS_WHEN_NEW:
            level, change = "notice", change._replace(remarks=(*change.remarks, _IS_NEW))
        change = change._replace(in_use=in_use, policy_level=level)
        if level == "breaking":
            change = change._replace(
                accepted=reason, code=change.code or use.lines_broken_by(change, pair), repeats=False
            )
        classified.append(change if change.entry.section == "code" else located(change, pair.catalog))
    return sorted([*_with_repeats_marked(classified), *accepted.unmatched()], key=_order)
