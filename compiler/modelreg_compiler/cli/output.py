"""Printing. Users' text goes through `printable`, and never starts a line as a CI command would."""

import json
import sys
from collections.abc import Container, Iterable, Sequence

import click

from ..display import jsonable
from ..findings import Finding, as_annotation, as_text
from ..text import printable, redact


def say(line: str = "") -> None:
    text = printable(line)
    click.echo(f"> {text}" if text.lstrip().startswith("::") else text)


def progress(step: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"{printable(redact(step))} ...", err=True)


def print_json(value: object) -> None:
    click.echo(json.dumps(jsonable(value), indent=2).replace("##[", "#\\u0023["))


def print_table(rows: Sequence[Sequence[object]], right: Container[int] = (), indent: str = "") -> None:
    """Aligned columns; those in `right` hold numbers."""
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (cell.rjust(widths[n]) if n in right else cell.ljust(widths[n]) for n, cell in enumerate(row))
        say(indent + "  ".join(padded).rstrip())


def print_findings(findings: Iterable[Finding], output: str, **extra: object) -> None:
    if output == "json":
        print_json({"findings": [finding.as_json() for finding in findings], **extra})
    elif output == "sarif":
        from ..findings.sarif import as_sarif  # It runs git, which no other format needs.

        print_json(as_sarif(list(findings)))
    else:
        for finding in findings:
            click.echo(as_annotation(finding) if output == "github" else as_text(finding))
