"""How and where a call was served, in the words of any provider."""

from typing import Any

from .access import Fields, get, has, word

_NAMES = ("service_tier", "traffic_type", "extra_properties", "speed", "performance_config", "inference_geo")


def _tier(place: Any) -> str | None:
    named = word(place, "service_tier") or word(place, "service_tier", "type")
    traffic = word(place, "traffic_type") or word(get(place, "extra_properties", "google"), "traffic_type")
    if named or not traffic:
        return named
    return "standard" if traffic == "on_demand" else traffic.removeprefix("on_demand_")


def _speed(place: Any) -> str | None:
    """Anthropic's fast mode and Bedrock's optimized latency are billed as tiers are."""
    speed = word(place, "speed") or word(place, "performance_config", "latency")
    return None if speed == "standard" else speed


def _region(place: Any) -> str | None:
    region = word(place, "inference_geo")
    return None if region == "not_available" else region


def how_served(*places: Any) -> Fields:
    """The first of `places` that says a thing decides it."""
    telling = [place for place in places if has(place, *_NAMES)]
    tier = next(filter(None, [*map(_speed, telling), *map(_tier, telling)]), None)
    return {"service_tier": tier, "region": next(filter(None, map(_region, telling)), None)}
