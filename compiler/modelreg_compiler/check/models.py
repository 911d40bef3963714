"""A model must agree with itself."""

from ..findings import Findings
from ..link.catalog import Catalog
from ..link.inherit import overlay
from ..read.nodes import Map, Place, named


def _check_window(owner: str, limits: Map, findings: Findings) -> None:
    context = limits.get("context")
    for name in ("input", "output"):
        if context and (limits.get(name) or 0) > context:
            # The one written last is the one that an override or an extending model changed.
            culprit = [key for key in limits if key in ("context", name)][-1]
            message = f"{owner} has an {name} limit of {limits[name]:,}, above its context of {context:,}"
            findings.add("limit-above-context", limits.place(culprit), message)


def check_limits(catalog: Catalog, findings: Findings) -> None:
    # Base models first, so that an inherited mistake is told of the model that has it.
    for key, model in sorted(catalog.models.items(), key=lambda item: "extends" in item[1]):
        if not catalog.is_sound(key):
            limits = catalog.written["models"][key].get("limits")
            if limits and key not in catalog.overrides:
                _check_window(key, limits, findings)
            continue
        limits = model.get("limits") or Map()
        _check_window(key, limits, findings)
        for name, beta in model.get("betas", {}).items():
            _check_window(f"{key} with {name}", overlay(limits, beta.get("limits") or Map()), findings)
    for key, provider in catalog.providers.items():
        _check_window(f"provider {key}", provider.get("default_limits") or Map(), findings)


def check_defaults(catalog: Catalog, findings: Findings) -> None:
    defaults: dict[str, tuple[str, Place]] = {}
    for key, model in catalog.models.items():
        for capability, place in named(model, "default_for"):
            if catalog.is_sound(key) and capability not in model.get("capabilities", ()):
                findings.add("missing-capability", place, f"{key} is the default for {capability}, which it lacks")
            elif catalog.is_enabled(key):
                owner, first = defaults.setdefault(capability, (key, place))
                if owner != key:
                    findings.add(
                        "duplicate-default", place, f"{owner} at {first} is already the default for {capability}"
                    )
