"""Identifiers that applications may be using, and that now find something else."""

from collections.abc import Iterator

from modelreg import Identity, Registry
from modelreg._identity import Candidate
from modelreg._registry import store_of

from ..change import Change, Renames


def _affected(before: Registry, after: Registry) -> set[tuple[str, str | None]]:
    """Return each identifier that may resolve differently now, with a provider to ask at, or None for any."""
    old, new = dict(store_of(before).rows("identifiers")), dict(store_of(after).rows("identifiers"))
    found: set[tuple[str, str | None]] = set()
    for form in {form for form in old.keys() | new.keys() if old.get(form) != new.get(form)}:
        for registry in (before, after):
            for candidate in (Candidate(*row) for row in store_of(registry).record("identifiers", form) or ()):
                if candidate.spelling:
                    found |= {(candidate.spelling, None), (candidate.spelling, candidate.provider)}
    return found | {(key, None) for key in set(store_of(before).keys("models")) ^ set(store_of(after).keys("models"))}


def _kind(old: Identity, new: Identity | None, renamed: Renames, gone: bool) -> str | None:
    declared = old.match in ("exact", "normalized")
    if new is None:
        return None if gone else "identifier-removed"  # A removed model is one change, not one for each name.
    if new.model.key != renamed.get(old.model.key, old.model.key):
        return "identifier-redirected" if declared and not old.unpriced else "identifier-refined"
    return "identifier-unpriced" if new.unpriced and not old.unpriced else None


def changes(before: Registry, after: Registry, renamed: Renames) -> Iterator[Change]:
    if not before.digest:  # An empty base answered to nothing.
        return
    remaining = {*store_of(after).keys("models"), *renamed}
    reported: set[tuple[str, str, str | None]] = set()
    for identifier, provider in sorted(_affected(before, after), key=lambda pair: (pair[1] or "", pair[0])):
        if (old := before.identify(identifier, provider)) is None:
            continue
        new = after.identify(identifier, provider)
        outcome = (identifier.removeprefix(f"{old.model.provider}/"), old.model.key, new.model.key if new else None)
        kind = _kind(old, new, renamed, old.model.key not in remaining)
        if kind and outcome not in reported:
            reported.add(outcome)
            field = provider and f"at {provider}"
            now = new and (new.unpriced if kind == "identifier-unpriced" else new.model.key)
            yield Change(kind, identifier, old.model.key, now, field, model=old.model.key)
    yield from _lost_prefixes(before, after)


def _lost_prefixes(before: Registry, after: Registry) -> Iterator[Change]:
    """Report providers' aliases that are gone, even those that this runtime has built in: older runtimes may not."""
    owners = {name.lower(): entry.id for entry in after.providers() for name in (entry.id, *entry.aliases)}
    for entry in before.providers():
        if entry.id.lower() in owners:
            for alias in entry.aliases:
                if (owner := owners.get(alias.lower())) != entry.id:
                    yield Change(
                        "identifier-redirected" if owner else "identifier-removed", f"{alias}/", entry.id, owner
                    )
