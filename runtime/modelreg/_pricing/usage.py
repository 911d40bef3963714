"""What one call used."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import compress
from operator import attrgetter
from typing import Any, NamedTuple

from .._units import POSITION, RATES
from .values import STANDARD_TIER, Quantity, label, money, names, quantity, tier_name

Served = tuple[str, str | None, str | None]

_ORDINARY: Served = (STANDARD_TIER, None, None)
SERVED_FIELDS = ("service_tier", "quality", "size")
"""How a call was served, in the order of `Served`."""
EXTRA_FIELDS = ("steps", "region", "unexplained", "reported_cost")
"""What few calls have, in the order of `Extras`."""
# Every call is a request, so requests are billed only where they have a rate. They come last in the table.
_METERED = range(POSITION["requests"])
_WHOLES = tuple(tuple(POSITION[field] for field in rate.within) for rate in RATES)


class Step(NamedTuple):
    """Work inside a call that is billed by itself, such as an advisor's turn or a compaction."""

    kind: str
    model: str | None
    """None is the call's own model. Any other is looked up at the call's provider."""
    usage: "Usage"


class Extras(NamedTuple):
    steps: tuple[Step, ...] = ()
    region: str | None = None
    unexplained: tuple[str, ...] = ()
    reported_cost: Decimal | None = None


NO_EXTRAS = Extras()


class Usage:
    """The units that a call used, and how it was served. Immutable.

    `input_tokens` includes cached, audio, image and video input; `output_tokens` includes reasoning, audio, image
    and video output; `cache_write_tokens` includes the one-hour writes. The counts leave out those of `steps`.
    """

    __slots__ = ("_extras", "_parts", "_served", "_values")

    FIELDS = (*POSITION, *SERVED_FIELDS, *EXTRA_FIELDS)

    input_tokens: int
    output_tokens: int
    cache_read_tokens: int
    cache_write_tokens: int
    cache_write_1h_tokens: int
    reasoning_tokens: int
    input_audio_tokens: int
    output_audio_tokens: int
    cache_audio_read_tokens: int
    input_image_tokens: int
    output_image_tokens: int
    cache_image_read_tokens: int
    input_video_tokens: int
    output_video_tokens: int
    images: int
    input_images: int
    pixels: int
    videos: int
    characters: int
    audio_seconds: float | Decimal
    video_seconds: float | Decimal
    pages: int
    web_searches: int
    requests: int
    service_tier: str | None
    quality: str | None
    size: str | None
    steps: tuple[Step, ...]
    region: str | None
    """Where the provider says that it served the call."""
    unexplained: tuple[str, ...]
    """What the response had that may be billed and is in no count here. Any makes the cost unpriced."""
    reported_cost: Decimal | None
    """The provider's own figure in USD. It is kept beside ours, and never used in its place."""

    def __init__(
        self,
        input_tokens: int = 0,
        output_tokens: int = 0,
        *,
        cache_read_tokens: int = 0,
        cache_write_tokens: int = 0,
        cache_write_1h_tokens: int = 0,
        reasoning_tokens: int = 0,
        input_audio_tokens: int = 0,
        output_audio_tokens: int = 0,
        cache_audio_read_tokens: int = 0,
        input_image_tokens: int = 0,
        output_image_tokens: int = 0,
        cache_image_read_tokens: int = 0,
        input_video_tokens: int = 0,
        output_video_tokens: int = 0,
        images: int = 0,
        input_images: int = 0,
        pixels: int = 0,
        videos: int = 0,
        characters: int = 0,
        audio_seconds: float | Decimal = 0,
        video_seconds: float | Decimal = 0,
        pages: int = 0,
        web_searches: int = 0,
        requests: int = 1,
        service_tier: str | None = None,
        quality: str | None = None,
        size: str | None = None,
        steps: Sequence[Step | Mapping[str, Any]] = (),
        region: str | None = None,
        unexplained: Sequence[str] = (),
        reported_cost: Decimal | float | str | None = None,
    ) -> None:
        # In the order of FIELDS.
        self._values: tuple[Any, ...] = (
            cache_audio_read_tokens,
            cache_image_read_tokens,
            cache_write_1h_tokens,
            cache_read_tokens,
            cache_write_tokens,
            input_audio_tokens,
            input_image_tokens,
            input_video_tokens,
            input_tokens,
            reasoning_tokens,
            output_audio_tokens,
            output_image_tokens,
            output_video_tokens,
            output_tokens,
            images,
            pixels,
            input_images,
            characters,
            audio_seconds,
            video_seconds,
            videos,
            pages,
            web_searches,
            requests,
            service_tier,
            quality,
            size,
        )
        # Split the counts into parts that do not overlap: each is taken out of the wholes that include it.
        # `compress` reads `left` as it goes, so it skips a whole that its parts have used up.
        left: list[Any] = [*self._values]
        parts: list[tuple[int, Quantity]] = []
        try:
            for position in compress(_METERED, left):
                count = left[position]
                if count.__class__ is not int or count < 0:
                    count = self._checked(position, count)
                for whole in _WHOLES[position]:
                    left[whole] -= count
                parts.append((position, count))
        except TypeError:
            for field, position in POSITION.items():
                quantity(field, self._values[position])
            raise
        if requests != 1:
            quantity("requests", requests)
        self._parts = parts
        if service_tier is None and quality is None and size is None:
            self._served = _ORDINARY
        else:
            self._served = (tier_name(service_tier), label("quality", quality), label("size", size))
        self._extras = NO_EXTRAS
        if steps or region or unexplained or reported_cost is not None:
            self._extras = Extras(
                _steps(steps or ()),
                label("region", region) or None,
                names("unexplained", unexplained or ()),
                money("reported_cost", reported_cost),
            )

    def _checked(self, position: int, left: Any) -> Quantity:
        field = RATES[position].field
        given = quantity(field, self._values[position])
        if left < 0:
            parts = ", ".join(
                f"{rate.field}={count}"
                for rate, count in zip(RATES, self._values, strict=False)
                if count and field in rate.within
            )
            raise ValueError(f"{field}={given} is less than the parts that it includes: {parts}")
        return quantity(field, left)

    @staticmethod
    def from_response(body: object, *, ignore: Iterable[str] = (), **fields: Any) -> "Usage":
        """The usage in a provider's response: its JSON, its SDK object, or the list of a stream's events.

        The format is recognised. A count that it does not know goes in `unexplained`, unless `ignore` names it.
        `fields` add what a response does not say, such as a DALL-E image's size. Raises `ValueError` if the body
        has no usage.
        """
        from .._readers import read_response, read_usage

        read = read_response(body) if ignore == () else read_usage(body, names("ignore", ignore))
        return Usage(**read | fields)

    def as_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults. Steps are dicts too, and the reported cost is text."""
        values = dict(compress(zip(self.FIELDS, self._values, strict=False), self._values))
        if values.setdefault("requests", 0) == 1:
            del values["requests"]
        if self._extras is NO_EXTRAS:
            return values
        extras = {
            "steps": [step._asdict() | {"usage": step.usage.as_dict()} for step in self.steps],
            "region": self.region,
            "unexplained": list(self.unexplained),
            "reported_cost": None if self.reported_cost is None else str(self.reported_cost),
        }
        return values | {field: value for field, value in extras.items() if value}

    def replace(self, **changes: Any) -> "Usage":
        """A copy with some fields changed."""
        return Usage(**self.as_dict() | changes)

    def _value(self) -> tuple[object, ...]:
        return tuple(value or None for value in self._values), self._extras

    def __eq__(self, other: object) -> bool:
        return self._value() == other._value() if isinstance(other, Usage) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def __repr__(self) -> str:
        return f"Usage({', '.join(f'{field}={getattr(self, field)!r}' for field in self.as_dict())})"


def _steps(given: object) -> tuple[Step, ...]:
    if not isinstance(given, list | tuple):
        raise ValueError(f"steps must be a list, not {given!r:.40}")
    return tuple(map(_step, given))


def _step(given: object) -> Step:
    """A step, or what `as_dict` makes of one."""
    if isinstance(given, Mapping) and isinstance(counts := given.get("usage"), Mapping):
        if unknown := counts.keys() - set(Usage.FIELDS):
            raise ValueError(f"a step's usage has no field {min(unknown)!r}")
        given = Step(given.get("kind", ""), given.get("model"), Usage(**counts))
    if not (isinstance(given, Step) and isinstance(given.usage, Usage)):
        raise ValueError(f"each of steps must have a kind, a model or None, and a usage, not {given!r:.40}")
    if not (given.kind and isinstance(given.kind, str) and isinstance(given.model, str | None)):
        raise ValueError(f"the kind and the model of steps must be text, not {given.kind!r:.40}, {given.model!r:.40}")
    return given


def count_with_steps(usage: Usage, field: str) -> int:
    """A count over the call and all its steps, whatever their models."""
    return int(getattr(usage, field)) + sum(count_with_steps(step.usage, field) for step in usage.steps)


def _field(position: int, empty: int | None) -> property:
    # SDKs report an absent count as None.
    return property(lambda usage: usage._values[position] or empty)


for _position, _name in enumerate((*POSITION, *SERVED_FIELDS)):
    setattr(Usage, _name, _field(_position, None if _name in SERVED_FIELDS else 0))
for _name in EXTRA_FIELDS:
    setattr(Usage, _name, property(attrgetter(f"_extras.{_name}")))
