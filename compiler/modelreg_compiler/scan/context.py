"""How a word stands in its file: as a value that the program uses, or only as a mention."""

import re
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
_DESCRIPTION = re.compile(r"""(?i)\b(?:description|help|doc|comment|summary|examples?|placeholder)["']?\s*[:=]""")
_PRINTING = re.compile(r"(?i)\s*@?(?:echo|printf|write-host)\s[^>|]*$")
_PART_TEST = re.compile(
    r"(?i)(?:(?:starts?_?with|ends?_?with|has_?(?:prefix|suffix)|includes?|contains|index_?of|replace|removeprefix)\??"
    r"\((?:[\w.()]+,)?|in \w[\w.()]* for \w+ in|(?:prefix|pattern|famil|keyword|marker|substring)\w*[^=\n]*=\s*\w*)"
    r"""[\s(\[{]*\Z"""
)
_IS_IN = re.compile(r"""["']\s+(?:not\s+)?in\s+\(?[a-z_]""")


class Standing(NamedTuple):
    is_set_as_model: bool
    is_fragment: bool = False
    """The code looks for it inside other names, as with `startswith`."""


def _before(file: CodeFile, offset: int) -> str:
    return file.text[max(0, offset - _REACH) : offset]


def _is_named_near(before: str) -> bool:
    lowered = before.lower()
    return "model" in lowered or "deployment" in lowered


def _is_setting(before: str) -> bool:
    return _is_named_near(before) and _SETTING.search(before) is not None


def _whole_string(file: CodeFile, span: Span) -> Standing | None:
    lead = _before(file, file.lexer.lead(span))
    if _DESCRIPTION.search(lead.rstrip(" [(\n")[-16:]) and lead.rstrip(" [(\n").endswith((":", "=")):
        return None
    is_fragment = bool(_IS_IN.match(file.text, span.end) or _PART_TEST.search(lead))
    return Standing(_is_setting(_before(file, span.start)) or _is_setting(lead), is_fragment)


def _inside_a_string(file: CodeFile, span: Span, start: int, end: int) -> Standing | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[max(line_start, span.start) : start], file.text[end : min(line_end, span.end)]
    if before.count("{") > before.count("}") and before.endswith(("'", '"')) and after.lstrip("\\")[:1] == before[-1]:
        return Standing(_is_setting(before))  # In JSON, or in an interpolation.
    if re.fullmatch(r"\s*+(?:[^\s,;|]++[,;|] ?)*+", before) and re.fullmatch(r"(?:[,;|] ?[^\s,;|]++)*+,?\s*", after):
        return Standing(_is_setting(_before(file, span.start)))  # A list of names, and nothing else.
    if _PROSE.search(before) or _DESCRIPTION.search(_before(file, span.start)[-24:]):
        return None
    if re.search(r"/(?:models?|deployments|engines)/\Z", before) and " " not in before:
        return Standing(True)
    if _INNER_SETTING.search(f" {before[-_REACH:]}") and (_is_setting(before[-_REACH:]) or before.endswith(":-")):
        return Standing(True)
    return None


def _unquoted(file: CodeFile, start: int, end: int) -> Standing | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[line_start:start], file.text[end:line_end]
    bare = "words" if file.is_notebook and before.lstrip().startswith(("!", "%")) else file.syntax.bare
    if bare == "none":  # A shell's or a template's string that the language table knows nothing of.
        return None
    is_set = _is_setting(_before(file, start))
    if bare == "words":
        return None if _PRINTING.match(file.text[line_start:line_end]) else Standing(is_set)
    if _DESCRIPTION.search(before):
        return None
    if _VALUE_START.search(before[-_REACH:]) and _VALUE_END.match(after) and not _is_sentence(before):
        return Standing(is_set)
    if re.search(r"(?:\s--?[\w-]+[ =]|\w=|/(?:models?|deployments|engines)/)\Z", f" {before[-_REACH:]}"):
        return None if _PROSE.search(before) else Standing(is_set)
    return None


def _is_sentence(before: str) -> bool:
    return re.search(r"\w \w+ \w+[^=\[{]*[,:]\s*\Z", before[-_REACH:]) is not None


def may_be_a_value(file: CodeFile, start: int, text: str) -> bool:
    """A look at the neighbours alone. A plain word has to be set as a model."""
    if text.isalpha():
        return _is_named_near(_before(file, start)) and file.text[start + len(text) : start + len(text) + 1] not in "(="
    return True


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
