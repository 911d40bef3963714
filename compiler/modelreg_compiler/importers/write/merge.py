"""What the source has now, laid over what the last import wrote and around what people wrote."""

import glob

from modelreg._identity import fold, provider_called

from ...catalogs import Imported, Json, Source, in_order, is_pattern, names_model, present, undated
from ...facts import synonyms
from ...link.catalog import Catalog
from ...link.identifiers import declared
from .choices import Defaults
from .generated import ProviderFile
from .history import corrected, looks_like_a_correction, merge_periods
from .report import ImportReport, Retirement
from .request import ImportRequest


def _name(key: str) -> tuple[str, str]:
    provider, _, name = key.partition("/")
    return provider, fold(name)


def _unverified(entry: Json) -> list[Json]:
    return [period | {"verified": ""} for period in entry.get("prices", ())]


class Merger:
    def __init__(self, request: ImportRequest, source: Source, others: Catalog, files: dict[str, ProviderFile]) -> None:
        self.request = request
        self.source = source
        self.others = others
        self.files = files
        """By provider."""
        self.last = {_name(key): entry for file in files.values() for key, entry in file.models.items()}
        """By folded name, so that a model keeps its history when the source respells it."""
        self.report = ImportReport()
        self.keys: dict[str, Imported] = {}
        self.declared = {
            name.lower(): (key, entry["api"])
            for key, entry in others.providers.items()
            for name in (key, *entry.get("aliases", ()))
        }
        self.had_providers = {key for file in files.values() for key in file.providers}
        ours = {
            key: entry | present({"named_only": key in file.gone}) | others.overrides.get(key, {})
            for file in files.values()
            for key, entry in file.models.items()
        }
        self.defaults = Defaults(ours | others.models, request.today)
        self.taken = {
            (key.partition("/")[0], fold(spelling))
            for key, model in others.written["models"].items()
            for spelling, kind in declared(key, model)
            if kind == "name"
        }
        self.sent = {
            (key.partition("/")[0], fold(model["upstream"]))
            for key, model in others.written["models"].items()
            if {"upstream", "prices"} <= model.keys()
            and model.get("extends") != f"{key.partition('/')[0]}/{model['upstream']}"
        }
        """Responses carry these names, and a new model of one would take them from their own prices."""

    def provider_id(self, provider: str) -> str:
        """The id to import a provider under. One that is already defined, under any of its names, keeps its id."""
        if provider in self.had_providers and provider.lower() not in self.declared:
            return provider
        return provider_called(provider.lower(), self.declared) or provider

    def _define_provider(self, provider: str, file: ProviderFile, model: Imported) -> None:
        if provider in self.others.providers and provider not in self.had_providers:
            return
        entry = self.source.providers[model.provider]
        if self.request.lines is not None:  # Claims to the names of models that are not taken would only be noise.
            names = {glob.escape(name.lower()) for name in (model.name, *model.entry["aliases"])}
            stated = entry.get("claims", ())
            claims = file.providers[provider].get("claims", ()) if file.providers else filter(is_pattern, stated)
            entry = present(entry | {"claims": sorted(names.intersection(stated).union(claims))})
        file.providers = {provider: entry}

    def _is_defined_elsewhere(self, key: str, file: ProviderFile) -> bool:
        provider, name = _name(key)
        if (provider, name) in self.taken:
            return True
        # A snapshot that comes only with a hand-written model would take its calls away from that model's prices.
        comes_along = self.request.lines is not None and all(fold(line.name) != name for line in self.request.lines)
        follows = comes_along and (provider, undated(name)) in self.taken
        return key not in file.models and (follows or (provider, name) in self.sent)

    def _prices(self, key: str, old: list[Json], new: list[Json]) -> list[Json]:
        today = self.request.today
        prices = merge_periods(old, new, today, self.request.reverify)
        asked = any(names_model(text, key) for text in self.request.corrected)
        if asked and (rewritten := corrected(prices, today)):
            self.report.corrected.append(key)
            return rewritten
        if prices != old and looks_like_a_correction(prices, today):
            self.report.likely_corrections.append(key)
        return prices

    def add(self, model: Imported) -> None:
        provider = self.provider_id(model.provider)
        file = self.files.setdefault(provider, ProviderFile())
        self._define_provider(provider, file, model)
        key = f"{provider}/{model.name}"
        name = _name(key)
        if key in self.keys:
            self.source.leave_out("model that the source also lists under another name of its provider", model.rows[0])
            return
        if self._is_defined_elsewhere(key, file):
            file.models.pop(key, None)
            self.source.leave_out("model that another file already defines", model.rows[0])
            return
        old = self.last.get(name)
        if model.is_deleted and old and old.get("prices") and key in file.models:  # It keeps all that it had.
            successor = model.entry.get("successor")
            news = present({"retires": model.entry["retires"], "successor": successor and f"{provider}/{successor}"})
            file.models[key] = in_order(news | old)
            if not old.get("retires"):
                self.report.retiring.append(Retirement(key, news["retires"], model.successor_key))
            return
        old_prices = [dict(period) for period in (old or {}).get("prices", ())]
        aliases = [alias for alias in model.entry["aliases"] if (provider, fold(alias)) not in self.taken]
        if aliases != model.entry["aliases"]:
            self.source.leave_out("alias that another file already defines", model.rows[0])
        successor = model.entry.get("successor")
        kept = {
            "aliases": aliases,
            "successor": successor and f"{provider}/{successor}",
            "named_only": self.defaults.named_only(key, model.entry, old, key in file.gone) or None,
            "prices": self._prices(key, old_prices, model.entry["prices"]),
        }
        file.models[key] = in_order(model.entry | kept)
        file.gone.discard(key)
        self.keys[key] = model
        if old_prices and not model.entry["prices"]:
            self.report.lost_prices.append(key)

    def repair_references(self, before: dict[str, Json]) -> None:
        """Mark what has vanished, and drop references that no longer hold."""
        for provider, file in self.files.items():
            self._mark_vanished(provider, file)
            if self.request.lines is None:  # `add` and `update` keep the name, for the gate and `scan` to suggest.
                self._repair_successors(file)
        for key in self.keys:
            self._count(key, before.get(key), self.files[key.partition("/")[0]].models[key])

    def _mark_vanished(self, provider: str, file: ProviderFile) -> None:
        in_source = [name for name in self.source.providers if self.provider_id(name) == provider]
        provider_names = [*in_source, *synonyms(provider)]
        current = {
            fold(name)
            for key, entry in file.models.items()
            if key in self.keys
            for name in (key.partition("/")[2], *entry.get("aliases", ()))
        }
        for key in [key for key in file.models if key not in self.keys]:
            name = key.partition("/")[2]
            if fold(name) in current:  # Another model answers to its name now.
                del file.models[key]
                continue
            aliases = [alias for alias in file.models[key].get("aliases", ()) if fold(alias) not in current]
            file.models[key] = in_order(file.models[key] | {"aliases": aliases})
            if key not in file.gone and self.request.selects(provider_names, [name, key]):
                file.gone.add(key)
                self.report.vanished.append(key)

    def _repair_successors(self, file: ProviderFile) -> None:
        for key, entry in file.models.items():
            successor = entry.get("successor")
            if successor and successor not in file.models and successor not in self.others.models:
                del entry["successor"]
                if key in self.keys:
                    self.source.leave_out("successor that is not imported", self.keys[key].rows[0])

    def _count(self, key: str, old: Json | None, new: Json) -> None:
        self.report.models += 1
        is_news = old is not None or self.request.lines is not None
        if is_news and new.get("retires") not in (None, (old or {}).get("retires")):
            self.report.retiring.append(Retirement(key, new["retires"], self.keys[key].successor_key))
        if old is None:
            self.report.added.append(key)
        elif old != new:
            (self.report.changed if _unverified(old) == _unverified(new) else self.report.repriced).append(key)
