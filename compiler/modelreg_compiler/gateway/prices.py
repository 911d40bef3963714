"""The prices that a deployment states, and those that a model needs stated."""

from decimal import Decimal
from typing import Any

from modelreg import Model, Provider, Registry

from ..catalogs import PRICE_LIKE, Row, Source, read_prices
from ..display import base_rates, midnight, periods_in_force
from ..exporters.litellm_facts import mode_of
from ..exporters.litellm_prices import Prices
from .deployment import Deployment
from .document import Tree

# LiteLLM uses a deployment's prices only if one of these is among them.
_DECISIVE = ("input_cost_per_", "output_cost_per_", "cost_per_second", "ocr_cost_per_page", "tiered_pricing")
_INHERITED = ("cache_read_mtok", "cache_write_mtok", "cache_write_1h_mtok")


def price_fields(*parts: Tree) -> Tree:
    return {
        name: value
        for part in parts
        for name, value in part.items()
        if PRICE_LIKE.search(str(name)) and value is not None
    }


def _exact(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _exact(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_exact(item) for item in value]
    return Decimal(repr(float(value))) if isinstance(value, float) else value


def _takes_audio(deployment: Deployment, listed: Model | None) -> bool:
    mode = deployment.info.get("mode") or (listed and mode_of(listed))
    return mode in ("audio_transcription", "audio_speech")


def stated_prices(deployment: Deployment, listed: Model | None, source: Source) -> list[Tree]:
    """A deployment's prices as LiteLLM bills them.

    Cache prices come from its catalog, and a side that has no price is free.
    """
    fields = price_fields(deployment.info, deployment.params)
    row = Row(deployment.group, "", deployment.group)
    if not any(name.startswith(_DECISIVE) for name in fields):
        if fields:
            source.leave_out("prices that LiteLLM ignores, with none for input or output beside them", row)
        return []
    if not _takes_audio(deployment, listed) and fields.pop("input_cost_per_second", None) is not None:
        source.leave_out("a price for each second that a call takes", row)
    periods: list[Tree] = []
    with source.reading(row):
        periods = read_prices(source, row, _exact(fields) | {"mode": deployment.info.get("mode")})
    if not periods:
        return []
    period = {name: value for name, value in periods[0].items() if name != "via"}
    period["source"] = f"the LiteLLM proxy's {deployment.group}"
    rates = period.get("rates", {})
    known = base_rates(listed, midnight(source.today)) if listed else {}
    if "input_mtok" in rates:
        rates |= {name: known[name] for name in _INHERITED if name in known and name not in rates}
    for name, other in (("input_mtok", "output_mtok"), ("output_mtok", "input_mtok")):
        if other in rates and name not in rates and name in known:
            rates[name] = Decimal(0)
            source.leave_out(
                f"no price for {name.removesuffix('_mtok')}, which LiteLLM bills at 0; so it is 0 here", row
            )
    return [period]


def bills_as(deployment: Deployment, registry: Registry, model: Model) -> bool:
    """Whether its prices need no change: an import of it would give the model's, or the registry knows none."""
    periods = periods_in_force(model, midnight(registry.today))
    listed = (registry.model(model.extends) if model.extends else None) or model
    stated = stated_prices(deployment, listed._replace(override=None), Source("", "", registry.today))
    if not periods or not stated:
        return not periods or Prices(registry, model).are_litellms
    theirs = [(variant.get("rates", {}), variant.get("multiplier")) for variant in stated[0].get("variants", ())]
    ours = [(variant.rates, variant.multiplier) for variant in periods[0].variants]
    return (stated[0].get("rates", {}), theirs) == (periods[0].rates, ours)


def fields_for(registry: Registry, model: Model, provider: Provider) -> Tree:
    """A deployment's price fields. There are none where LiteLLM's own catalog has the very prices."""
    prices = Prices(registry, model)
    is_in_a_region = 0 in prices.values("input_tokens_over")  # As a copy for one region has it.
    if prices.are_litellms and not is_in_a_region:
        return {}
    identity = registry.identify(model.key)
    return prices.fields((identity and identity.region) or provider.region)
