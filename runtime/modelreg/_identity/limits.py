"""Token limits and beta headers."""

from collections.abc import Iterable
from typing import Literal

from .._records import Beta, Limits, Model, Provider

FALLBACK_CONTEXT = 100_000
FALLBACK_OUTPUT = 4_096


def _betas(model: Model | None, names: Iterable[str]) -> dict[str, Beta]:
    """The model's betas that were asked for. A string is read as a header's value."""
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    return {name: model.betas[name] for name in names if name in model.betas} if model else {}


def limits_of(model: Model | None, providers: Iterable[Provider], betas: Iterable[str]) -> Limits:
    """The model's limits under those betas; what it does not state comes from a provider, then the fallback."""
    stated = dict(model.limits) if model else {}
    raised: dict[str, int] = {}
    for beta in _betas(model, betas).values():
        for name, value in beta.limits.items():
            raised[name] = max(value, raised.get(name, 0))
    stated |= raised
    defaults = next((provider.default_limits for provider in providers if provider.default_limits), {})
    source: Literal["model", "provider", "fallback"] = "provider" if defaults else "fallback"
    if stated.keys() & {"context", "input", "output"}:
        source = "model"
    window = stated.get("context") or stated.get("input")
    context = max(window or defaults.get("context", FALLBACK_CONTEXT), stated.get("output", 0))
    input_limit = stated.get("input") or window or defaults.get("input", context)
    output = stated.get("output") or defaults.get("output", FALLBACK_OUTPUT)
    return Limits(context, min(input_limit, context), min(output, context), source)


def headers_of(model: Model | None, betas: Iterable[str]) -> dict[str, str]:
    """Betas that share a header are joined with commas."""
    values: dict[str, list[str]] = {}
    for name, beta in _betas(model, betas).items():
        values.setdefault(beta.header, []).append(name)
    return {header: ",".join(names) for header, names in values.items()}
