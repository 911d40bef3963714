"""Rows become models: one for each name at a provider, whatever its regions and spellings."""

import glob
from collections import defaultdict
from dataclasses import dataclass

from modelreg._identity import fold, normalize

from ..facts import is_makers_name, maker_of, rules_for
from ..validate.schema import accepts
from .regions import join_prices, split_region
from .rows import Json, Row, Source

_FIELD_ORDER = (
    "title maker upstream aliases enabled named_only capabilities limits reasoning default_effort reasoning_field "
    "endpoints refuses refuses_while_reasoning min_cache_tokens released legacy retires successor prices"
).split()


@dataclass
class Imported:
    """A model, and the rows that it was made from."""

    provider: str
    name: str
    entry: Json
    rows: list[Row]
    is_deleted: bool = False
    """The catalog no longer has it, and only the feed of retirements remembers it."""

    @property
    def key(self) -> str:
        return f"{self.provider}/{self.name}"

    @property
    def successor_key(self) -> str | None:
        successor = self.entry.get("successor")
        return f"{self.provider}/{successor}" if successor else None


def in_order(entry: Json) -> Json:
    return {name: entry[name] for name in _FIELD_ORDER if name in entry and (entry[name] or entry[name] is False)}


def _model(source: Source, rows: list[Row]) -> Imported:
    provider = rows[0].provider
    api = source.providers[provider]["api"]
    by_region: dict[str, Row] = {}
    spellings = set()
    # Of two rows for one identifier, a priced one wins, then the one that names its provider.
    for row in sorted(rows, key=lambda row: (not row.prices, row.unqualified, row.name)):
        name, region = split_region(row.name, api)
        spellings |= {name, *row.fields.get("aliases", ())}
        if row.alias_of:
            continue
        kept = by_region.setdefault(region, row)
        if row is not kept and row.prices and row.charges != kept.charges:
            source.leave_out("second row for one identifier, with other prices (the first is kept)", row)
    main = (
        by_region.get("")
        or by_region.get("global")
        or by_region[min(by_region, key=lambda region: ("/" in by_region[region].name, region))]
    )
    name = split_region(main.name, api)[0]
    for row in by_region.values():
        if any(
            row.fields.get(field, main.fields.get(field)) != main.fields.get(field) for field in ("limits", "retires")
        ):
            source.leave_out("limits or retirement date of one region", row)
    prices = {region: row.prices for region, row in by_region.items() if row.prices}
    entry = main.fields | {
        "aliases": sorted(spellings - {name}),
        "prices": join_prices(prices, rules_for(provider, api, name)),
    }
    if main.name != name and "/" not in main.name:  # It can only be called with its geography prefix.
        entry["upstream"] = main.name
    # LiteLLM gives some bare names that look like a maker's, such as `glm-4-7-251222`, to the host that coined them.
    if not (api == "other" and main.unqualified):
        entry["maker"] = maker_of(provider, api, spellings)
    return Imported(provider, name, entry, rows)


def _drop_ambiguous_aliases(source: Source, models: list[Imported]) -> None:
    owners = {(model.provider, fold(model.name)): model for model in models}
    for model in models:
        aliases = model.entry["aliases"]
        model.entry["aliases"] = [
            alias for alias in aliases if owners.setdefault((model.provider, fold(alias)), model) is model
        ]
        if model.entry["aliases"] != aliases:
            source.leave_out("alias that already names another model", model.rows[0])


def _resolve_successors(source: Source, models: list[Imported]) -> None:
    """Rewrite each successor as the name of a model at the same provider."""
    names = {
        (model.provider, text): model.name for model in models for row in model.rows for text in (row.label, row.name)
    }
    # Bedrock's are often written with no geography and no vendor.
    bare = {(one.provider, normalize(one.name)): one.name for one in models if one.provider == "bedrock"}
    for model in models:
        if stated := model.entry.get("successor"):
            exact = names.get((model.provider, str(stated)))
            model.entry["successor"] = exact or bare.get((model.provider, normalize(str(stated))))
            if model.entry["successor"] in (None, model.name):
                model.entry["successor"] = None
                source.leave_out("successor that the provider does not list", model.rows[0])


def _claim_unqualified_names(source: Source, models: list[Imported]) -> None:
    """Where the source gives a bare name to one of several providers, that provider claims it."""
    holders = defaultdict(set)
    for model in models:
        for name in (model.name, *model.entry["aliases"], model.entry.get("upstream", model.name)):
            holders[fold(name)].add(model.provider)
    for model in models:
        provider = source.providers[model.provider]
        names = {split_region(row.name, provider["api"])[0] for row in model.rows if row.unqualified}
        names = {name for name in names if not (model.entry.get("maker") and is_makers_name(name))}
        if claims := {glob.escape(name.lower()) for name in names if len(holders[fold(name)]) > 1}:
            provider["claims"] = sorted(claims.union(provider.get("claims", ())))


def _is_valid(source: Source, model: Imported) -> bool:
    entry = in_order(model.entry | {"successor": None})
    return accepts(
        {
            "providers": {model.provider: source.providers[model.provider]},
            "models": {f"{model.provider}/{model.name}": entry},
        }
    )


def fold_rows(source: Source) -> list[Imported]:
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in source.rows:
        name = split_region(row.alias_of or row.name, source.providers[row.provider]["api"])[0]
        groups[row.provider, fold(name)].append(row)
    models = []
    for _, rows in sorted(groups.items()):
        model = _model(source, rows)
        if _is_valid(source, model):
            models.append(model)
        else:
            source.leave_out("row with a name or value that the language does not allow", rows[0])
    _drop_ambiguous_aliases(source, models)
    _resolve_successors(source, models)
    _claim_unqualified_names(source, models)
    return models
