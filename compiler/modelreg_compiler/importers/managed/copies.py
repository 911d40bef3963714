"""A model at a second connection is a copy of an imported one, which it follows for as long as nobody edits it."""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...catalogs import Json, WholeCatalog, is_pattern, present
from ...edit import plain
from ...read.files import is_generated
from ..write import ImportReport
from .project import Project


class Copy(NamedTuple):
    key: str
    base: str
    region: str | None
    """The one whose prices hold for all of its calls."""
    shares_retirement: bool


def _regions(variant: Json) -> list[str]:
    regions = variant["when"].get("region", [])
    return [regions] if isinstance(regions, str) else list(regions)


def _in_region(period: Json, region: str) -> Json:
    """The period with that region's variants holding for every call, and no other's."""
    variants = []
    for variant in period.get("variants", ()):
        if region in (_regions(variant) or [region]):
            when = {name: wanted for name, wanted in variant["when"].items() if name != "region"}
            variants.append(variant | {"when": when or {"input_tokens_over": 0}})
    return present(period | {"variants": variants})


def _field(project: Project, key: str, name: str) -> Any:
    return plain(project.catalog.models[key].get(name))


def copied_fields(project: Project, base: str, region: str | None) -> Json:
    """What a copy must state, since `extends` does not pass it on."""
    prices = _field(project, base, "prices") or []
    return {
        "retires": _field(project, base, "retires"),
        "prices": [_in_region(period, region) for period in prices] if region else prices,
    }


def copies_in(project: Project) -> Iterator[Copy]:
    """Hand-written models that extend another and have its very prices, down to their source and dates."""
    models = project.catalog.models
    for key, model in project.catalog.written["models"].items():
        base = model.get("extends")
        if base not in models or not model.get("prices") or is_generated(model.place("extends").file):
            continue
        variants = [one for period in _field(project, base, "prices") or () for one in period.get("variants", ())]
        for region in (None, *(region for variant in variants for region in _regions(variant))):
            fields = copied_fields(project, base, region)
            if fields["prices"] == plain(model["prices"]):
                yield Copy(key, base, region, fields["retires"] == plain(model.get("retires")))
                break


def refresh(project: Project, copies: list[Copy], report: ImportReport) -> None:
    """Give the copies that were found before an import what it has given their bases."""
    retirements = {retirement.model: retirement for retirement in report.retiring}
    # Each edit is compiled anew, so all is read before the first.
    wanted = {
        copy: copied_fields(project, copy.base, copy.region) for copy in copies if copy.base in project.catalog.models
    }
    written = project.catalog.written["models"]
    for copy, fields in wanted.items():
        model = plain(written[copy.key])
        is_repriced = fields["prices"] and fields["prices"] != model["prices"]
        is_redated = copy.shares_retirement and fields["retires"] != model.get("retires")
        if is_repriced:
            project.set(("models", copy.key, "prices"), fields["prices"])
        if is_redated:
            project.set(("models", copy.key, "retires"), fields["retires"])
            if copy.base in retirements:
                report.retiring.append(retirements[copy.base]._replace(model=copy.key))
        if is_repriced or is_redated:
            (report.repriced if copy.base in report.repriced else report.changed).append(copy.key)
            file = written.key_place(copy.key).file.path
            if file not in report.files:
                report.files.append(file)


def original_of(project: Project, catalog: WholeCatalog, text: str) -> str | None:
    """The catalog's name for a model at a second connection: `azure/gpt-5` for `azure-2/gpt-5`. None for any other."""
    provider, _, name = text.partition("/")
    entry = project.catalog.providers.get(provider)
    if entry is None or not name or is_pattern(text):
        return None
    if any(map(catalog.registry.provider, (provider, *entry.get("aliases", ())))):
        return None
    own = [model for key, model in project.catalog.models.items() if key.startswith(f"{provider}/")]
    hosts = [model["extends"].partition("/")[0] for model in own if "extends" in model]
    hosts.append(re.sub(r"-\d+$", "", provider))
    if entry["api"] != "openai":  # That one is spoken by many, at their own prices.
        hosts.append(entry["api"])
    return next((f"{host}/{name}" for host in hosts if catalog.registry.provider(host)), None)


def add_copy(project: Project, key: str, base: str) -> None:
    """Write a copy of `base` beside its provider's entry."""
    entry = present({"extends": base, "named_only": True} | copied_fields(project, base, None))
    beside = project.catalog.written["providers"].key_place(key.partition("/")[0]).file
    project.set(("models", key), entry, os.path.relpath(beside.path, project.folder))
