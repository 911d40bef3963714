"""Rates, their conditions and a model's quirks, for people who do not read the YAML."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from modelreg import Model
from modelreg._pricing import BY_NAME
from modelreg.live import Spend
from modelreg_compiler.display import base_rates, dollars, periods_in_force
from modelreg_compiler.text import plain_number, plural
from modelreg_compiler.usage import signed_dollars as signed_dollars

# A rate that is not here is named after its key, so a new one needs no row.
_NAMES = {
    "cache_read_mtok": "Cached input",
    "cache_write_1h_mtok": "Cache write, one hour",
    "cache_audio_read_mtok": "Cached audio input",
    "cache_image_read_mtok": "Cached image input",
    "input_audio_mtok": "Audio input",
    "input_image_mtok": "Image input",
    "input_video_mtok": "Video input",
    "output_audio_mtok": "Audio output",
    "output_image_mtok": "Image output",
    "output_video_mtok": "Video output",
}
_HEADLINE = ("input_mtok", "output_mtok")
_UNITS = {"per_audio_minute": "per minute of audio", "per_video_second": "per second of video"}
_REGIONS = {"regional": "any region but global", "other": "any other region"}
_STEP = re.compile(rf"(?P<rate>{'|'.join(BY_NAME)})(?P<when> when .*)? (?P<was>[\d.]+|none) → (?P<now>[\d.]+|none)")


def rate_name(rate: str) -> str:
    return _NAMES.get(rate) or BY_NAME[rate].field.removesuffix("_tokens").replace("_", " ").capitalize()


def rate_unit(rate: str) -> str:
    return "per million tokens" if rate.endswith("_mtok") else _UNITS.get(rate, rate.replace("_", " "))


def in_order(rates: Iterable[str]) -> list[str]:
    """Input and output, then the other tokens, then the rest."""
    return sorted(rates, key=lambda rate: (rate not in _HEADLINE, not rate.endswith("_mtok"), rate_name(rate)))


def price(amount: Decimal) -> str:
    """A price in dollars, never rounded. One with a fraction has at least two decimals."""
    whole, _, fraction = plain_number(amount).partition(".")
    return f"${int(whole):,}.{fraction.ljust(2, '0')}" if fraction else f"${int(whole):,}"


def price_step(text: str) -> str:
    """The gate's `input_mtok 5 → 3` in words. Any other text is left as it is."""
    step = _STEP.fullmatch(text)
    if step is None:
        return text
    sides = " → ".join("none" if step[side] == "none" else price(Decimal(step[side])) for side in ("was", "now"))
    return f"{rate_name(step['rate']).lower()}{step['when'] or ''} {sides} {rate_unit(step['rate'])}"


class RateLine(NamedTuple):
    name: str
    price: str
    unit: str


def rate_lines(rates: Mapping[str, Decimal], unpriced: tuple[str, ...] = ()) -> list[RateLine]:
    lines = {rate: RateLine(rate_name(rate), price(amount), rate_unit(rate)) for rate, amount in rates.items()}
    lines |= {rate: RateLine(rate_name(rate), "not known", "") for rate in unpriced}
    return [lines[rate] for rate in in_order(lines)]


def headline(model: Model, now: datetime) -> str:
    """The price in a few words."""
    rates = base_rates(model, now)
    tokens = [f"{price(rates[f'{side}put_mtok'])} {side}" for side in ("in", "out") if f"{side}put_mtok" in rates]
    if tokens:
        return f"{', '.join(tokens)}, per million tokens"
    if rates:
        return f"{price(rates[min(rates)])} {rate_unit(min(rates))}"
    varying = [
        (amount, rate)
        for period in periods_in_force(model, now)
        for variant in period.variants
        for rate, amount in variant.rates.items()
    ]
    if not varying:
        return "unpriced"
    amount, rate = min(varying)
    return f"from {price(amount)} {rate_unit(rate)}"


def _condition(name: str, wanted: Any) -> str:
    if name == "input_tokens_over":
        return f"with more than {wanted:,} input tokens"
    if name == "region":
        return f"in {' or '.join(_REGIONS.get(region, f'region {region}') for region in wanted)}"
    if name == "weekdays":
        return f"on {' or '.join(map(str.capitalize, wanted))}"
    wordings = {"service_tier": "on the {} tier", "utc_hours": "during {} UTC", "quality": "at {} quality"}
    return wordings.get(name, f"at {name} {{}}").format(" or ".join(wanted))


def conditions(when: Mapping[str, Any]) -> str:
    text = ", ".join(_condition(name, wanted) for name, wanted in when.items())
    return text[:1].upper() + text[1:]


def multiplied(multiplier: Decimal) -> str:
    if multiplier == 1:
        return "Tokens cost the same"
    return f"Tokens cost {plain_number(abs(multiplier - 1) * 100)}% {'more' if multiplier > 1 else 'less'}"


def _parameters(names: tuple[str, ...]) -> str:
    return ", ".join("a forced choice of tool" if name == "forced_tool" else name for name in names)


def quirks(model: Model) -> Iterator[str]:
    """Sentences on what a caller must know about the model, such as the parameters that it refuses."""
    if model.maker:
        yield f"It is {model.maker}'s model, resold by {model.provider}."
    if model.named_only and model.priority <= 0:
        yield "It serves only where it is named, and never becomes a default by chance."
    if model.endpoints:
        yield f"Its chat is served by the {' and the '.join(name.replace('_', ' ') for name in model.endpoints)} API."
    if model.refuses:
        yield f"It refuses {_parameters(model.refuses)}."
    if model.refuses_while_reasoning:
        yield f"While it reasons, it refuses {_parameters(model.refuses_while_reasoning)}."
    if levels := model.reasoning.get("effort_levels"):
        yield f"Its reasoning effort is one of {', '.join(levels)}."
    if model.default_effort == "none":
        yield "It reasons only when asked."
    elif model.default_effort:
        yield f"Unless told otherwise, it reasons with {model.default_effort} effort."
    if model.reasoning_field:
        yield f"During a tool loop it wants its reasoning back in {model.reasoning_field}."


def count(number: int) -> str:
    """A count in full, or in billions or trillions once it no longer fits a narrow column."""
    for size, word in ((10**12, "trillion"), (10**9, "billion")):
        if number >= size:
            return f"{number / size:,.2f} {word}"
    return f"{number:,}"


def cost(figures: Spend) -> str:
    """A group's cost in dollars, or `unpriced`, so that calls with no price never look free."""
    return "unpriced" if figures.unpriced and not figures.cost else dollars(figures.cost)


def cached_share(figures: Spend) -> str:
    return f"{figures.cache_read_tokens / figures.input_tokens:.0%}" if figures.input_tokens else "\N{EN DASH}"


def media(figures: Spend) -> list[str]:
    """A group's images, characters and audio in words."""
    seconds = figures.audio_seconds
    audio = plural(round(seconds / 60), "minute") if seconds >= 600 else f"{seconds:,.1f} seconds".replace(".0 ", " ")
    units = (
        (figures.images, plural(figures.images, "image")),
        (figures.characters, plural(figures.characters, "character")),
        (seconds, f"{audio} of audio"),
    )
    return [text for amount, text in units if amount]


def distance(day: date, today: date) -> str:
    days = (day - today).days
    if days == 0:
        return "today"
    return f"in {plural(days, 'day')}" if days > 0 else f"{plural(-days, 'day')} ago"
