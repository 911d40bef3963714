"""A YAML text's events, from the fastest parser that can read it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from _ruamel_yaml import CParser
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import ScalarEvent

T = TypeVar("T")
NextEvent = Callable[[], Any]

# Inside a word these are ordinary characters, but the C parser refuses them in a flow collection: `[claude-v1:0]`.
_INSIDE_A_WORD = r"(?<=[\w/.:-])[:?](?=[^\s,\[\]{}])"
_DISGUISES = {":": "\ue000", "?": "\ue001"}
_REVEAL = {ord(disguise): char for char, disguise in _DISGUISES.items()}


def _plain(text: str) -> NextEvent:
    next_event: NextEvent = CParser(text).get_event
    return next_event


def _disguised(text: str) -> NextEvent:
    """The C parser again, with private-use characters standing in. Every position stays the same."""
    if re.search(r"(?i)[\ue000\ue001]|\\u0*e00[01]", text):
        raise YAMLError("the text uses the stand-ins itself")
    get_event = _plain(re.sub(_INSIDE_A_WORD, lambda found: _DISGUISES[found[0]], text))

    def next_event() -> Any:
        event = get_event()
        if event.__class__ is ScalarEvent and not event.value.isascii():
            event.value = event.value.translate(_REVEAL)
        return event

    return next_event


def _pure(text: str) -> NextEvent:
    """Twenty times slower. It has the last word on what is valid, and words its errors better."""
    events = YAML(typ="safe", pure=True).parse(text)

    def next_event() -> Any:
        try:
            event = next(events)
        except (ValueError, OverflowError, AssertionError) as error:  # Its word for a bad escape or %YAML version.
            raise YAMLError(str(error)) from None
        if event.__class__ is ScalarEvent and not event.value.isascii():
            try:  # JSON writes an emoji as two escapes.
                event.value = event.value.encode("utf-16", "surrogatepass").decode("utf-16")
            except UnicodeDecodeError:
                raise MarkedYAMLError(
                    problem="an escape gives half of a character", problem_mark=event.start_mark
                ) from None
        return event

    return next_event


def consume_events(text: str, consume: Callable[[NextEvent], T]) -> T:
    """Parse the text and give its events to `consume`.

    `consume` starts afresh with each parser that is tried. Raises `YAMLError` if none reads the text.
    """
    for parser in (_plain, _disguised):
        with suppress(YAMLError, UnicodeDecodeError):
            return consume(parser(text))
    return consume(_pure(text))
