"""Changes to models: what they can do, how much, and at what price."""

from collections.abc import Iterator

from modelreg import Model, Registry
from modelreg._registry import store_of

from ...display import midnight, price_summary
from ..change import Change, Renames, field_changes
from .prices import price_changes

_COMPARED_APART = ("key", "provider", "name", "capabilities", "limits", "prices", "override", "provider_enabled")
_WINDOWS = ("context", "input", "output")


def _limit_changes(before: Registry, after: Registry, old: Model, new: Model) -> Iterator[Change]:
    """Compare the limits as applications get them, with the provider's defaults filled in."""
    was, now = before.limits(old.key), after.limits(new.key)
    for name in dict.fromkeys([*_WINDOWS, *old.limits, *new.limits]):
        if name in _WINDOWS:
            first, second = getattr(was, name), getattr(now, name)
        else:
            first, second = old.limits.get(name), new.limits.get(name)
        follows_context = name == "input" and (first, second) == (was.context, now.context)
        if first != second and not follows_context:
            # Stating a limit that was only assumed takes nothing away that the registry had promised.
            assumed = name in ("context", "output") and name not in old.limits and name in new.limits
            lowered = first is not None and second is not None and second < first and not assumed
            yield Change("limit-lowered" if lowered else "model-changed", new.key, first, second, f"limits.{name}")
    for beta, feature in old.betas.items():
        was, now = before.limits(old.key, betas=[beta]), after.limits(new.key, betas=[beta])
        for name in _WINDOWS:
            if name in feature.limits and getattr(now, name) < getattr(was, name):
                yield Change(
                    "limit-lowered", new.key, getattr(was, name), getattr(now, name), f"limits.{name} with {beta}"
                )


def _lost_options(old: Model, new: Model) -> Iterator[Change]:
    def choices(model: Model) -> dict[str, tuple[str, ...]]:
        return {"reasoning_effort": model.reasoning.get("effort_levels", ()), **model.options}

    for name, values in choices(old).items():
        if (remaining := choices(new).get(name)) and set(values) - set(remaining):  # With no list, any value passes.
            yield Change("option-lost", new.key, values, remaining, name)


def _model_changes(before: Registry, after: Registry, old: Model, new: Model) -> Iterator[Change]:
    for capability in sorted(old.capabilities - new.capabilities):
        yield Change("capability-lost", new.key, capability, None, capability)
    if gained := sorted(new.capabilities - old.capabilities):
        yield Change("model-changed", new.key, None, gained, "capabilities gained")
    yield from _limit_changes(before, after, old, new)
    yield from _lost_options(old, new)
    yield from price_changes(old, new, before.today)
    # Timestamps follow `released` and every edit in the dashboard, and say nothing more than those do.
    yield from field_changes("model-changed", new.key, old, new, skip=(*_COMPARED_APART, "created_at", "updated_at"))


def changes(before: Registry, after: Registry, renamed: Renames) -> Iterator[Change]:
    old_rows, new_rows = dict(store_of(before).rows("models")), dict(store_of(after).rows("models"))
    old_defaults = {provider.id: provider.default_limits for provider in before.providers()}
    new_defaults = {entry.id for entry in after.providers() if entry.default_limits != old_defaults.get(entry.id)}
    for key, row in old_rows.items():
        new_key = renamed.get(key, key)
        if new_key not in new_rows:
            yield Change("model-removed", key, key)
        elif key != new_key or row != new_rows[key] or key.partition("/")[0] in new_defaults:
            if key != new_key:
                yield Change("model-renamed", new_key, key, new_key)
            yield from _model_changes(
                before, after, store_of(before).linked("models", key), store_of(after).linked("models", new_key)
            )
    for key in new_rows.keys() - old_rows.keys() - set(renamed.values()):
        yield Change(
            "model-added", key, None, price_summary(store_of(after).linked("models", key), midnight(after.today))
        )
