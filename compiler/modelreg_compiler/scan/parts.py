"""Strings that code looks for inside other names, as in `name.startswith("gpt-4")`. It does not call those models."""

import re
from functools import lru_cache

from .syntax import Span

_REACH = 120
_METHOD = r"(?:starts?_?with|ends?_?with|has_?(?:prefix|suffix)|includes?|contains|index_?of|replace|removeprefix)"
# Before the part: `startswith(`, `part in name for part in [`, `for prefix in (`, `PATTERNS = [`.
_TEST = re.compile(
    rf"(?i)(?:{_METHOD}\??\((?:[\w.()]+,)?|(?:\bin \w[\w.()]*|with\(\w+\))\s+for \w+ in"
    r"|(?:prefix|pattern|famil|keyword|marker|substring)(?:y|i?e?s)?(?: in|(?::[^=\n]*|\s*)=\s*\w*))[\s(\[{]*\Z"
)
# After the part: `" in name`.
_IS_IN = re.compile(r"""["']\s+(?:not\s+)?in\s+\(?[a-z_]""")
# After a list of parts: `.some((part) => name.includes`, or the body of a loop over it.
_SOME = re.compile(rf"(?i)\s*\.(?:some|any|find)\b[^;]{{0,80}}?{_METHOD}")
_LOOP = re.compile(r":\s+if (?:\w+ in [a-z_]*(?:model|name)\w*[:. ]|[\w.()]+\.startswith\(\w+\))")
# Beside a `"gpt-"`, a list's other entries are beginnings too.
_BEGINNING = re.compile(r"""\w-["'],""")
_LIST_NAME = re.compile(r"\b(\w++)(?::[^=\n]+)?\s*=\s*[(\[{]\s*\Z")
_JOINED = re.compile(r"\b(\w++) = (?:\w+ \+ )*\Z")
_MEMBER_OF = re.compile(r"\n(?![^\n]*\bfor )[^\n]* in (?:\w+\.)?\Z")
_HAS = re.compile(r"\.(?:includes|has|[cC]ontains)\(")


@lru_cache(maxsize=64)
def _holds_parts(text: str, variable: str, may_be_joined: bool = True) -> bool:
    """Whether a list's entries are looked for inside other names, perhaps once it is joined to another."""
    for use in re.finditer(rf"{variable}\b", text):
        before = text[max(0, use.start() - _REACH) : use.start()]
        if _TEST.search(before.removesuffix("tuple(")) or _SOME.match(text, use.end()):
            return True
        if before.endswith(" in ") and _LOOP.match(text, use.end()):
            return True
        joined = _JOINED.search(before) if may_be_joined else None
        if joined and _holds_parts(text, joined[1], may_be_joined=False):
            return True
    return False


def leads_to_parts(lead: str, text: str) -> bool:
    """Whether the strings that follow `lead`, a piece of the text, are parts."""
    if _TEST.search(lead):
        return True
    variable = _LIST_NAME.search(lead)
    return variable is not None and _holds_parts(text, variable[1])


def leads_to_a_tested_list(lead: str, text: str) -> bool:
    """Whether the file only ever asks if a name is in the list that follows `lead`."""
    variable = _LIST_NAME.search(lead)
    if variable is None:
        return False
    tests = [
        _MEMBER_OF.search(text, max(0, use.start() - _REACH), use.start()) or _HAS.match(text, use.end())
        for use in re.finditer(rf"{variable[1]}\b(?!(?::[^=\n]+)? *=[^=])", text)
    ]
    return bool(tests) and all(tests)


def is_a_part(text: str, string: Span, is_listed: bool) -> bool:
    """Whether a string is only a part of a name, going by what follows it or by the rest of its list."""
    if _IS_IN.match(text, string.end):
        return True
    if not is_listed:
        return False
    end = text.find("]", string.end, string.end + 4 * _REACH)
    if end > 0 and _SOME.match(text, end + 1):
        return True
    return _BEGINNING.search(text, max(0, string.start - 24), string.start) is not None
