"""A mapping that cannot change, and a cache that cannot grow without bound."""

from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class FrozenDict(dict[K, V]):
    """Unlike a mapping proxy, this can be hashed, pickled and given to `json.dumps`."""

    __slots__ = ()

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("registry records are read-only; copy this one with dict() to change it")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def freeze(value: Any) -> Any:
    """An immutable copy of a JSON value."""
    if isinstance(value, dict):
        return FrozenDict({key: freeze(item) for key, item in value.items()})
    if isinstance(value, list):
        return tuple(map(freeze, value))
    return value


def remember(cache: dict[K, V], key: K, value: V, limit: int) -> V:
    """Store a value, emptying the cache when it is full.

    A hit is then one dict look-up with no bookkeeping, and each step is atomic, so threads need no lock.
    """
    if len(cache) >= limit:
        cache.clear()
    cache[key] = value
    return value
