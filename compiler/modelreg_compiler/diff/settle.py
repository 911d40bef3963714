"""From all that was found to the report's list: each change once, judged, accepted, placed and in order of harm."""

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
# These harm only what already ran somewhere: its stored vectors, its calls and the applications that make them.
_NEED_A_PAST = ("embeddings-changed", "calls-too-large", "calls-unserved", "configuration-disabled", "limit-lowered")
_NO_PAST = Remark("it passes, as the environment is new")


def _values(change: Change) -> str:
    return json.dumps(jsonable([change.before, change.after]), sort_keys=True)


def _identity(change: Change) -> object:
    if change.kind == "bill-increased":  # One rise is the same rise, whatever else an environment spends.
        return change.kind, change.after - change.before
    return change.kind, change.subject, change.field, change.tenant, _values(change)


def told_once(found: Mapping[str | None, Sequence[Change]]) -> list[Change]:
    """The registry's changes, which are under None, and those that only environments have, with their names."""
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
    """What a change says, whatever its kind."""
    entry, tenant, field = change.entry, change.tenant, change.field
    if change.kind in ("tenant-rerouted", "tenant-unserved"):  # Its field is what it asks for, as in `role writer`.
        entry, tenant, field = entry_named((field or "").replace(" ", ":", 1)), change.subject, None
    return entry, tenant, field, _values(change), change.environments


def _is_plain(change: Change) -> bool:
    return KINDS[change.kind].level in ("routing", "other") and not change.kind.startswith("identifier-")


def _with_repeats_marked(changes: list[Change]) -> Iterator[Change]:
    """A harmful move is also a move, and is listed as both for programs that look for either. People get one."""
    graver = {_fact(change) for change in changes if not _is_plain(change) and change.level in ("breaking", "notice")}
    for change in changes:
        is_quiet = _is_plain(change) and change.level not in ("breaking", "notice")
        yield change._replace(repeats=True) if is_quiet and _fact(change) in graver else change


def _order(change: Change) -> tuple[object, ...]:
    harm = LEVELS.index(change.level), not change.in_use, _HARM[change.kind]
    return *harm, change.subject, change.tenant or "", change.environments


def settle(
    changes: Iterable[Change], pairs: Sequence[Pair], policy: Mapping[str, Any], use: Use, accepted: Acceptances
) -> list[Change]:
    """`policy` is the one that judges."""
    by_environment = {pair.environment: pair for pair in pairs}
    only_used = policy.get("gate", {}).get("scope") == "used"
    settled = []
    for change in changes:
        pair = by_environment[change.environments[0] if change.environments else None]
        in_use, level, reason = use.touches(change), level_under(policy, change.kind), accepted.reason_for(change)
        if level == "breaking" and only_used and not in_use:
            level = "other"
        is_only_in_new = change.environments and all(by_environment[name].is_new for name in change.environments)
        if level == "breaking" and is_only_in_new and change.kind in _NEED_A_PAST:
            level, change = "notice", change._replace(remarks=(*change.remarks, _NO_PAST))
        change = change._replace(in_use=in_use, ruled=level)
        if level == "breaking":
            change = change._replace(accepted=reason, code=use.lines_broken_by(change, pair), repeats=False)
        settled.append(located(change, pair.catalog))
    return sorted([*_with_repeats_marked(settled), *accepted.idle()], key=_order)
