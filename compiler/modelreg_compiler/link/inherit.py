"""Overrides first, then `extends`: an override of a base model reaches the models that extend it."""

from collections.abc import Container

from ..findings import Findings
from ..read.nodes import Map
from .catalog import Catalog

INHERITED = frozenset(
    "capabilities limits betas reasoning tokenizer options title description tier generation "
    "endpoints refuses refuses_while_reasoning default_effort reasoning_field min_cache_tokens".split()
)
_NOT_PATCHED = frozenset({"prices", "discount", "drop"})
_WHOLE = frozenset({"api_key"})  # A mapping with one of several keys, which merging would give two.


def overlay(base: Map, patch: Map, keep: Container[str] | None = None, skip: Container[str] = ()) -> Map:
    """Lay `patch` over the `keep` keys of `base`. Mappings merge by key; anything else replaces. Neither is changed."""
    merged = Map()
    for key, value in base.items():
        if keep is None or key in keep:
            merged.take(base, key, value)
    for key, value in patch.items():
        if key not in skip:
            below = merged.get(key)
            merges = isinstance(below, Map) and isinstance(value, Map) and key not in _WHOLE
            merged.take(patch, key, overlay(base[key], value) if merges else value)
    return merged


def _patched(catalog: Catalog) -> Map:
    models, written = Map(), catalog.written["models"]
    for key, model in written.items():
        patch = catalog.overrides.get(key)
        if ("overrides", key) in catalog.damaged:
            catalog.damaged.add(("models", key))
        if patch is None:
            models.take(written, key, model)
        elif not patch.get("drop"):
            models.take(written, key, overlay(model, patch, skip=_NOT_PATCHED))
    return models


def link_models(catalog: Catalog, findings: Findings) -> None:
    """Set `catalog.models`. A base that does not exist is reported with the other references."""
    models = catalog.models = _patched(catalog)
    waiting = {key for key, model in models.items() if "extends" in model}
    for start in sorted(waiting):
        chain: dict[str, None] = {}
        key = start
        while key in waiting and key not in chain:
            chain[key] = None
            key = models[key]["extends"]
        if key in chain:
            circle = [*list(chain)[list(chain).index(key) :], key]
            findings.add(
                "extends-cycle", models[key].place("extends"), f"models extend each other: {' -> '.join(circle)}"
            )
        for child in reversed(chain):
            base = models[child]["extends"]
            if base in waiting or not catalog.is_sound(base):
                catalog.damaged.add(("models", child))
            if base in models and base not in waiting:
                models[child] = overlay(models[base], models[child], keep=INHERITED)
            waiting.remove(child)
