"""How a word stands in its file: as a value that the program uses, or only as a mention."""

import re
from functools import lru_cache
from typing import NamedTuple

from .source import CodeFile
from .syntax import Span

_REACH = 120
# `model=`, `"model_name": `, `--model `, `MODEL: str = `, `getenv("MODEL", `, `withModel(`, `<model>`, `${MODEL:-`
_SETTING = re.compile(
    r"""(?i)(?:model|deployment)s?(?![_-]?(?:type|provider|mode|size|family|class|dir|path|prefix|format|source|kind))"""
    r"""[\w-]*\\?["']?\]?\)?(?:\s*:\s*[\w.\[\]| ]+(?==))?"""
    r"""(?:\s*(?:[:=!?]?==?|=>|:-?|<-|\|\||\?\?|[(>])|(?<=["']),|\s+or\b|\s)[\s\[(-]*(?:Field\(\s*)?(?:default\s*=\s*)?"""
    r"""[a-z]?\\?["'`]?\Z"""
)
# Inside a longer string, only what a machine would read: `--model X`, `MODEL=X`, `"model": "X"`, `${X:-`.
_INNER_SETTING = re.compile(r"""(?:\s--?[\w-]+[ =]|[\w.]=|["']\s*:\s*\[?\s*|\$\{[\w.-]+:-?)\\?["']?\Z""")
_PROSE = re.compile(r"(?i)\b(?:e\.g|i\.e|examples?|such as|try|use|using|please|like|defaults? (?:is|to)|usage)\b|`")
_VALUE_START = re.compile(r"(?:^\s*-?|[:=,\[{>]|:-|\s&\w+|!!str)\s*\Z")
_VALUE_END = re.compile(r"\s*(?:$|[,\]}<;]|#|\\$)|:(?:\s|$)")
# Not `summary` or `title`, which may be the task that a model is chosen for.
_DESCRIPTION = re.compile(r"""(?i)\b(?:description|help|examples?|placeholder|label|display_?name)["']?\s*[:=]""")
_PRINTING = re.compile(r"(?i)\s*@?(?:echo|printf|write-host)\s[^>|]*$")
_PART_METHOD = r"(?:starts?_?with|ends?_?with|has_?(?:prefix|suffix)|includes?|contains|index_?of|replace|removeprefix)"
_PART_TEST = re.compile(
    rf"(?i)(?:{_PART_METHOD}\??\((?:[\w.()]+,)?|(?:\bin \w[\w.()]*|with\(\w+\))\s+for \w+ in"
    r"|(?:prefix|pattern|famil|keyword|marker|substring)(?:y|i?e?s)?(?: in|(?::[^=\n]*|\s*)=\s*\w*))[\s(\[{]*\Z"
)
_IS_IN = re.compile(r"""["']\s+(?:not\s+)?in\s+\(?[a-z_]""")
_COMPARISON = re.compile(r"(?:[=!]==?|(?<!\w)(?:if|or|and|not|return) [\w.() ]+ in\s*[(\[{]|\bcase)\s*\Z")
_SOME_PART = re.compile(rf"(?i)\s*\.(?:some|any|find)\b[^;]{{0,80}}?{_PART_METHOD}")
_BEGINNING = re.compile(r"""\w-["'],""")
_KEY_END = re.compile(r"""["']?\s*(?::|=>)""")
_LIST_START = re.compile(r"(?:[\[{]|(?<![\w)\]])\()\Z")
_JOINED = re.compile(r"\b(\w++) = (?:\w+ \+ )*\Z")
_LOOP_OVER_PARTS = re.compile(r":\s+if (?:\w+ in [a-z_]*(?:model|name)\w*[:. ]|[\w.()]+\.startswith\(\w+\))")
_LIST_NAME = re.compile(r"\b(\w++)(?::[^=\n]+)?\s*=\s*[(\[{]\s*\Z")


class Standing(NamedTuple):
    is_set_as_model: bool
    is_mention: bool = False
    """An example, or something that the code looks for inside other names, as with `startswith`."""
    is_compared: bool = False
    is_key: bool = False
    """Of a mapping."""
    is_entry: bool = False
    """Of a literal list or mapping."""


def _before(file: CodeFile, offset: int) -> str:
    return file.text[max(0, offset - _REACH) : offset]


def _is_named_near(before: str) -> bool:
    lowered = before.lower()
    return "model" in lowered or "deployment" in lowered


def _is_setting(before: str) -> bool:
    return _is_named_near(before) and _SETTING.search(before) is not None


@lru_cache(maxsize=64)
def _holds_parts(text: str, variable: str, may_be_joined: bool = True) -> bool:
    """Whether a list's entries are looked for inside other names, perhaps once it is joined to another."""
    for use in re.finditer(rf"{variable}\b", text):
        before = text[max(0, use.start() - _REACH) : use.start()]
        if _PART_TEST.search(before.removesuffix("tuple(")) or _SOME_PART.match(text, use.end()):
            return True
        if before.endswith(" in ") and _LOOP_OVER_PARTS.match(text, use.end()):
            return True
        joined = _JOINED.search(before) if may_be_joined else None
        if joined and _holds_parts(text, joined[1], may_be_joined=False):
            return True
    return False


@lru_cache(maxsize=64)  # A list's entries share what leads up to it.
def _after(lead: str, text: str) -> Standing:
    variable = _LIST_NAME.search(lead)
    is_example = _DESCRIPTION.search(lead.rstrip(" [(\n")[-16:]) and lead.rstrip(" [(\n").endswith((":", "="))
    is_mention = is_example or _PART_TEST.search(lead) or (variable and _holds_parts(text, variable[1]))
    return Standing(_is_setting(lead), bool(is_mention), _COMPARISON.search(lead) is not None)


def _whole_string(file: CodeFile, span: Span) -> Standing:
    text, before, lead = file.text, _before(file, span.start), _before(file, file.lexer.lead(span))
    standing = _after(lead, text)
    is_listed = _LIST_START.search(lead.rstrip()[-2:]) is not None
    is_part = _IS_IN.match(text, span.end) is not None
    if is_listed and not is_part:
        end = text.find("]", span.end, span.end + 4 * _REACH)
        # Beside a `"gpt-"`, the others are beginnings too.
        is_part = bool(end > 0 and _SOME_PART.match(text, end + 1)) or _BEGINNING.search(before[-24:]) is not None
    is_key = _KEY_END.match(text, span.end) is not None and not before.rstrip("\"' ").endswith(("?", "case", "=", "if"))
    return Standing(
        is_set_as_model=standing.is_set_as_model or _is_setting(before),
        is_mention=standing.is_mention or is_part,
        is_compared=standing.is_compared,
        is_key=is_key,
        is_entry=is_listed or is_key or before[:-1].rstrip().endswith(('":', "':")),
    )


def _inside_a_string(file: CodeFile, span: Span, start: int, end: int) -> Standing | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[max(line_start, span.start) : start], file.text[end : min(line_end, span.end)]
    if before.count("{") > before.count("}") and before.endswith(("'", '"')) and after.lstrip("\\")[:1] == before[-1]:
        return Standing(_is_setting(before))  # In JSON, or in an interpolation.
    if re.fullmatch(r"\s*+(?:[^\s,;|]++[,;|] ?)*+", before) and re.fullmatch(r"(?:[,;|] ?[^\s,;|]++)*+,?\s*", after):
        return Standing(_is_setting(_before(file, span.start)))  # A list of names, and nothing else.
    if re.search(r"/(?:models?|deployments|engines)/\Z", before) and " " not in before and "/docs/" not in before:
        return Standing(True)
    if _PROSE.search(before) or _DESCRIPTION.search(_before(file, span.start)[-24:]):
        return None
    if _INNER_SETTING.search(f" {before[-_REACH:]}") and (_is_setting(before[-_REACH:]) or before.endswith(":-")):
        return Standing(True)
    return None


def _unquoted(file: CodeFile, start: int, end: int) -> Standing | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[line_start:start], file.text[end:line_end]
    bare = "words" if file.is_notebook and before.lstrip().startswith(("!", "%")) else file.syntax.bare
    if bare == "none":
        return None
    is_set = _is_setting(_before(file, start))
    if bare == "words":
        return None if _PRINTING.match(file.text[line_start:line_end]) else Standing(is_set)
    if _DESCRIPTION.search(before):
        return None
    if _VALUE_START.search(before[-_REACH:]) and _VALUE_END.match(after) and not _is_sentence(before):
        is_key = after.startswith(":")
        return Standing(is_set, is_key=is_key, is_entry=is_key or before.rstrip().endswith(("-", "[", ",")))
    if re.search(r"(?:\s--?[\w-]+[ =]|\w=|/(?:models?|deployments|engines)/)\Z", f" {before[-_REACH:]}"):
        return None if _PROSE.search(before) else Standing(is_set)
    return None


def _is_sentence(before: str) -> bool:
    return re.search(r"\w \w+ \w+[^=\[{]*[,:]\s*\Z", before[-_REACH:]) is not None


def may_be_set_as_model(file: CodeFile, start: int) -> bool:
    """A glance, which spares most files the lexer: `default` and `chat` are everywhere."""
    return _is_named_near(_before(file, start))


def standing_of(file: CodeFile, start: int, end: int) -> Standing | None:
    """None for a mention: in a comment, in a sentence, or as a name of the program's own."""
    span = file.lexer.span_at(start)
    if span is None:
        return _unquoted(file, start, end)
    if span.is_comment:
        return None
    if end - start + 4 >= span.end - span.start and file.text[span.start : span.end].strip() == file.text[start:end]:
        return _whole_string(file, span)
    return _inside_a_string(file, span, start, end)
