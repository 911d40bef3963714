"""Groups and aliases as the registry's configurations."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ..catalogs import present
from ..text import redact
from .deployment import ENVIRONMENT, Deployment
from .document import Tree
from .proxy import Proxy

_PARAMETERS = (
    "max_tokens max_completion_tokens temperature top_p top_k seed stop presence_penalty frequency_penalty "
    "reasoning_effort size quality voice language dimensions".split()
)


def _parameter(value: Any) -> Any:
    """Convert a parameter's value to the registry's types. Returns None for what the registry cannot hold."""
    if isinstance(value, list):
        return [str(item) for item in value]
    if isinstance(value, float):
        return Decimal(repr(float(value)))
    if isinstance(value, str):
        return None if value.startswith(ENVIRONMENT) or redact(value) != value else str(value)
    return int(value) if isinstance(value, int) and not isinstance(value, bool) else None


def parameters_of(pool: Sequence[Deployment]) -> Tree:
    """The parameters on which all of a pool's deployments agree."""
    found = {name: _parameter(pool[0].params.get(name)) for name in _PARAMETERS}
    return {
        name: value
        for name, value in found.items()
        if value is not None and all(_parameter(other.params.get(name)) == value for other in pool)
    }


def configuration_for(proxy: Proxy, name: str, keys: dict[Deployment, str]) -> Tree:
    chain = (one for group in proxy.chain_of(name) for one in proxy.carried_pool(group))
    first, *others = dict.fromkeys(keys[one] for one in chain)
    return present({"model": first, "fallbacks": others, "parameters": parameters_of(proxy.carried_pool(name))})
