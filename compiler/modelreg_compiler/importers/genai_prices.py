"""The genai-prices catalog: a list of providers, whose models are found by patterns and have dated prices."""

import glob
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from modelreg._pricing import BY_NAME

from .known_providers import KNOWN, provider_entry
from .regions import split_region
from .rows import Json, Row, Source, present

_PER_THOUSAND = Decimal("0.001")
_RENAMED: dict[str, tuple[str, int | Decimal]] = {
    "output_reasoning_mtok": ("reasoning_mtok", 1),
    "web_searches_kcount": ("per_web_search", _PER_THOUSAND),
    "requests_kcount": ("per_request", _PER_THOUSAND),
}
_TESTS: dict[str, Callable[[str, str], bool]] = {
    "equals": str.__eq__,
    "starts_with": str.startswith,
    "ends_with": str.endswith,
    "contains": str.__contains__,
}
_GLOBS = {"equals": "{}", "starts_with": "{}*", "ends_with": "*{}", "contains": "*{}*"}


def _clauses(match: Json) -> Iterator[tuple[str, Any]]:
    """The alternatives of a pattern. Regular expressions are passed on, and never run."""
    for kind, value in match.items():
        if kind == "or":
            for alternative in value:
                yield from _clauses(alternative)
        else:
            yield kind, value


def _aliases(source: Source, row: Row, entry: Json, earlier: list[tuple[str, str]]) -> list[str]:
    """The literal text of each pattern, unless the source itself would give that text to an earlier model."""
    api = source.providers[row.provider]["api"]
    clauses = list(_clauses(entry.get("match", {})))
    if any(kind != "equals" for kind, _ in clauses):
        source.leave_out("prefix, substring or regular-expression match (its literal text is kept as an alias)", row)
    literals = [(kind, text) for kind, text in clauses if kind in _TESTS]
    names = {
        split_region(text if kind == "equals" else text.rstrip("-@:._"), api)[0]
        for kind, text in literals
        if not any(_TESTS[test](text.lower(), pattern) for test, pattern in earlier)
    }
    earlier += [(kind, text.lower()) for kind, text in literals]
    return sorted((names | {split_region(entry["id"], api)[0]}) - {"", row.name})


def _rates(source: Source, row: Row, prices: Json) -> dict[int, Json]:
    """Rates by the input size above which they apply."""
    steps: dict[int, Json] = defaultdict(dict)
    for field, value in prices.items():
        name, scale = _RENAMED.get(field, (field, 1))
        if name not in BY_NAME:
            source.leave_out(f"price field {field}", row)
            continue
        tiers = (
            [{"start": 0, "price": value["base"]}, *value["tiers"]]
            if isinstance(value, dict)
            else [{"start": 0, "price": value}]
        )
        for tier in tiers:
            if (price := source.price(row, tier["price"], scale)) is not None:
                steps[int(tier["start"])][name] = price
    return steps


def _variants(steps: dict[int, Json], when: Json) -> list[Json]:
    conditions = {start: when | present({"input_tokens_over": start}) for start in sorted(steps)}
    return [
        {"when": conditions[start], "rates": steps[start]} for start in conditions if conditions[start] and steps[start]
    ]


def _periods(source: Source, row: Row, prices: Any, url: Any) -> list[Json]:
    if not prices:
        # The source reads no prices as free, also for routers such as `openrouter/auto`, which are not.
        if "free" in row.name.lower():
            return source.period(url, {"input_mtok": Decimal(0), "output_mtok": Decimal(0)}, [])
        source.leave_out("empty prices, which the source takes for free (the model is kept, unpriced)", row)
        return []
    periods: list[Json] = []
    offers = prices if isinstance(prices, list) else [{"prices": prices}]
    for offer in offers:
        constraint = offer.get("constraint") or {}
        steps = _rates(source, row, offer["prices"])
        if "start_time" in constraint and all(constraint[end].endswith("Z") for end in ("start_time", "end_time")):
            window = f"{constraint['start_time'][:5]}-{constraint['end_time'][:5]}"
            for period in periods:
                period.setdefault("variants", []).extend(_variants(steps, {"utc_hours": window}))
        elif constraint.keys() - {"start_date"}:
            source.leave_out("price under an unknown constraint", row)
        else:
            start = present({"from": constraint.get("start_date")})
            periods += [start | period for period in source.period(url, steps[0], _variants(steps, {}))]
    return sorted(periods, key=lambda period: period.get("from", ""))


def _capabilities(row: Row) -> list[str]:
    """The catalog states none; the rates tell a little."""
    rates = row.prices[-1].get("rates", {}) if row.prices else {}
    if "embed" in row.name.lower() or (rates.keys() == {"input_mtok"} and row.provider == "voyageai"):
        return ["embeddings"]
    implied = {"output_mtok": "chat", "cache_read_mtok": "prompt_caching", "per_web_search": "web_search"}
    return [capability for rate, capability in implied.items() if rate in rates]


def _provider(source: Source, entry: Json) -> None:
    provider_id = entry["id"]
    clauses = _clauses(entry.get("model_match") or {})
    claims = {_GLOBS[kind].format(glob.escape(text.lower())) for kind, text in clauses if kind in _GLOBS}
    claims.update(KNOWN[provider_id].claims if provider_id in KNOWN else ())
    source.providers[provider_id] = provider_entry(provider_id, entry.get("name")) | present({"claims": sorted(claims)})
    if entry.get("fallback_model_providers"):
        source.leave_out("prices borrowed from another provider", Row(provider_id, provider_id, ""))


def read(catalog: Any, source: Source) -> None:
    def is_provider(entry: Any) -> bool:
        return isinstance(entry, dict) and isinstance(entry.get("id"), str) and isinstance(entry.get("models"), list)

    if not isinstance(catalog, list) or not all(map(is_provider, catalog)):
        raise source.wrong_format("a list of providers that each have an id and a list of models")
    for provider in catalog:
        _provider(source, provider)
        earlier: list[tuple[str, str]] = []
        for entry in provider["models"]:
            name = str(entry.get("id") if isinstance(entry, dict) else entry)
            # `regional.` is the catalog's own mark for the row that is not the global one.
            with source.reading(Row(f"{provider['id']}/{name}", provider["id"], name.removeprefix("regional."))) as row:
                row.prices = _periods(
                    source, row, entry.get("prices"), next(iter(provider.get("pricing_urls") or ()), None)
                )
                row.fields = present(
                    {
                        "title": entry.get("name"),
                        "aliases": _aliases(source, row, entry, earlier),
                        "capabilities": _capabilities(row),
                        "limits": source.limits(row, context=entry.get("context_window")),
                        "legacy": entry.get("deprecated") is True,
                    }
                )
