"""What one call used."""

from decimal import Decimal
from itertools import compress
from operator import index
from typing import Any

from .rates import POSITION, RATES

Quantity = int | Decimal
Served = tuple[str, str | None, str | None]

STANDARD_TIER = "standard"
_STANDARD_SPELLINGS = frozenset({STANDARD_TIER, "", "auto", "default", "on_demand", "standard_only"})
_ORDINARY: Served = (STANDARD_TIER, None, None)
SERVED_FIELDS = ("service_tier", "quality", "size")
"""How a call was served, in the order of `Served`."""
# Every call is a request, so requests are billed only where they have a rate. They come last in the table.
_METERED = range(POSITION["requests"])
_WHOLES = tuple(tuple(POSITION[field] for field in rate.within) for rate in RATES)


class Usage:
    """The units that a call used, and how it was served. Immutable.

    `input_tokens` includes cached, audio, image and video input; `output_tokens` includes reasoning, audio, image
    and video output; `cache_write_tokens` includes the one-hour writes.
    """

    __slots__ = ("_parts", "_served", "_values")

    FIELDS = (*POSITION, *SERVED_FIELDS)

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
                _quantity(field, self._values[position])
            raise
        if requests != 1:
            _quantity("requests", requests)
        self._parts = parts
        if service_tier is None and quality is None and size is None:
            self._served = _ORDINARY
        else:
            self._served = (tier_name(service_tier), _label("quality", quality), _label("size", size))

    def _checked(self, position: int, left: Any) -> Quantity:
        field = RATES[position].field
        given = _quantity(field, self._values[position])
        if left < 0:
            parts = ", ".join(
                f"{rate.field}={count}"
                for rate, count in zip(RATES, self._values, strict=False)
                if count and field in rate.within
            )
            raise ValueError(f"{field}={given} is less than the parts that it includes: {parts}")
        return _quantity(field, left)

    @staticmethod
    def from_response(body: object, **fields: Any) -> "Usage":
        """The usage in a provider's response: its JSON as a dict, or its SDK object. The format is recognised.

        `fields` add what a response does not say, such as a DALL-E image's size. Raises `ValueError` if the body
        has no usage.
        """
        from .._readers import read_usage

        return Usage(**read_usage(body) | fields)

    def as_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        values = dict(compress(zip(self.FIELDS, self._values, strict=True), self._values))
        if values.setdefault("requests", 0) == 1:
            del values["requests"]
        return values

    def replace(self, **changes: Any) -> "Usage":
        """A copy with some fields changed."""
        return Usage(**self.as_dict() | changes)

    def __eq__(self, other: object) -> bool:
        return self.as_dict() == other.as_dict() if isinstance(other, Usage) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self.as_dict().items()))

    def __repr__(self) -> str:
        return f"Usage({', '.join(f'{field}={value!r}' for field, value in self.as_dict().items())})"


def tier_name(tier: str | None) -> str:
    """A service tier in lower case, with every provider's word for the ordinary one as `standard`."""
    name = _label("service_tier", tier)
    return STANDARD_TIER if name is None or name in _STANDARD_SPELLINGS else name


def _label(field: str, value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise ValueError(f"{field} must be text, not {value!r}")
    return value.strip().lower()


def _quantity(field: str, value: Any) -> Quantity:
    """A count as an exact number. Only durations may have a fraction."""
    if isinstance(value, float | Decimal):
        number: Quantity = Decimal(str(value))
        if not Decimal(number).is_finite():
            raise ValueError(f"{field} must be a finite number, not {value}")
        if number == int(number):
            number = int(number)
        elif not field.endswith("_seconds"):
            raise ValueError(f"{field} must be a whole number, not {value}")
    elif isinstance(value, bool) or not hasattr(value, "__index__"):
        raise ValueError(f"{field} must be a number, not {value!r}")
    else:
        number = index(value)
    if number < 0:
        raise ValueError(f"{field} cannot be negative: {value}")
    return number


def _field(position: int, empty: int | None) -> property:
    # SDKs report an absent count as None.
    return property(lambda usage: usage._values[position] or empty)


for _position, _name in enumerate(Usage.FIELDS):
    setattr(Usage, _name, _field(_position, None if _name in SERVED_FIELDS else 0))
