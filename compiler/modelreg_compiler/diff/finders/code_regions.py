"""A client that moves to another geography. Its models' names stay the same, and their data moves."""

from collections.abc import Collection, Iterator, Sequence

from modelreg._regions import are_within, described

from ...facts import provider_facts
from ...scan import RegionSetting, has_a_client, regions_in
from ..change import Change, Remark
from ..swaps import CodeSwaps
from .risks import geographies_kept


def _leaving(
    was: Sequence[RegionSetting], now: Sequence[RegionSetting], allowed: Collection[str] | None
) -> Iterator[RegionSetting]:
    """Yield each new region that is outside the allowed ones, or else outside the geography of the old ones."""
    seen = {one.region for one in was}
    home = allowed or geographies_kept(seen)
    for one in now:
        if home and one.region not in seen and not are_within([one.region], home):
            seen.add(one.region)
            yield one


def _described(settings: Sequence[RegionSetting]) -> str:
    return described(list(dict.fromkeys(one.region for one in settings)))


def _apis_called(swaps: CodeSwaps) -> set[str]:
    named = {one.provider or (one.model or "").partition("/")[0] for one in swaps.called}
    return {provider_facts(provider).api for provider in named.union(*swaps.change.after.providers.values())}


def changes(swaps: CodeSwaps) -> Iterator[Change]:
    """Fail a client's region that leaves. Call out one that may be a client's, and one that is no longer stated."""
    allowed = swaps.pair.catalog.policy.get("allowed_regions")
    apis = _apis_called(swaps)
    files = swaps.change.changed_after().production_files()
    settings = {path: regions_in(file) for path, file in files.items()}
    still_set = {one.region for found in settings.values() for one in found}
    for path, now in settings.items():
        was = regions_in(swaps.change.before.files[path]) if path in swaps.change.before.files else []
        old, new = ([one for one in side if one.is_for_models] for side in (was, now))
        for one in _leaving(old, new, allowed):
            yield Change("region-left", f"code:{path}", _described(old), one.region, file=path, line=one.line)
        for one in _leaving(was, [one for one in now if not one.is_for_models and one.api in apis], allowed):
            remarks = (Remark("if a model's client takes its region from here, its calls leave their geography"),)
            before = _described(was) if was else None
            yield Change("code-doubtful", path, before, one.region, "region", remarks=remarks, file=path, line=one.line)
        dropped = [one for one in old if one.region not in (*still_set, "global")]
        if dropped and not new and has_a_client(files[path]):
            remarks = (Remark("cannot tell where its client's calls are now served"),)
            yield Change("code-doubtful", path, _described(dropped), None, "region", remarks=remarks)
