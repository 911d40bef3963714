"""Keeps keys out of everything that the compiler prints, and users' text from acting on a terminal or a CI log."""

import re

# Formats that providers publish for their keys. Each is long enough not to occur in a model's name or in prose.
KEY_SHAPES = (
    r"(?<![A-Za-z0-9-])(?:sk-(?=[A-Za-z0-9_-]*[A-Za-z0-9]{20})[A-Za-z0-9_-]{20,}|sk-(?:ant|proj)-[A-Za-z0-9_-]{20,}"
    r"|(?:gsk_|xai-|hf_|pplx-|r8_)[A-Za-z0-9]{30,}|AIza[A-Za-z0-9_-]{35}|A[KS]IA[A-Z0-9]{16}"
    r"|AGE-SECRET-KEY-1[A-Z0-9]{50,})"
)
KEY_PREFIXES = ("sk-", "gsk_", "xai-", "hf_", "pplx-", "r8_", "AIza", "AKIA", "ASIA", "AGE-SECRET")
URL_SECRET = r"(?i)(?<=://)[^/\s@]+(?=@)|(?:(?<=key=)|(?<=token=)|(?<=secret=)|(?<=password=))[^&\s\"',}]+"
SECRET_NAME = r"(?i)(?:key|token|secret|password|authorization)"
# The value after a name like `api_key`, unless it is a reference in the usual form.
_ASSIGNMENT = (
    SECRET_NAME + r"""["']?\s*[:=]\s*(?!\s|\{\s*(?:env:\s*(?-i:[A-Z_][A-Z0-9_]*)|file:\s*/[^\s}]*)\s*\})(.+)"""
)


def _stars(match: re.Match[str]) -> str:
    start = match.start(match.lastindex or 0) - match.start()
    return match[0][:start].ljust(len(match[0]), "*")


def redact(text: str, assignments: bool = False) -> str:
    """Mask what looks like a key, keeping every column in place. `assignments` is for lines of source."""
    for pattern in (KEY_SHAPES, URL_SECRET, *([_ASSIGNMENT] if assignments else [])):
        text = re.sub(pattern, _stars, text)
    return text


def _shown(char: str) -> str:
    if char.isprintable():
        return char
    return " " if char.isspace() else "?"


def printable(text: str) -> str:
    """One line of plain text. `##[` is broken up because GitHub's runner obeys it anywhere in a line."""
    if not text.isprintable():
        text = "".join(map(_shown, text))
    return text.replace("##[", "## [")
