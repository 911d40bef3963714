"""The models.dev API: providers, each with its models. Prices are already per million tokens."""

import re
from typing import Any

from ..facts import KNOWN, claims_of, provider_entry
from . import quirks
from .rows import Json, Row, Source, is_date, present

_RATES = {
    "input": "input_mtok",
    "output": "output_mtok",
    "cache_read": "cache_read_mtok",
    "cache_write": "cache_write_mtok",
    "reasoning": "reasoning_mtok",
    "input_audio": "input_audio_mtok",
    "output_audio": "output_audio_mtok",
}
_READ_ELSEWHERE = ("tier", "tiers", "context_over_200k")
_FLAGS = {"tool_call": "tools", "structured_output": "structured_output", "reasoning": "reasoning"}
_INPUTS = {"image": "image_input", "audio": "audio_input", "pdf": "file_input"}
_PROTOCOLS = {
    "@ai-sdk/openai": "openai",
    "@ai-sdk/openai-compatible": "openai",
    "@ai-sdk/azure": "azure",
    "@ai-sdk/anthropic": "anthropic",
    "@ai-sdk/google": "gemini",
}
_IMAGE_NAME = r"(?i)image|banana"
# Text output costs up to about ten times the input, and image output sixty times or more.
_IMAGE_RATE_RATIO = 20
_MEDIA_TASKS = {"image": "image_generation", "video": "video_generation", "audio": "text_to_speech"}


def _provider(provider_id: str, entry: Json) -> Json:
    provider = provider_entry(provider_id, entry.get("name"))
    if provider_id in KNOWN:
        return provider | present({"claims": list(claims_of(provider_id))})
    url, variables = str(entry.get("api")), list(entry.get("env") or ())
    if entry.get("npm") == "@ai-sdk/openai-compatible" and re.fullmatch(r"https?://[\w.:/-]+", url):
        provider |= {"api": "openai", "base_url": url}
        if len(variables) == 1 and re.fullmatch(r"[A-Z_][A-Z0-9_]*", str(variables[0])):
            provider["api_key"] = {"env": variables[0]}
    return provider


def _capabilities(name: str, entry: Json) -> list[str]:
    """models.dev has no field for what a model is for; its modalities and its name tell."""
    modalities = entry.get("modalities") or {}
    inputs, outputs = modalities.get("input", ["text"]), modalities.get("output", ["text"])
    for word, task in (("embed", "embeddings"), ("rerank", "rerank")):
        if word in f"{name} {entry.get('family', '')}".lower():
            return [task]
    if "text" not in outputs:
        return [task for kind, task in _MEDIA_TASKS.items() if kind in outputs]
    if "image" in outputs and re.search(r"(?i)gpt-image|imagine-image", name):
        return ["image_generation"]  # Listed with text output, but served by the images endpoint alone.
    if inputs == ["audio"]:
        return ["transcription"]
    return [
        "chat",
        "streaming",
        *(capability for flag, capability in _FLAGS.items() if entry.get(flag)),
        *(["prompt_caching"] if (entry.get("cost") or {}).get("cache_read") else []),
        *(capability for kind, capability in _INPUTS.items() if kind in inputs),
        *(f"{kind}_output" for kind in ("image", "audio") if kind in outputs),
    ]


def _rates(source: Source, row: Row, cost: Json) -> Json:
    for field in cost.keys() - _RATES.keys() - set(_READ_ELSEWHERE):
        source.leave_out(f"price field {field}", row)
    prices = {name: source.price(row, cost[field]) for field, name in _RATES.items() if cost.get(field) is not None}
    return {name: price for name, price in prices.items() if price is not None}


def _variants(source: Source, row: Row, entry: Json) -> list[Json]:
    cost = entry.get("cost") or {}
    # `context_over_200k` is the older form, and is also filled in for tiers that start elsewhere.
    steps = {}
    for tier in cost.get("tiers", ()):
        if tier["tier"].get("type", "context") == "context":
            steps[int(tier["tier"]["size"])] = tier
        else:
            source.leave_out("price tiers by something other than input tokens", row)
    steps = steps or present({200_000: cost.get("context_over_200k")})
    offers: list[tuple[Json, Json]] = [({"input_tokens_over": size}, steps[size]) for size in sorted(steps)]
    for name, mode in (entry.get("experimental") or {}).get("modes", {}).items():
        tier = mode.get("provider", {}).get("body", {}).get("service_tier", name)
        source.list_unread_prices(row, mode, read=("cost",), inside=f"experimental.modes.{name}.")
        offers.append(({"service_tier": tier}, mode.get("cost", {})))
    return [{"when": when, "rates": rates} for when, offer in offers if (rates := _rates(source, row, offer))]


def _split_output(source: Source, row: Row, entry: Json) -> None:
    """Decide whether the row's output rate is for text or for images.

    A model that draws has two output rates, and models.dev has room for one: the text's or the images'.
    """
    outputs = (entry.get("modalities") or {}).get("output", ())
    if not (row.prices and "image" in outputs and "text" in outputs and re.search(_IMAGE_NAME, row.name)):
        return
    period = row.prices[0]
    rates = period.get("rates", {})
    if not rates.get("output_mtok") or not rates.get("input_mtok"):
        return
    if rates["output_mtok"] < rates["input_mtok"] * _IMAGE_RATE_RATIO:
        period["unpriced"] = ["output_image_mtok"]
        source.leave_out("one output price for text and images (taken as the text's; images are unpriced)", row)
        return
    for offer in (period, *period.get("variants", ())):
        if "output_mtok" in offer["rates"]:
            offer["rates"]["output_image_mtok"] = offer["rates"].pop("output_mtok")
    source.leave_out("one output price for text and images (taken as the images'; text is unpriced)", row)


def _is_served_elsewhere(source: Source, row: Row, entry: Json) -> bool:
    """Whether the model's own `provider` names a protocol or address that its provider's entry does not have."""
    own, provider = entry.get("provider") or {}, source.providers[row.provider]
    if provider["api"] not in _PROTOCOLS.values():
        return False  # A cloud's client picks the protocol for each model, and `other` is never called.
    protocol = _PROTOCOLS.get(own["npm"]) if "npm" in own else provider["api"]
    return bool(protocol != provider["api"] or own.get("api") not in (None, provider.get("base_url")))


def _fill(source: Source, row: Row, entry: Json, documentation: Any) -> None:
    limit = entry.get("limit") or {}
    released = entry.get("release_date")
    if released and not is_date(released):
        source.leave_out("release date that names no day", row)
    row.fields = present(
        {
            "title": entry.get("name"),
            "capabilities": _capabilities(row.name, entry),
            "limits": source.limits(
                row, context=limit.get("context"), input=limit.get("input"), output=limit.get("output")
            ),
            "released": is_date(released) and released,
            "legacy": entry.get("status") == "deprecated",
        }
    )
    row.fields |= quirks.from_models_dev(row, entry, source.providers[row.provider]["api"])
    rates = _rates(source, row, entry.get("cost") or {})
    row.prices = source.period(documentation, rates, _variants(source, row, entry), entry.get("last_updated"))
    _split_output(source, row, entry)
    source.list_unread_prices(row, entry, read=("cost", "experimental"))
    source.list_unread_prices(row, entry.get("experimental") or {}, read=("modes",), inside="experimental.")
    if _is_served_elsewhere(source, row, entry):
        row.fields["enabled"] = False
        source.leave_out("protocol or address of one model (it is priced, and disabled so that it is not called)", row)


def read(catalog: Any, source: Source) -> None:
    if not isinstance(catalog, dict) or not all(
        isinstance(p, dict) and isinstance(p.get("models"), dict) for p in catalog.values()
    ):
        raise source.wrong_format("a mapping of providers that each have a mapping of models")
    for provider_id, provider in catalog.items():
        source.providers[provider_id] = _provider(provider_id, provider)
        source.list_unread_prices(Row(provider_id, provider_id, ""), provider, read=("models",))
        for name, entry in provider["models"].items():
            with source.reading(Row(f"{provider_id}/{name}", provider_id, name)) as row:
                _fill(source, row, entry, provider.get("doc"))
