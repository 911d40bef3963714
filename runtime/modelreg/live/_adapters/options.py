"""Options that several APIs spell differently, or lack."""

from collections.abc import Iterable, Mapping

from .._errors import InvalidCall
from .base import Json, Target

# For a model that takes its reasoning as a number of tokens. Every such model accepts these.
BUDGETS = {"none": 0, "minimal": 1024, "low": 2048, "medium": 8192, "high": 16_384, "xhigh": 24_576, "max": 24_576}
# They change what a call costs and never what it answers, so an API without them goes without.
_CACHE_HINTS = ("prompt_cache_key", "prompt_cache_retention", "prompt_cache_options")


def take_stop(options: Json) -> list[str] | None:
    stop = options.pop("stop", None) or options.pop("stop_sequences", None)
    if not stop:
        return None
    return [stop] if isinstance(stop, str) else list(stop)


def take_effort(options: Json) -> str | None:
    effort = options.pop("reasoning_effort", None)
    return str(effort).lower() if effort else None


def take_tier(target: Target, options: Json, tiers: Mapping[str, str | None]) -> str | None:
    """Remove `service_tier` from the options, and return this API's word for it, as `tiers` gives it."""
    tier = options.pop("service_tier", None)
    if tier is None:
        return None
    if tier.lower() not in tiers:
        raise InvalidCall(f"service_tier is {tier!r}, but {target.model.key} accepts one of {', '.join(tiers)}")
    return tiers[tier.lower()]


def budget_for(target: Target, effort: str) -> int:
    if effort not in BUDGETS:
        raise InvalidCall(f"reasoning_effort is {effort!r}, but {target.model.key} accepts one of {', '.join(BUDGETS)}")
    return min(BUDGETS[effort], target.model.limits.get("reasoning", BUDGETS[effort]))


def take_format(options: Json) -> tuple[Json | None, bool]:
    """The schema of the reply, from `response_schema` or OpenAI's `response_format`, and whether it must be JSON."""
    stated = options.pop("response_format", None) or {"type": "text"}
    schema = options.pop("response_schema", None) or stated.get("json_schema", {}).get("schema")
    return schema, bool(schema) or stated["type"] != "text"


def drop_cache_hints(options: Json) -> None:
    for name in _CACHE_HINTS:
        options.pop(name, None)


def refuse(target: Target, options: Json, names: Iterable[str], api: str) -> None:
    """Raise `InvalidCall` for options that the API lacks. Unlike the provider's 400, this lets a failover go on."""
    if options.get("n") == 1:
        del options["n"]
    if lacking := [name for name in names if name in options]:
        raise InvalidCall(f"{target.model.key} is called through {api}, which has no {', '.join(lacking)}")
