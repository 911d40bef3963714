"""What a change does to the models that stay in use."""

from collections.abc import Iterator

from modelreg import Model, Registry
from modelreg._capabilities import BUILT_IN_CAPABILITIES, first_task
from modelreg._registry import store_of

from ...link.catalog import Catalog
from ...retirement import is_dropped
from ..change import Change, Remark
from ..coming import after_retirement
from ..moves import successor_advice
from ..pairs import Pair
from ..use import THE_CODE, Use


def _required(registry: Registry) -> set[str]:
    by_roles = {name for role in registry.roles() for name in role.requires}
    return by_roles.union(*(entry.requires for entry in registry.configurations()))


def _model_changes(old: Model, new: Model, users: list[str], registry: Registry) -> Iterator[Change]:
    today, used_by = registry.today, Remark.listing("used by", users)
    if new.retires and (old.retires is None or (new.retires < old.retires and today < old.retires)):
        if new.retires > today:
            afterwards = after_retirement(registry, new, new.retires)
        else:
            afterwards = list(successor_advice(registry, new))
        yield Change("retirement-set", new.key, old.retires, new.retires, "retires", remarks=(used_by, *afterwards))
    if THE_CODE in users and old.is_active(today) and not (new.enabled and new.provider_enabled):
        yield Change("model-disabled", new.key, True, False, "enabled", remarks=successor_advice(registry, new))
    # A declared capability, such as one for the premises, is a guard only while other models lack it.
    for capability in sorted(new.capabilities - old.capabilities - BUILT_IN_CAPABILITIES.keys()):
        if capability in _required(registry):
            yield Change("capability-granted", new.key, None, [capability], "capabilities gained", remarks=(used_by,))
    if old.upstream != new.upstream:
        kind = "embeddings-changed" if first_task(old.capabilities) == "embeddings" else "upstream-changed"
        yield Change(kind, new.key, old.upstream, new.upstream, "upstream", remarks=(used_by,))


def changes(pair: Pair, use: Use) -> Iterator[Change]:
    """Report on the models that are still in use. Retiring a model is harmless if its users move in the same change."""
    earlier_keys = {new: old for old, new in pair.renamed.items()}
    for key in use.still_used:
        old = store_of(pair.before).record("models", earlier_keys.get(key, key))
        new = store_of(pair.after).record("models", key)
        if old and new:
            yield from _model_changes(old, new, use.users(key), pair.after)


def with_dropped_models(changes: list[Change], base: Catalog, head: Catalog, use: Use) -> list[Change]:
    """Report the models in use that have left their catalog, in place of the `named_only` that marks them.

    That mark also ends their being a default by rank. If a use depends on that, its own move is reported.
    """
    dropped = [key for key in use.still_used if is_dropped(head, key) and not is_dropped(base, key)]
    others = [change for change in changes if change.field != "named_only" or change.subject not in dropped]
    others = [change for change in others if change.kind != "default-rerouted" or change.before not in dropped]
    return others + [
        Change("model-left-catalog", key, remarks=(Remark.listing("used by", use.users(key)),)) for key in dropped
    ]
