"""Reads a response quickly when it differs from an earlier one only in its text, its ids and its token counts.

An application's responses have few shapes. The first of each is read in full, with every check. If that finds nothing
but the sums of its counts, later responses of that shape need only those sums. A field that is not listed here is part
of the shape, so a new one is always read in full.
"""

from enum import Enum
from typing import Any, NamedTuple

from .access import Fields, snake
from .audit import LOWEST_THRESHOLD
from .reading import is_from_a_cache, read_usage

_USAGES = frozenset({"usage", "usageMetadata", "usage_metadata"})
_VARYING = frozenset(
    """id response_id responseId call_id previous_response_id created created_at completed_at createTime create_time
    system_fingerprint instructions tools input text content thinking signature arguments reasoning_content
    encrypted_content thoughtSignature thought_signature avgLogprobs avg_logprobs sdk_http_response""".split()
)
"""No reader looks at what these say. Those that are lists or objects still count, but for `_UNREAD`."""
_UNREAD = frozenset({"tools", "input", "instructions", "sdk_http_response"})
_FIELDS = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "reasoning_tokens")
_INPUT, _OUTPUT, _READ, _WRITTEN, _REASONING, _TOTAL, _WRITTEN_FOR_MINUTES = range(7)
_ADDS_TO = {
    **dict.fromkeys(("prompt_tokens", "input_tokens", "prompt_token_count"), (_INPUT,)),
    **dict.fromkeys(("completion_tokens", "output_tokens", "candidates_token_count"), (_OUTPUT,)),
    **dict.fromkeys(("cached_tokens", "cached_content_token_count"), (_READ,)),
    **dict.fromkeys(("total_tokens", "total_token_count"), (_TOTAL,)),
    "cache_read_input_tokens": (_INPUT, _READ),
    "cache_creation_input_tokens": (_INPUT, _WRITTEN),
    "ephemeral_5m_input_tokens": (_WRITTEN_FOR_MINUTES,),
    "reasoning_tokens": (_REASONING,),
    "thoughts_token_count": (_OUTPUT, _REASONING),
    "token_count": (),  # Gemini's count for a modality. A full reading bills any but text apart.
}
_LONGEST_SHAPE = 400
_LONGEST_TEXT = 200
_MOST_SHAPES = 512
_END, _COUNT = object(), object()


class _UnusualError(Exception):
    """The response is too large for a shape, or has a value of an unknown class."""


class _Learnt(NamedTuple):
    adds_to: list[tuple[int, ...]]
    served: Fields


_learnt: dict[tuple[Any, ...], _Learnt | None] = {}


def _outline(node: Any, shape: list[Any], counts: list[tuple[str, int]], in_usage: bool) -> None:
    """Add a node's shape to `shape`, and the counts of its usage that are not zero to `counts`."""
    kind = node.__class__
    if kind is dict:
        pairs = node.items()
    elif kind is list:
        pairs = enumerate(node)
    elif hasattr(kind, "__pydantic_fields__"):
        pairs = (node.__dict__ | (node.__pydantic_extra__ or {})).items()
    else:
        raise _UnusualError
    shape.append(kind)
    for key, value in pairs:
        if value is None:
            continue
        if len(shape) > _LONGEST_SHAPE:
            raise _UnusualError
        kind = value.__class__
        if in_usage and kind is int and value > 0:
            counts.append((key, value))
            shape += key, _COUNT
        elif key in _VARYING and not in_usage and (kind in (str, int, float, bytes) or key in _UNREAD):
            shape += key, bool(value)
        elif kind in (int, bool, float) or (kind is str and len(value) < _LONGEST_TEXT) or isinstance(value, Enum):
            shape += key, kind, value
        else:
            shape.append(key)
            _outline(value, shape, counts, in_usage or key in _USAGES)
    shape.append(_END)


def _summed(counts: list[tuple[str, int]], adds_to: list[tuple[int, ...]]) -> Fields | None:
    """Return the sums, or None where a full reading would have something to say about them."""
    sums = [0] * 7
    for (_, count), positions in zip(counts, adds_to, strict=True):
        for position in positions:
            sums[position] += count
    read, output, cached, written, reasoning, total, for_minutes = sums
    fits = cached + written <= read <= LOWEST_THRESHOLD and reasoning <= output <= LOWEST_THRESHOLD
    if not (fits and total in (0, read + output) and for_minutes in (0, written)):
        return None
    return dict(zip(_FIELDS, sums, strict=False))


def _learn(shape: tuple[Any, ...], counts: list[tuple[str, int]], fields: Fields) -> None:
    learnt = None
    if counts and all(snake(str(name)) in _ADDS_TO for name, _ in counts):
        adds_to = [_ADDS_TO[snake(name)] for name, _ in counts]
        if (sums := _summed(counts, adds_to)) is None:
            return  # The next one may add up.
        served = {name: fields[name] for name in ("service_tier", "region") if fields.get(name)}
        found = {name: value for name, value in fields.items() if value} | {"requests": fields.get("requests", 1)}
        expected = {name: value for name, value in sums.items() if value} | served | {"requests": 1}
        if found == expected and fields.get("reported_cost") is None:
            learnt = _Learnt(adds_to, served)
    if len(_learnt) >= _MOST_SHAPES:
        _learnt.clear()
    _learnt[shape] = learnt


def read_response(body: Any) -> Fields:
    """As `read_usage`, but counts of zero may be left out."""
    outline: list[Any] = []
    counts: list[tuple[str, int]] = []
    try:
        _outline(body, outline, counts, False)
    except _UnusualError:
        return read_usage(body)
    if body.__class__ is not dict and is_from_a_cache(body):  # An object says so in a private attribute.
        return read_usage(body)
    shape = tuple(outline)
    if (learnt := _learnt.get(shape)) and (sums := _summed(counts, learnt.adds_to)):
        return sums | learnt.served
    fields = read_usage(body)
    if shape not in _learnt:
        _learn(shape, counts, fields)
    return fields
