"""LiteLLM's `model_prices_and_context_window.json`: one flat mapping from identifier to row."""

import re
from copy import deepcopy
from decimal import Decimal
from typing import Any

from ..facts import provider_entry
from . import quirks
from .litellm_fields import FLAGS, MODES, family_of
from .litellm_prices import read_prices
from .regions import split_region
from .rows import Json, Row, Source, is_date, present

_NOT_MODELS = ("sample_spec", "fallback_generalizations")
# Rows such as `hd/1024-x-1792/dall-e-3` are a model's price for one quality and size.
_IMAGE_ROW = r"(?:(low|medium|high|standard|hd)/)?(?:(\d+)-x-(\d+)/)?(.+)"


def _place(source: Source, key: str, stated: str) -> Row:
    provider = family_of(stated)
    entry = source.providers.setdefault(provider, provider_entry(provider))
    prefix, _, rest = key.partition("/")
    if not rest or prefix.replace("-", "_") != provider.replace("-", "_"):
        return Row(key, provider, key, unqualified=True)
    if prefix != provider:
        entry["aliases"] = [prefix]
    return Row(key, provider, rest)


def _capabilities(source: Source, row: Row, entry: Json) -> list[str]:
    mode = entry.get("mode")
    found = [MODES[mode]] if mode in MODES else []
    if mode and not found:
        source.leave_out(f"mode {mode}, which has no built-in capability (the model is kept)", row)
    if found == ["chat"] and entry.get("supports_native_streaming") is not False:
        found.append("streaming")
    found += [name for flag, name in FLAGS.items() if entry.get(flag) is True]
    if "chat" in found and "image" in (entry.get("supported_output_modalities") or ()):
        found.append("image_output")
    return found


def _fill(source: Source, row: Row, entry: Json) -> None:
    retires = entry.get("deprecation_date")
    if retires and not is_date(retires):
        source.leave_out("retirement date that is not a date", row)
    # `max_tokens` is the older field: the output limit of a chat model, the input limit of an embedding model.
    older = {"context" if entry.get("mode") in ("embedding", "rerank") else "output": entry.get("max_tokens")}
    newer = present({"context": entry.get("max_input_tokens"), "output": entry.get("max_output_tokens")})
    levels = entry.get("reasoning_effort_levels")
    row.fields = present(
        {
            "capabilities": _capabilities(source, row, entry),
            "limits": source.limits(row, **{"context": None} | older | newer),
            "reasoning": levels and {"mode": "effort", "effort_levels": levels},
            "retires": is_date(retires) and retires,
            "successor": entry.get("successor_model"),
        }
    )
    row.fields |= quirks.from_litellm(row, entry, source.providers[row.provider]["api"])
    row.prices = read_prices(source, row, entry)


def _add_image_variants(source: Source) -> None:
    """A quality-and-size row stays as a disabled model, so its identifier resolves, and prices its model too."""
    models = {(row.provider, row.name): row for row in source.rows}
    variants: dict[tuple[str, str], list[Json]] = {}
    for row in source.rows:
        found = re.fullmatch(_IMAGE_ROW, row.name)
        if not found or found[4] == row.name or not row.prices or not (rates := row.prices[0].get("rates")):
            continue
        quality, width, height, name = found.groups()
        row.fields["enabled"] = False
        if width and "per_megapixel" in rates and "per_image" not in rates:
            rates["per_image"] = (rates["per_megapixel"] * int(width) * int(height) / 10**6).quantize(Decimal("1e-6"))
        if "per_image" in rates and (row.provider, name) in models:
            when = present({"quality": quality, "size": width and f"{width}x{height}"})
            variant = {"when": when, "rates": {"per_image": rates["per_image"]}}
            variants.setdefault((row.provider, name), []).append(variant)
    for key, found_variants in variants.items():
        model = models[key]
        ordered = sorted(found_variants, key=lambda variant: (len(variant["when"]), sorted(variant["when"].items())))
        if model.prices:
            model.prices[0].setdefault("variants", []).extend(ordered)
        else:
            model.prices = source.period(None, {}, ordered)


def _add_aliases(source: Source, aliases: dict[str, Any]) -> None:
    by_label = {row.label: row for row in source.rows}
    by_name = {(row.provider, row.name): row for row in source.rows}
    for key, target_key in sorted(aliases.items()):
        target = by_label.get(str(target_key))
        if target is None:
            source.leave_out("alias of a row that does not exist", Row(key, "", key))
            continue
        prefix, _, rest = key.partition("/")
        row = _place(source, key, prefix if rest and prefix in source.providers else target.provider)
        row.fields, row.prices = deepcopy(target.fields), deepcopy(target.prices)
        name, region = split_region(target.name, source.providers[target.provider]["api"])
        plain = by_name.get((target.provider, name))
        # An alias cannot carry its target's region. Where that matters to the price, it is a model of its own.
        same_price = plain.charges == target.charges if plain else region == "global"
        if row.provider == target.provider and same_price:
            row.alias_of = name
        source.rows.append(row)


def read(catalog: Any, source: Source) -> None:
    if not isinstance(catalog, dict) or not any(
        isinstance(row, dict) and "litellm_provider" in row for row in catalog.values()
    ):
        raise source.wrong_format("a mapping of rows that have a litellm_provider")
    aliases: Json = {}
    for key, entry in catalog.items():
        if key in _NOT_MODELS:
            source.leave_out("entry that is not a model", Row(key, "", key))
        elif isinstance(entry, dict) and isinstance(entry.get("litellm_provider"), str):
            with source.reading(_place(source, key, entry["litellm_provider"])) as row:
                _fill(source, row, entry)
                aliases |= dict.fromkeys(entry.get("aliases") or (), key)
        elif isinstance(entry, dict) and "alias_of" in entry:
            aliases[key] = entry["alias_of"]
        else:
            source.leave_out("row with no provider", Row(key, "", key))
    _add_image_variants(source)
    _add_aliases(source, aliases)
