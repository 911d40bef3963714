"""The record of one change. The table of kinds of change is in `findings/kinds.py`."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ..display import jsonable
from ..findings.kinds import KINDS, LEVELS, Entry, Level, entry_of
from ..text import first_few
from ..usage import percent_change

__all__ = ["KINDS", "LEVELS", "Change", "CodeLine", "Level", "Quote", "Remark", "Renames", "field_changes", "is_a_rise"]

Renames = Mapping[str, str]
"""Old key to new, for models that kept their id and still answer to the old key."""

Quote = Callable[[str], str]
"""Makes users' text safe where it is shown."""

_MOST_NAMED = 3
_NOT_A_PLAIN_WORD = re.compile(r"""(?<!\S)(?![a-z]+[,;]?(?!\S))(`[^`]+`|"[^"]*"|\S+?)(?=[,;]?(?!\S))""")
_NEGLIGIBLE_RISE = Decimal("0.01")


def is_a_rise(before: Decimal, after: Decimal) -> bool:
    """Whether an amount rises by enough to warn of: 1%."""
    return after > before and after >= before * (1 + _NEGLIGIBLE_RISE)


class Remark(NamedTuple):
    """A note on a change. Our wording is kept apart from users' text, so that each output can escape the latter."""

    wording: str
    """With `{}` for each of the names."""
    names: tuple[str, ...] = ()
    """Users' text."""

    @staticmethod
    def listing(wording: str, names: Sequence[str]) -> "Remark":
        """Return a remark such as `used by a, b, c and 2 more`."""
        placeholders = first_few(["{}"] * len(names), _MOST_NAMED)
        return Remark(f"{wording} {placeholders}".lstrip(), tuple(names[:_MOST_NAMED]))

    @staticmethod
    def of_message(message: str) -> "Remark":
        """Return a finished message as a remark. All but its plain words is taken for users' text."""
        return Remark(_NOT_A_PLAIN_WORD.sub("{}", message), tuple(_NOT_A_PLAIN_WORD.findall(message)))

    def text(self, quote: Quote = str) -> str:
        return self.wording.format(*map(quote, self.names))


class CodeLine(NamedTuple):
    file: str
    line: int
    column: int
    identifier: str


class Change(NamedTuple):
    kind: str
    subject: str
    before: Any = None
    after: Any = None
    field: str | None = None
    model: str | None = None
    """The model behind an identifier's change."""
    tenant: str | None = None
    """Set when the change is for this tenant only."""
    accepted: str | None = None
    """The reason given in `removed` or a waiver."""
    file: str | None = None
    line: int | None = None
    environments: tuple[str, ...] = ()
    """Empty for a change that the registry has without any patch."""
    in_use: bool = True
    remarks: tuple[Remark, ...] = ()
    code: tuple[CodeLine, ...] = ()
    """The lines of the application that make the change, or that a breaking change breaks."""
    dearer: bool = False
    """Whether calls cost more by the list price, or may."""
    pin: str | None = None
    """What a waiver's `after` says, where that is not the new value."""
    policy_level: Level | None = None
    """The level that the policy gives it."""
    repeats: bool = False
    """Whether a more serious change reports the same fact. Only the JSON report lists both."""
    is_uncertain: bool = False
    """Whether the harm depends on which calls move. It is then called out, and does not fail."""

    @property
    def level(self) -> Level:
        return "notice" if self.accepted else self.policy_level or KINDS[self.kind].level

    @property
    def breaking(self) -> bool:
        return self.level == "breaking"

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.before, self.after)

    @property
    def entry(self) -> Entry:
        return entry_of(self.kind, self.subject)

    def as_json(self) -> dict[str, Any]:
        internal = ("dearer", "pin", "policy_level", "is_uncertain")
        fields = {name: value for name, value in self._asdict().items() if name not in internal}
        fields["remarks"] = [remark.text() for remark in self.remarks]
        return dict(jsonable(fields | {"breaking": self.breaking, "level": self.level, "percent": self.percent}))


def field_changes(kind: str, subject: str, old: Any, new: Any, skip: Iterable[str] = ()) -> Iterator[Change]:
    """Yield a change for each field that differs between two records. Mappings are compared key by key."""

    def walk(path: str, before: Any, after: Any) -> Iterator[Change]:
        if isinstance(before, dict | None) and isinstance(after, dict | None):
            for name in dict.fromkeys([*(before or ()), *(after or ())]):
                yield from walk(f"{path}.{name}", (before or {}).get(name), (after or {}).get(name))
        elif before != after:
            yield Change(kind, subject, before, after, path)

    for name in old._fields:
        if name not in skip and getattr(old, name) != getattr(new, name):
            yield from walk(name, jsonable(getattr(old, name)), jsonable(getattr(new, name)))
