"""What the source has now, laid over what the last import wrote and around what people wrote."""

from dataclasses import dataclass, field

from modelreg._identity import fold

from ..link.catalog import Catalog
from ..link.identifiers import declared
from .fold import Imported, in_order
from .generated import ProviderFile
from .history import merge_periods
from .known_providers import synonyms
from .request import ImportRequest
from .rows import Json, Source


@dataclass
class ImportReport:
    models: int = 0
    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    repriced: list[str] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    lost_prices: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)


def _name(key: str) -> tuple[str, str]:
    provider, _, name = key.partition("/")
    return provider, fold(name)


def _undated(entry: Json) -> list[Json]:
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
        self.provider_ids = {
            name.lower(): key for key, entry in others.providers.items() for name in (key, *entry.get("aliases", ()))
        }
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
        """A provider that is already defined elsewhere, by id or alias, is used as it is."""
        return self.provider_ids.get(provider.lower(), provider)

    def add(self, model: Imported) -> None:
        provider = self.provider_id(model.provider)
        file = self.files.setdefault(provider, ProviderFile())
        file.providers = {} if provider in self.others.providers else {provider: self.source.providers[model.provider]}
        key = f"{provider}/{model.name}"
        name = _name(key)
        if name in self.taken or (name in self.sent and key not in file.models):
            file.models.pop(key, None)
            self.source.leave_out("model that another file already defines", model.rows[0])
            return
        old = self.last.get(name)
        old_prices = [dict(period) for period in (old or {}).get("prices", ())]
        aliases = [alias for alias in model.entry["aliases"] if (provider, fold(alias)) not in self.taken]
        if aliases != model.entry["aliases"]:
            self.source.leave_out("alias that another file already defines", model.rows[0])
        successor = model.entry.get("successor")
        prices = merge_periods(old_prices, model.entry["prices"], self.request.today, self.request.reverify)
        file.models[key] = in_order(
            model.entry | {"aliases": aliases, "successor": successor and f"{provider}/{successor}", "prices": prices}
        )
        file.gone.discard(key)
        self.keys[key] = model
        if old_prices and not model.entry["prices"]:
            self.report.lost_prices.append(key)

    def settle(self, before: dict[str, Json]) -> None:
        """Mark what has vanished, and drop references that no longer hold."""
        for provider, file in self.files.items():
            in_source = [name for name in self.source.providers if self.provider_id(name) == provider]
            names = [*in_source, *synonyms(provider)]
            current = {
                fold(name)
                for key in file.models
                if key in self.keys
                for name in (key.partition("/")[2], *file.models[key].get("aliases", ()))
            }
            for key in [key for key in file.models if key not in self.keys]:
                name = key.partition("/")[2]
                if fold(name) in current:  # Another model answers to its name now.
                    del file.models[key]
                    continue
                aliases = [alias for alias in file.models[key].get("aliases", ()) if fold(alias) not in current]
                file.models[key] = in_order(file.models[key] | {"aliases": aliases})
                if key not in file.gone and self.request.selects(names, [name, key]):
                    file.gone.add(key)
                    self.report.vanished.append(key)
            self._settle_successors(file)
        for key in self.keys:
            self._count(key, before.get(key), self.files[key.partition("/")[0]].models[key])

    def _settle_successors(self, file: ProviderFile) -> None:
        for key, entry in file.models.items():
            successor = entry.get("successor")
            if successor and successor not in file.models and successor not in self.others.models:
                del entry["successor"]
                if key in self.keys:
                    self.source.leave_out("successor that is not imported", self.keys[key].rows[0])

    def _count(self, key: str, old: Json | None, new: Json) -> None:
        self.report.models += 1
        if old is None:
            self.report.added.append(key)
        elif old != new:
            (self.report.changed if _undated(old) == _undated(new) else self.report.repriced).append(key)
