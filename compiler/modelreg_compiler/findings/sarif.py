"""Findings as SARIF 2.1.0, with all that GitHub's code scanning asks for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from modelreg import __version__

from ..git import known_work_tree
from .finding import Finding
from .rules import RULES, Rule


def _rule(rule: Rule) -> dict[str, Any]:
    return {
        "id": rule.name,
        "shortDescription": {"text": rule.summary},
        "fullDescription": {"text": f"{rule.summary} {rule.why}"},
        "help": {"text": f"{rule.why} To fix it, {rule.fix}."},
        "defaultConfiguration": {"level": rule.severity},
    }


def _uri(file: str, root: Path) -> str:
    """The file's URI from the repository's root, wherever the command runs."""
    path = Path(file).resolve()
    return quote(os.fsencode(path.relative_to(root).as_posix())) if path.is_relative_to(root) else path.as_uri()


def _result(finding: Finding, root: Path) -> dict[str, Any]:
    region = {
        "startLine": finding.line,
        "startColumn": finding.column,
        "endLine": finding.line,
        "endColumn": finding.column + max(finding.width, 1),
    }
    return {
        "ruleId": finding.rule,
        "level": finding.severity,
        # Square brackets would make a link of a user's text.
        "message": {"text": f"{finding.message}\n{finding.help}".replace("[", "\\[").replace("]", "\\]")},
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": _uri(finding.file, root)}, "region": region}}],
    }


def as_sarif(findings: Sequence[Finding]) -> dict[str, Any]:
    root = known_work_tree(Path()) or Path.cwd().resolve()
    rules = [_rule(RULES[name]) for name in sorted({finding.rule for finding in findings})]
    run = {
        "tool": {"driver": {"name": "modelreg", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(finding, root) for finding in findings],
    }
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
