"""Code that names a retired model fails only the change that writes the name.

Otherwise the day of a retirement would stop every pull request, whatever it is about.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from ..findings import Finding
from ..git import git_text
from ..scan import Reference

_HUNK = re.compile(r"^@@ -\S+ \+(?P<first>\d+)(?:,(?P<count>\d+))? @@", re.MULTILINE)


def _written_lines(top: Path, base: str, file: str) -> set[int]:
    path = Path(file).resolve()
    if not path.is_relative_to(top):  # No pull request writes what is outside the repository.
        return set()
    options = ("--unified=0", "--inter-hunk-context=0", "--no-ext-diff", "--no-color", "--text", "--ignore-all-space")
    lines: set[int] = set()
    for hunk in _HUNK.finditer(git_text(top, "diff", *options, base, "--", str(path))):
        first = int(hunk["first"])
        lines.update(range(first, first + int(hunk["count"] or 1)))
    return lines


def with_old_names_excused(
    findings: Sequence[Finding], references: Sequence[Reference], top: Path, base: str
) -> Iterator[Finding]:
    """Lower `retired-model` to a warning, unless a line that names the model has changed since the commit `base`."""
    written = cache(lambda file: _written_lines(top, base, file))
    models = {(found.file, found.line, found.column): found.model for found in references}
    for finding in findings:
        if finding.rule == "retired-model" and finding.severity == "error":
            model = models.get((finding.file, finding.line, finding.column))
            if not any(found.line in written(found.file) for found in references if found.model == model):
                finding = finding._replace(severity="warning")
        yield finding
