"""Where code names a configuration."""

import re
from collections.abc import Iterable, Iterator

from .context import standing_of
from .source import CodeFile

_ID = r"""["'](?P<id>[^"'\\\n{}$%]+)["']\s*[,)}\n]"""
_OUR_CALLS = (
    rf"\.(?:model_for|configuration_model|system_prompt|configuration)\(\s*(?:configuration\s*=\s*)?{_ID}",
    rf"\.(?:(?:async_)?resolve|explain|council|record)\((?:[^()]|\([^()]*\))*?\bconfiguration\s*=\s*{_ID}",
)
_OUR_COMMANDS = (
    r"""/resolve\?(?:[^\s"']*&)?configuration=(?P<id>[\w.-]+)(?=[&"'`\s]|$)""",
    r"""\bmodelreg resolve\b[^\n]*--configuration[ =]["']?(?P<id>[\w.-]+)(?=["'`\s]|$)""",
)
_MARKS = (
    "configuration=",
    "configuration =",
    "configuration(",
    "configuration_",
    "-configuration",
    "model_for(",
    "_prompt(",
)
_IS_OURS = re.compile(r"\bmodelreg\b|\bmodel_registry\b")
_OUR_OBJECT = re.compile(r"(?i)(?:registry|router)(?:\(\))?\Z")
_SETTING = re.compile(r"""(?i)config(?:uration)?[_-]?(?:id|name)?["']?\s*[:=]\s*["']?\Z""")


def _in_calls(file: CodeFile) -> Iterator[tuple[int, str]]:
    """Only here can an id that does not exist be told from any other string."""
    text = file.text
    if not any(mark in text for mark in _MARKS):
        return
    for pattern in _OUR_CALLS:
        for found in re.finditer(pattern, text):
            is_ours = _OUR_OBJECT.search(text[max(0, found.start() - 12) : found.start()]) or _IS_OURS.search(text)
            if is_ours and file.lexer.span_at(found.start()) is None:
                yield found.start("id"), found["id"]
    for pattern in _OUR_COMMANDS if "resolve" in text else ():
        for found in re.finditer(pattern, text):
            span = file.lexer.span_at(found.start())
            if not (span and span.is_comment):
                yield found.start("id"), found["id"]


def configurations_asked_for(file: CodeFile, known: Iterable[str]) -> list[tuple[int, str]]:
    """Each id with its offset. `known` is the registry's ids that are among the file's words."""
    found = dict(_in_calls(file))
    for name in known:
        for start in file.occurrences(name):
            standing = standing_of(file, start, start + len(name))
            if standing is None or standing.is_mention:
                continue
            # `support-chat` is an id wherever it stands, and `summary` only where it is set as one.
            if not name.isalnum() or standing.is_set_as_model or _SETTING.search(file.text[max(0, start - 40) : start]):
                found[start] = name
    return sorted(found.items())
