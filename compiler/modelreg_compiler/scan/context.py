"""How a word stands in its file: as a value that the program uses, or only as a mention."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..text import redact
from .parts import is_a_part, leads_to_a_tested_list, leads_to_parts
from .purposes import is_help, is_saved_text
from .source import CodeFile
from .syntax import Span

_REACH = 120
_LITERAL = re.compile(r"\w[\w.:/@+-]*")
# What stands before a value that is set as a model: `model=`, `"model_name": `, `--model `, `MODEL: str = `,
# `getenv("MODEL", `, `withModel(`, `<model>`, `${MODEL:-`, or `name: MODEL` and then `value: `.
_SETTING = re.compile(
    r"""
    (?:model|deployment)s?
    (?![_-]?(?:type|provider|mode|size|family|class|dir|path|prefix|format|source|kind))
    [\w-]* \\?["']? \]? \)?                                # the rest of the setting's name
    (?:\s*:\s*[\w.\[\]| ]+(?==))?                          # its type
    (?: \s*(?:[:=!?]?==? | => | :-? | <- | \|\| | \?\? | [(>]) | (?<=["']), | \s+or\b | \s
      | [\s,{]+ ["']?(?:value|default)["']? \s*[:=] )
    [\s\[(-]* (?:Field\(\s*)? (?:default\s*=\s*)?          # what wraps the value
    [a-z]?\\?["'`]? \Z                                     # its opening quote
    """,
    re.IGNORECASE | re.VERBOSE,
)
_API_PATH = re.compile(r"(?:/(?:models?|deployments|engines)|:(?:foundation-model|inference-profile))/\Z")

# Inside a longer string, only what a machine would read: `--model X`, `MODEL=X`, `"model": "X"`, `${X:-`.
_INNER_SETTING = re.compile(r"""(?:\s--?[\w-]+[ =]|[\w.]=|["']\s*:\s*\[?\s*|\$\{[\w.-]+:-?)\\?["']?\Z""")
_STRUCT_DEFAULT = ('default:"', 'Default:"')  # In one of Go's tags.
_NAMES_BEFORE = re.compile(r"\s*+(?:[^\s,;|]++[,;|] ?)*+")
_NAMES_AFTER = re.compile(r"(?:[,;|] ?[^\s,;|]++)*+,?\s*")

# Without quotes.
_VALUE_START = re.compile(r"(?:^\s*-?|[:=,\[{>]|:-|\s&\w+|!!str|^\s*\[[\w.-]+\.)\s*\Z")
_VALUE_END = re.compile(r"\s*(?:$|[,\]}<;]|#|\\$)|:(?:\s|$)")
_ARGUMENT = re.compile(r"(?:\s--?[\w-]+[ =]|\w=)\Z")
_WORD_LIST = re.compile(r"(?:%[wW]|\bqw)[\[({][^\])}]*\Z")  # Ruby's and Perl's.

# Text for people. Not `summary` or `title`, which may be the task that a model is chosen for.
_DESCRIPTION = re.compile(
    r"""(?i)\b(?:description|help|examples?|placeholder|label|display_?name|keywords)["']?\s*[:=]"""
)
_PROSE = re.compile(r"(?i)\b(?:e\.g|i\.e|examples?|such as|try|use|using|please|like|defaults? (?:is|to)|usage)\b|`")
_SENTENCE = re.compile(r"\w \w+ \w+[^=\[{]*[,:]\s*\Z")
_PRINTING = re.compile(r"(?i)\s*@?(?:echo|printf|write-host)\s[^>|]*$")

# Around a whole string.
_IMPORTING = ("from ", "import ", "import(", "require(", "require ")
_COMPARISON = re.compile(r"(?:[=!]==?|(?<!\w)(?:if|or|and|not|return) [\w.() ]+ in\s*[(\[{]|\bcase)\s*\Z")
# A list of models that the program turns away: `REMOVED_MODELS = {`, `"blocked_models": [`.
_REFUSED = re.compile(
    r"(?:removed|retired|blocked|unsupported|deprecated)"
    r"""\w*["']?(?::[^=\n]*=|\s*[:=])\s*(?:(?:new )?\w+\(\s*)?[(\[{][\s(\[{]*\Z"""
)
_KEY_END = re.compile(r"""["']?\s*(?::|=>)""")
_LIST_START = re.compile(r"(?:[\[{]|(?<![\w)\]])\()\Z")


class Context(NamedTuple):
    is_set_as_model: bool
    is_mention: bool = False
    """An example, a name that the code refuses, or a part that it looks for inside other names."""
    is_compared: bool = False
    is_key: bool = False
    """Of a mapping."""
    is_entry: bool = False
    """Of a literal list or mapping."""
    is_in_a_tested_list: bool = False

    @property
    def is_looked_up(self) -> bool:
        return self.is_compared or self.is_key


def _before(file: CodeFile, offset: int) -> str:
    return file.text[max(0, offset - _REACH) : offset]


def _is_named_near(before: str) -> bool:
    lowered = before.lower()
    return "model" in lowered or "deployment" in lowered


def _is_setting(before: str) -> bool:
    return _is_named_near(before) and _SETTING.search(before) is not None


def _is_an_example(lead: str) -> bool:
    setting = lead.rstrip(" [(\n")
    return setting.endswith((":", "=")) and _DESCRIPTION.search(setting[-16:]) is not None


@lru_cache(maxsize=64)  # A list's entries share what leads up to it.
def _context_after(lead: str, text: str) -> Context:
    is_mention = _is_an_example(lead) or leads_to_parts(lead, text) or _REFUSED.search(lead.lower()) is not None
    is_compared = _COMPARISON.search(lead) is not None
    return Context(_is_setting(lead), is_mention, is_compared, is_in_a_tested_list=leads_to_a_tested_list(lead, text))


def _whole_string(file: CodeFile, span: Span) -> Context | None:
    text, before, lead = file.text, _before(file, span.start), _before(file, file.lexer.lead(span))
    if lead.endswith(_IMPORTING) and file.syntax.bare == "none":
        return None
    context = _context_after(lead, text)
    is_listed = _LIST_START.search(lead.rstrip()[-2:]) is not None
    is_key = _KEY_END.match(text, span.end) is not None and not before.rstrip("\"' ").endswith(("?", "case", "=", "if"))
    return Context(
        is_set_as_model=context.is_set_as_model or _is_setting(before),
        is_mention=context.is_mention or is_a_part(text, span, is_listed),
        is_compared=context.is_compared,
        is_key=is_key,
        is_in_a_tested_list=context.is_in_a_tested_list,
        is_entry=is_listed or is_key or before[:-1].rstrip().endswith(('":', "':")),
    )


def _inside_a_string(file: CodeFile, span: Span, start: int, end: int) -> Context | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[max(line_start, span.start) : start], file.text[end : min(line_end, span.end)]
    before = before.replace('""', '"')  # How C# escapes a quote.
    if before.count("{") > before.count("}") and before.endswith(("'", '"')) and after.lstrip("\\")[:1] == before[-1]:
        return Context(_is_setting(before))  # In JSON, or in an interpolation.
    if _NAMES_BEFORE.fullmatch(before) and _NAMES_AFTER.fullmatch(after):
        return Context(_is_setting(_before(file, span.start)))  # A list of names, and nothing else.
    if _API_PATH.search(before) and " " not in before and "/docs/" not in before:
        return Context(is_set_as_model=True)
    if before.endswith(_STRUCT_DEFAULT):
        return Context(_is_named_near(before))
    if _PROSE.search(before) or _DESCRIPTION.search(_before(file, span.start)[-24:]):
        return None
    if _INNER_SETTING.search(f" {before[-_REACH:]}") and (_is_setting(before[-_REACH:]) or before.endswith(":-")):
        return Context(is_set_as_model=True, is_mention=" --" in f" {before}" and is_help(file, span.start))
    return None


def _unquoted(file: CodeFile, start: int, end: int) -> Context | None:
    line_start, line_end = file.line_around(start)
    before, after = file.text[line_start:start], file.text[end:line_end]
    bare = "words" if file.is_notebook and before.lstrip().startswith(("!", "%")) else file.syntax.bare
    if bare == "none":
        words = _WORD_LIST.search(_before(file, start))
        return Context(_is_setting(_before(file, start)[: words.start()]), is_entry=True) if words else None
    is_set = _is_setting(_before(file, start))
    if bare == "words":
        return None if _PRINTING.match(file.text[line_start:line_end]) else Context(is_set)
    if _DESCRIPTION.search(before):
        return None
    if _VALUE_START.search(before[-_REACH:]) and _VALUE_END.match(after) and not _SENTENCE.search(before[-_REACH:]):
        is_key = after.startswith(":")
        return Context(is_set, is_key=is_key, is_entry=is_key or before.rstrip().endswith(("-", "[", ",")))
    if _ARGUMENT.search(f" {before[-_REACH:]}") or _API_PATH.search(before[-_REACH:]):
        return None if _PROSE.search(before) else Context(is_set)
    return None


def may_be_set_as_model(file: CodeFile, start: int) -> bool:
    """A glance, which spares most files the lexer: `default` and `chat` are everywhere."""
    return _is_named_near(_before(file, start))


def context_of(file: CodeFile, start: int, end: int) -> Context | None:
    """How a word is used. None if it is no value: it is in a comment or a sentence, or is the program's own name."""
    span = file.lexer.span_at(start)
    if span is None:
        return _unquoted(file, start, end)
    if span.is_comment or is_saved_text(file, span):
        return None
    if end - start + 4 >= span.end - span.start and file.text[span.start : span.end].strip() == file.text[start:end]:
        return _whole_string(file, span)
    return _inside_a_string(file, span, start, end)


def literal_at(file: CodeFile, start: int) -> str | None:
    """The word that starts at an offset, if it is a value there and not a variable or part of a sentence."""
    word = _LITERAL.match(file.text, start)
    if word is None or redact(word[0]) != word[0] or file.text.startswith(("{", "$"), word.end()):
        return None
    return word[0] if context_of(file, start, word.end()) else None
