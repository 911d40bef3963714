"""The genai-prices catalog: a list of providers, whose models are found by patterns and have dated prices."""

import glob
from collections.abc import Callable, Iterator
from typing import Any

from ..facts import claims_of, provider_entry
from .genai_offers import read_prices
from .regions import split_region
from .rows import Json, Row, Source, present

_READ = ("prices", "price_variants", "price_comments", "pricing_urls", "models", "extractors")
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


def _capabilities(row: Row) -> list[str]:
    """The catalog states none; the rates tell a little."""
    rates = row.prices[-1].get("rates", {}) if row.prices else {}
    if "embed" in row.name.lower() or (rates.keys() == {"input_mtok"} and row.provider == "voyageai"):
        return ["embeddings"]
    if "per_audio_minute" in rates and "output_mtok" not in rates:
        return ["transcription"]
    if rates.keys() == {"per_million_characters"}:
        return ["text_to_speech"]
    implied = {"output_mtok": "chat", "cache_read_mtok": "prompt_caching", "per_web_search": "web_search"}
    return [capability for rate, capability in implied.items() if rate in rates]


def _provider(source: Source, entry: Json) -> None:
    provider_id = entry["id"]
    clauses = _clauses(entry.get("model_match") or {})
    claims = {_GLOBS[kind].format(glob.escape(text.lower())) for kind, text in clauses if kind in _GLOBS}
    claims.update(claims_of(provider_id))
    source.providers[provider_id] = provider_entry(provider_id, entry.get("name")) | present({"claims": sorted(claims)})
    source.list_unread_prices(Row(provider_id, provider_id, ""), entry, _READ)
    if entry.get("fallback_model_providers"):
        source.leave_out("prices borrowed from another provider", Row(provider_id, provider_id, ""))


def read(catalog: Any, source: Source) -> None:
    def is_provider(entry: Any) -> bool:
        return isinstance(entry, dict) and isinstance(entry.get("id"), str) and isinstance(entry.get("models"), list)

    if isinstance(catalog, dict):  # From version 3 the list stands beside the definitions of its units.
        source.list_unread_prices(Row("the catalog", "", ""), catalog, ("units", "providers"))
        catalog = catalog.get("providers")
    if not isinstance(catalog, list) or not all(map(is_provider, catalog)):
        raise source.wrong_format("a list of providers that each have an id and a list of models")
    for provider in catalog:
        _provider(source, provider)
        url = next(iter(provider.get("pricing_urls") or ()), None)
        earlier: list[tuple[str, str]] = []
        for entry in provider["models"]:
            name = str(entry.get("id") if isinstance(entry, dict) else entry)
            # `regional.` is the catalog's own mark for the row that is not the global one.
            with source.reading(Row(f"{provider['id']}/{name}", provider["id"], name.removeprefix("regional."))) as row:
                by_region = read_prices(source, row, entry, url)
                row.prices = by_region.pop("")
                source.list_unread_prices(row, entry, _READ)
                row.fields = present(
                    {
                        "title": entry.get("name"),
                        "aliases": _aliases(source, row, entry, earlier),
                        "capabilities": _capabilities(row),
                        "limits": source.limits(row, context=entry.get("context_window")),
                        "legacy": entry.get("deprecated") is True,
                    }
                )
                for region, prices in by_region.items():
                    label = f"{row.provider}/{region}/{row.name}"
                    source.rows.append(Row(label, row.provider, f"{region}/{row.name}", prices=prices))
