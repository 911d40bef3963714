"""How long before its retirement a model is reported, and which model takes its place."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from modelreg import Model, Registry
from modelreg._registry import store_of

DEFAULT_NOTICE_DAYS = 30


def notice_days(policy: Mapping[str, Any]) -> int:
    """Return `policy.retirement_notice_days`, or its default."""
    return int(policy.get("retirement_notice_days", DEFAULT_NOTICE_DAYS))


class Successor(NamedTuple):
    key: str
    model: Model | None
    """None if the registry lacks it."""


def successor_of(registry: Registry, model: Model) -> Successor | None:
    """Follow `successor` from model to model, up to the first that is active today or that the registry lacks."""
    key, seen = model.successor, {model.key}
    while key and key not in seen:
        seen.add(key)
        successor: Model | None = store_of(registry).record("models", key)
        if successor is None or successor.is_active(registry.today):
            return Successor(key, successor)
        key = successor.successor
    return None
