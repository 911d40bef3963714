"""The deprecations.info feed of retirements, laid over a price catalog.

It supplies the dates and successors that the catalog lacks, and the models that the catalog has deleted. It has no
prices. Where both have a date, the catalog's stands.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from modelreg._identity import fold

from ..errors import ToolError
from ..facts import maker_of, other_names_of, provider_entry, provider_facts, synonyms
from .fold import Imported
from .rows import Row, Source, is_date, present

FEED = "deprecations"
_PROVIDERS = {"google": "gemini", "google vertex": "vertex_ai", "aws bedrock": "bedrock"}
_MODEL_NAME = re.compile(r"[A-Za-z0-9][\w.:/@-]{0,127}")  # Other rows are products, such as "Agent Builder".
# What a deleted model was for, by a part of its name. Any other is taken for a chat model.
_TASKS = {
    "embed|similarity|^(text|code)-search": "embeddings",
    "dall-e|image|canvas": "image_generation",
    "whisper|transcribe": "transcription",
    "tts": "text_to_speech",
    "moderation": "moderation",
    "rerank": "rerank",
    "sora|veo|reel": "video_generation",
}
_NO_TASK = "realtime"


class Notice(NamedTuple):
    provider: str
    name: str
    retires: str
    successor: str | None


class Difference(NamedTuple):
    model: str
    """Its key in the catalog."""
    catalog: str
    feed: str


def read_feed(document: object, location: str) -> list[Notice]:
    """The rows that name a model and a date. Of several for one name, the latest date holds."""
    rows = [row for row in document if isinstance(row, dict)] if isinstance(document, list) else []
    if not any("model_id" in row for row in rows):
        raise ToolError(f"{location} is not the {FEED} feed: expected a list of rows with a model_id")
    notices = {}
    for row in sorted(rows, key=lambda row: str(row.get("shutdown_date"))):
        name, provider, later = row.get("model_id"), str(row.get("provider")).lower(), row.get("replacement_models")
        if isinstance(name, str) and _MODEL_NAME.fullmatch(name) and is_date(row.get("shutdown_date")):
            successor = str(later[0]) if isinstance(later, list) and later else None
            notice = Notice(_PROVIDERS.get(provider, provider), name, row["shutdown_date"], successor)
            notices[notice.provider, fold(name)] = notice
    return list(notices.values())


def _deleted_model(source: Source, provider: str, notice: Notice) -> Imported:
    task = next((task for part, task in _TASKS.items() if re.search(part, notice.name.lower())), "chat")
    entry = {
        "maker": maker_of(provider, source.providers[provider]["api"], [notice.name]),
        "capabilities": [] if re.search(_NO_TASK, notice.name.lower()) else [task],
        "named_only": True,
    }
    rows = [Row(notice.name, provider, notice.name)]
    return Imported(provider, notice.name, present(entry) | {"aliases": [], "prices": []}, rows, is_deleted=True)


def _add_forgotten_aliases(models: dict[str, Imported], by_name: dict[tuple[str, str], Imported]) -> None:
    """Give deleted models the other names that code calls them by. Of several snapshots, the newest gets an alias."""
    for model in sorted((one for one in models.values() if one.is_deleted), key=lambda one: one.name, reverse=True):
        for alias in other_names_of(provider_facts(model.provider).id, model.name):
            if by_name.setdefault((model.provider, fold(alias)), model) is model:
                model.entry["aliases"].append(alias)


def lay_over(notices: Iterable[Notice], source: Source, models: dict[str, Imported]) -> list[Difference]:
    """Add what the feed knows to a catalog's models. Returns the dates on which the two differ."""
    by_name = {(one.provider, fold(name)): one for one in models.values() for name in (one.name, *one.entry["aliases"])}
    differences, successors = [], {}
    for notice in notices:
        provider = next((name for name in synonyms(notice.provider) if name in source.providers), None)
        if provider is None and not re.fullmatch(r"[a-z][a-z0-9_]*", notice.provider):
            continue
        provider = provider or notice.provider
        source.providers.setdefault(provider, provider_entry(provider))
        model = by_name.get((provider, fold(notice.name)))
        # Azure's rows are for one version of a name, so they say nothing of a name that the catalog still has.
        is_for_one_version = source.providers[provider]["api"] == "azure"
        if model is None:
            if is_for_one_version and notice.retires > source.today.isoformat():
                continue
            model = by_name[provider, fold(notice.name)] = _deleted_model(source, provider, notice)
            models[model.key] = model
        stated = model.entry.get("retires")
        if stated and stated != notice.retires:
            differences.append(Difference(model.key, stated, notice.retires))
        if model.is_deleted or not (stated or is_for_one_version):
            model.entry["retires"] = notice.retires
        if notice.successor and model.entry.get("retires") and not model.entry.get("successor"):
            successors[model.key] = notice.successor
    _add_forgotten_aliases(models, by_name)
    for key, name in successors.items():
        if (successor := by_name.get((models[key].provider, fold(name)))) and successor.key != key:
            models[key].entry["successor"] = successor.name
    return differences
