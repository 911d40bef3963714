"""Findings for a terminal and for GitHub."""

from collections.abc import Sequence

import click

from ..text import plural, printable
from .finding import Finding

_COLOURS = {"error": "red", "warning": "yellow"}
_EXCERPT_WIDTH = 160


def tally(findings: Sequence[Finding]) -> str:
    errors = sum(finding.severity == "error" for finding in findings)
    return f"{plural(errors, 'error')}, {plural(len(findings) - errors, 'warning')}"


def as_text(finding: Finding) -> str:
    """Styled; `click.echo` takes the styles off where they are not wanted."""
    colour = _COLOURS[finding.severity]
    gutter = " " * len(str(finding.line))
    title = click.style(f"{finding.severity}[{finding.rule}]", fg=colour, bold=True)
    lines = [
        f"{title}: {printable(finding.message)}",
        f"{gutter}--> {printable(finding.file)}:{finding.line}:{finding.column}",
    ]
    if finding.excerpt.strip():
        start = max(0, finding.column - _EXCERPT_WIDTH // 2) if len(finding.excerpt) > _EXCERPT_WIDTH else 0
        excerpt = printable(finding.excerpt[start : start + _EXCERPT_WIDTH])
        indent = finding.column - 1 - start
        carets = click.style("^" * max(1, min(finding.width, len(excerpt) - indent)), fg=colour, bold=True)
        lines += [f"{gutter} |", f"{finding.line} | {excerpt}", f"{gutter} | {' ' * indent}{carets}"]
    return "\n".join([*lines, f"{gutter} = help: {printable(finding.help)}", ""])


def annotation(level: str, message: str, **properties: object) -> str:
    """Format a GitHub workflow command. Properties that are None are left out."""

    def escaped(text: str) -> str:
        return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")

    pairs = ",".join(
        f"{name}={escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in properties.items()
        if value is not None
    )
    return f"::{level} {pairs}::{printable(escaped(message))}"


def as_annotation(finding: Finding) -> str:
    message = f"{finding.message}\n{finding.help}"
    return annotation(
        finding.severity, message, file=finding.file, line=finding.line, col=finding.column, title=finding.rule
    )
