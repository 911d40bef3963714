"""A whole public catalog in memory, for the commands that take `--catalog`."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from modelreg import Registry

from ..errors import ToolError
from ..facts import claims_of, is_makers_name
from ..findings import Findings, did_you_mean, quoted
from ..link.catalog import Catalog
from ..pipeline import Compilation, collector_paused
from .feed import FEED, Difference, Notice, lay_over, read_feed
from .fetch import fetch, is_url
from .fold import Imported, fold_rows, in_order
from .readers import READERS
from .rows import Source, present

DEFAULT_KIND = "litellm"
_PUBLIC_ADDRESSES = {
    "litellm": "https://raw.githubusercontent.com/BerriAI/litellm/main/model_prices_and_context_window.json",
    "models-dev": "https://models.dev/api.json",
    "genai-prices": "https://genai-prices.pydantic.dev/v1/prices",
    FEED: "https://deprecations.info/v1/deprecations.json",
}

Progress = Callable[[str], None]


def catalog_of_prices(imports: Mapping[str, Mapping[str, Any]]) -> str | None:
    """The first kind under `imports` that models are imported from. The feed and `compare_only` catalogs are not."""
    return next((kind for kind, entry in imports.items() if kind != FEED and not entry.get("compare_only")), None)


class CatalogChoice(NamedTuple):
    kind: str = DEFAULT_KIND
    given: str | None = None
    """A file or URL, where it is not the public address."""

    @property
    def location(self) -> str:
        return self.given or _PUBLIC_ADDRESSES[self.kind]


def parse_catalog(text: str) -> CatalogChoice:
    """Read a `--catalog` value: `KIND`, or `KIND=FILE|URL`."""
    kind, equals, location = text.partition("=")
    if kind not in _PUBLIC_ADDRESSES:
        advice = did_you_mean(kind, _PUBLIC_ADDRESSES)
        raise ToolError(f"--catalog takes KIND or KIND=FILE|URL, and {quoted(kind)} is no kind; {advice}")
    if equals and not location:
        raise ToolError(f"--catalog {text} names no file or URL")
    return CatalogChoice(kind, location or None)


class Catalogs(NamedTuple):
    """What the `--catalog` options of one command ask for."""

    prices: CatalogChoice | None = None
    feed: CatalogChoice | None = None

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "Catalogs":
        choices = list(map(parse_catalog, texts))
        prices = [choice for choice in choices if choice.kind != FEED]
        if len(prices) > 1:
            raise ToolError(f"--catalog takes one catalog of prices, and `{FEED}`; add the other's models apart")
        return cls(next(iter(prices), None), next((choice for choice in choices if choice.kind == FEED), None))


def read_models(source: Source, document: object, progress: Progress) -> list[Imported]:
    READERS[source.kind](document, source)
    progress(f"Folding {len(source.rows):,} rows into models")
    models = fold_rows(source)
    if not models:
        reasons = "".join(f"; {len(rows):,} left out as {reason}" for reason, rows in source.left_out.items())
        raise ToolError(f"{source.location} has no usable models, so nothing was changed{reasons}")
    return models


def _fetch(choice: CatalogChoice) -> object:
    try:
        return fetch(choice.location)
    except ToolError as error:
        if not is_url(choice.location):
            raise
        raise ToolError(f"{error}. Offline, save it as a file and pass --catalog {choice.kind}=FILE") from None


def _give_names_to_makers(source: Source) -> None:
    """LiteLLM takes `gemini-2.5-pro` for Vertex's. Somebody who names no host means the maker's own API."""
    for provider_id, provider in source.providers.items():
        claims = {claim for claim in provider.get("claims", ()) if "*" in claim or not is_makers_name(claim)}
        claims.update(claims_of(provider_id))
        source.providers[provider_id] = present(provider | {"claims": sorted(claims)})


class WholeCatalog:
    def __init__(self, choice: CatalogChoice, today: date, progress: Progress = lambda step: None) -> None:
        self.choice = choice
        self.source = Source(choice.kind, choice.location, today)
        progress(f"Reading {choice.location}")
        with collector_paused():
            self.models = {model.key: model for model in read_models(self.source, _fetch(choice), progress)}
        _give_names_to_makers(self.source)
        self.differences: list[Difference] = []
        self.feed: CatalogChoice | None = None
        self.feed_fault: str | None = None

    def add_feed(self, feed: CatalogChoice, last_known: Iterable[Notice] = ()) -> None:
        """Lay the feed of retirements over the models. If it cannot be read, `last_known` stands in for it."""
        self.feed = feed
        try:
            self.differences = lay_over(read_feed(_fetch(feed), feed.location), self.source, self.models)
        except ToolError as error:
            self.feed_fault = str(error)
            lay_over(last_known, self.source, self.models)
        _give_names_to_makers(self.source)
        self.__dict__.pop("registry", None)

    def offers(self, key: str, region: str | None) -> bool:
        """Whether the catalog lists a model in a geography, as by `eu.` on Bedrock."""
        names = (row.name for row in self.models[key].rows)
        return region is None or any(name.startswith((f"{region}.", f"{region}/")) for name in names)

    @cached_property
    def registry(self) -> Registry:
        """Every model, under the catalog's own provider ids. Folding has checked them, so no YAML is made."""
        catalog = Catalog([])
        catalog.providers.update(
            {model.provider: self.source.providers[model.provider] for model in self.models.values()}
        )
        for key, model in self.models.items():
            catalog.models[key] = in_order(model.entry | {"successor": model.successor_key})
        return Compilation(catalog, Findings()).registry.as_of(self.source.today)
