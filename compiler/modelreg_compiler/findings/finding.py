"""A finding, and the collection that the stages add to."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from ..read.nodes import Place
from ..text import redact
from .rules import RULES

Severity = Literal["error", "warning"]
_LONGEST_EXCERPT = 1000


class Finding(NamedTuple):
    rule: str
    severity: Severity
    file: str
    line: int
    column: int
    message: str
    help: str
    excerpt: str
    """The source line, with anything like a key masked."""
    width: int
    """How many of its characters are at fault."""

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if name != "width"}


def moved_to(finding: Finding, place: Place, secret: bool = False) -> Finding:
    """The same finding at another place. `secret` masks the line from the place on."""
    # A minified file is one line, which every finding would otherwise repeat.
    excerpt = place.file.line(place.line)[: 2 * _LONGEST_EXCERPT] if place.column < _LONGEST_EXCERPT else ""
    if secret:
        excerpt = excerpt[: place.column - 1].ljust(len(excerpt), "*")
    return finding._replace(
        file=place.file.path,
        line=place.line,
        column=place.column,
        excerpt=redact(excerpt, assignments=True)[:_LONGEST_EXCERPT],
        width=place.width,
    )


class Findings:
    """Collects findings. One place gets a rule once, however often anchors or `extends` reuse it."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str, int, int, str], Finding] = {}
        self._lines: set[tuple[str, str, int]] = set()

    def add(
        self, rule: str, place: Place, message: str, help: str | None = None, *, about: str = "", secret: bool = False
    ) -> None:
        """Record a finding.

        `about` tells apart findings that share a place. `secret` masks the line from the place on.
        """
        advice = redact(help or RULES[rule].fix)
        unplaced = Finding(rule, RULES[rule].severity, "", 0, 0, redact(message), advice, excerpt="", width=0)
        self._keep(moved_to(unplaced, place, secret), about)

    def take(self, finding: Finding) -> None:
        """Add a finding that was made elsewhere."""
        self._keep(finding, finding.message)

    def _keep(self, finding: Finding, about: str) -> None:
        self._found.setdefault((finding.rule, finding.file, finding.line, finding.column, about), finding)
        self._lines.add((finding.rule, finding.file, finding.line))

    def has(self, rule: str, place: Place) -> bool:
        """Whether the rule was already reported on that line."""
        return (rule, place.file.path, place.line) in self._lines

    def sorted(self, severities: Mapping[str, str]) -> list[Finding]:
        """The findings in source order, with the policy's severities."""
        found = []
        for finding in self._found.values():
            severity = severities.get(finding.rule) if RULES[finding.rule].adjustable else None
            if severity != "off":
                found.append(finding._replace(severity=severity) if severity else finding)  # type: ignore[arg-type]
        return sorted(found, key=lambda finding: (finding.file, finding.line, finding.column, finding.rule))


def quoted(value: object) -> str:
    """A user's value for a message, cut to a readable length."""
    text = redact(str(value), assignments=True)
    return f'"{text if len(text) <= 80 else text[:77] + "..."}"'
