"""Breaking changes that the YAML accepts, and the YAML that would accept the others."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..check.pins import Scope, is_pinned_to, pin_of
from ..edit import inline, scalar
from ..findings.kinds import KINDS, REMOVALS
from ..link.catalog import Catalog
from ..read.nodes import Map, Place
from .change import Change
from .finders import bill

PLACEHOLDER = "WHY"
_LONGEST_PIN = 200


class _Acceptance(NamedTuple):
    reason: str
    place: Place


def _field(change: Change) -> str | None:
    field = " ".join(filter(None, (change.field, change.tenant and f"for {change.tenant}")))
    return Scope(field or None, change.environments).text


def _is_removal(change: Change) -> bool:
    """Whether a `removed` entry can accept the change. What only one environment loses needs a waiver instead."""
    return change.kind in REMOVALS and not change.environments


class Acceptances:
    """The head's waivers and `removed` entries. `base` is None where the base has no YAML."""

    def __init__(self, head: Catalog, base: Catalog | None) -> None:
        self._head, self._base = head, base
        self._earlier = base.policy.get("waivers", []) if base else []
        self._waivers: dict[tuple[str, str, str | None], list[Map]] = {}
        for waiver in head.policy.get("waivers", ()):
            self._waivers.setdefault((waiver["kind"], waiver["subject"], waiver.get("field")), []).append(waiver)
        self._matched: set[Place] = set()

    def _removals(self, change: Change) -> Iterator[_Acceptance]:
        removed = self._head.written["removed"]
        names = [f"{change.kind.partition('-')[0]}:{change.subject}", change.subject] if _is_removal(change) else []
        # Accepting a removal accepts what it does to the model's names.
        if change.kind.startswith("identifier-") and change.model and change.model not in self._head.models:
            names += [change.model, f"model:{change.model}"]
        for name in names:
            if removal := removed.get(name):
                advice = f" (use {removal['successor']})" if "successor" in removal else ""
                yield _Acceptance(f"{removal['reason']}{advice}", removed.key_place(name))

    def _fits(self, waiver: Map, change: Change) -> bool:
        after = waiver.get("after")
        if KINDS[change.kind].once and waiver in self._earlier:
            return False
        if change.pin and after and (after == change.pin or bill.covers(after, change.pin)):
            return True
        # Without the base's YAML an old waiver looks like a new one, so it must have an `after` that fits.
        return is_pinned_to(after, change.after) and not (change.pin and after is None and self._base is None)

    def reason_for(self, change: Change) -> str | None:
        found = list(self._removals(change))
        for waiver in self._waivers.get((change.kind, change.subject, _field(change)), ()):
            if self._fits(waiver, change):
                found.append(_Acceptance(waiver["reason"], waiver.place("kind")))
        self._matched.update(acceptance.place for acceptance in found)
        return found[0].reason if found else None

    def unmatched(self) -> Iterator[Change]:
        """Yield a change for each new waiver or `removed` entry that accepts nothing, and so could accept a later harm.

        Call this after `reason_for` has seen every change.
        """
        if self._base is None:
            return
        removed = self._head.written["removed"]
        new = [
            (name, "removed", place) for name, place in removed.places() if name not in self._base.written["removed"]
        ]
        for waiver in self._head.policy.get("waivers", ()):
            if waiver not in self._earlier:
                new.append((waiver["subject"], waiver["kind"], waiver.place("kind")))
        for subject, field, place in new:
            if place not in self._matched:
                yield Change("acceptance-added", subject, field=field, file=place.file.path, line=place.line)


def _pin(change: Change) -> str | None:
    """Return the `after` for a change's waiver, which limits it to this new value, or None if it needs none.

    Kinds that only the policy makes breaking get one too, so that the next value must be accepted anew.
    """
    kind, pin = KINDS[change.kind], change.pin or pin_of(change.after)
    return pin if kind.pinned or (kind.level != "breaking" and len(pin) <= _LONGEST_PIN) else None


def acceptances(changes: Iterable[Change], reason: str = PLACEHOLDER) -> dict[str, Any]:
    """The YAML that accepts the breaking ones of the changes, as data: `removed`, `policy.waivers`, both or neither."""
    removed: dict[str, Mapping[str, str]] = {}
    waivers = []
    for change in changes:
        if not change.breaking:
            continue
        if _is_removal(change):
            noun = change.kind.partition("-")[0]
            removed[change.subject if noun in ("model", "identifier") else f"{noun}:{change.subject}"] = {
                "reason": reason
            }
            continue
        waiver = {"kind": change.kind, "subject": change.subject, "field": _field(change), "after": _pin(change)}
        written = {name: value for name, value in waiver.items() if value} | {"reason": reason}
        if written not in waivers:
            waivers.append(written)
    sections = {"removed": removed, "policy": {"waivers": waivers} if waivers else None}
    return {name: section for name, section in sections.items() if section}


def how_to_accept(change: Change) -> str:
    """The YAML that accepts one breaking change, on one line."""
    return "".join(f"{name}: {inline(section)}" for name, section in acceptances([change]).items())


def acceptance_block(changes: Iterable[Change]) -> list[str]:
    """The lines of one YAML document, which may start a file or follow whatever a file holds."""
    sections = acceptances(changes)
    lines = ["---"] if sections else []
    if "removed" in sections:
        lines += ["removed:", *(f"  {scalar(name)}: {inline(entry)}" for name, entry in sections["removed"].items())]
    if "policy" in sections:
        lines += ["policy:", "  waivers:", *(f"    - {inline(waiver)}" for waiver in sections["policy"]["waivers"])]
    return lines
