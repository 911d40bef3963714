"""Breaking changes that the YAML accepts, and the place in it that each change belongs to."""

import json
from collections.abc import Iterable

from ..display import jsonable
from ..edit import inline, scalar
from ..link.catalog import Catalog
from .change import KINDS, LEVELS, Change

_REMOVALS = ("model-removed", "identifier-removed", "configuration-removed", "role-removed", "tenant-removed")


def _value(value: object) -> str:
    plain = jsonable(value)
    return plain if isinstance(plain, str) else json.dumps(plain)


def _field(change: Change) -> str | None:
    return f"{change.field} for {change.tenant}" if change.tenant else change.field


def _reason(change: Change, catalog: Catalog) -> str | None:
    names = [f"{change.kind.partition('-')[0]}:{change.subject}", change.subject] if change.kind in _REMOVALS else []
    if change.model and change.model not in catalog.models:  # Accepting a removal accepts what it does to its names.
        names += [change.model, f"model:{change.model}"]
    for name in names:
        if removal := catalog.written["removed"].get(name):
            return str(removal["reason"]) + (f" (use {removal['successor']})" if "successor" in removal else "")
    for waiver in catalog.policy.get("waivers", ()):
        same = (waiver["kind"], waiver["subject"], waiver.get("field")) == (change.kind, change.subject, _field(change))
        if same and waiver.get("after") in (None, _value(change.after)):
            return str(waiver["reason"])
    return None


def how_to_accept(change: Change) -> str:
    """The YAML that accepts one breaking change."""
    if change.kind in _REMOVALS:
        noun = change.kind.partition("-")[0]
        name = change.subject if noun in ("model", "identifier") else f"{noun}:{change.subject}"
        return f"removed: {{{scalar(name, flow=True)}: {{reason: WHY}}}}"
    pinned = _value(change.after) if change.kind in ("limit-lowered", "identifier-redirected") else None
    waiver = {"kind": change.kind, "subject": change.subject, "field": _field(change), "after": pinned, "reason": "WHY"}
    return f"policy: {inline({'waivers': [{name: value for name, value in waiver.items() if value}]})}"


def _located(change: Change, catalog: Catalog) -> Change:
    section, name = KINDS[change.kind].section, change.subject
    if change.tenant:
        section, name = "tenants", change.tenant
    elif not section:
        section, name = "models", next((str(key) for key in (change.after, change.model) if key in catalog.models), "")
    entries = catalog.overrides if section == "models" and name in catalog.overrides else catalog.written[section]
    if name not in entries:
        return change
    place = entries.key_place(name)
    return change._replace(file=place.file.path, line=place.line)


def settle(changes: Iterable[Change], catalog: Catalog) -> list[Change]:
    """The changes with their acceptances and places, most serious first."""
    settled = [
        _located(change._replace(accepted=_reason(change, catalog)) if change.breaking else change, catalog)
        for change in changes
    ]
    kinds = list(KINDS)
    return sorted(settled, key=lambda c: (LEVELS.index(c.level), kinds.index(c.kind), c.subject, c.tenant or ""))
