"""Stretches of code in which no model is called: an example, help, a table of numbers, or the choice of a tokenizer."""

import re
from collections.abc import Iterator
from functools import lru_cache

from .source import CodeFile
from .syntax import Span

_LONGEST = 4000
_ASSIGNED = r"""\w*["']?(?::[\w.\[\]| ]+=|\s*[:=])(?!=) *"""
_EXAMPLE = re.compile(rf"example{_ASSIGNED}(?=[\[{{])")
# The providers' own `messages.count_tokens` and `models.count_tokens` are calls.
_TOKENIZING = r"tokeniz|tiktoken|encoding_?for|token_?count|(?<!messages\.)(?<!models\.)(?:count|num|len)_?tokens"
_PRICING = re.compile(r"pric(?:e|ing)|(?<![a-z])costs?(?![a-z])|context[-_]?window")
_TOKENIZER = re.compile(rf"(?:{_TOKENIZING})(?:\w*(?=\()|{_ASSIGNED})")
_LABEL_WORDS = {"example": _EXAMPLE, "token": _TOKENIZER, "encoding": _TOKENIZER}
_BEFORE_THE_WORD = len("count_")
_PUNCTUATION = re.compile(r"[()\[\]{},;\n]")

# What is printed or named as help, and then nothing but strings.
_HELP = re.compile(
    r"""
    (?<![a-z]) (?:print(?:ln|f)? | console\.\w+ | echo | error | help | usage | epilog | examples? | tips? | hints?)
    (?:_?(?:text|message))? (?:\( | ["']?(?::[\w.\[\]| ]+=|\s*[:=])\s*[(\[]?)
    (?: [\s+,f] | "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)*+' )*+ ["'`]* \Z
    """,
    re.IGNORECASE | re.VERBOSE,
)
_TEXT_FIELD = re.compile(r'"(?:body|comment|content|text|message|answer|report|output|response|summary)"\s*:\s*"\Z')
_NUMBER = r"\d[\d_.e/*+ -]*+"
_MEASURE = r"""["']?\w*(?:input|output|prompt|completion|cost|price|cache|context)\w*["']?\s*:\s*"""
_NUMBERS = re.compile(
    rf"""["']?\s*(?::|=>)\s*(?:{_NUMBER}|[(\[{{](?:\s*(?:{_MEASURE})?{_NUMBER},?)++\s*[)\]}}]) *(?:[,}}\n#]|\Z)"""
)


def _end_of_value(file: CodeFile, start: int) -> int:
    """Where its first brackets close; with none, where its line or argument ends."""
    depth = 0
    for mark in _PUNCTUATION.finditer(file.text, start, start + _LONGEST):
        if file.lexer.span_at(mark.start()) is not None:
            continue
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth -= 1
        if depth <= 0:
            return mark.start()
    return start + _LONGEST if depth == 0 else start  # Brackets that never close were misread.


def _value_starts(text: str) -> Iterator[int]:
    lowered = text.encode("ascii", "replace").lower().decode()  # Unlike `str.lower`, this moves nothing.
    for word, label in _LABEL_WORDS.items():
        for found in re.finditer(word, lowered):
            labelled = label.search(lowered, max(0, found.start() - _BEFORE_THE_WORD), found.end() + 60)
            if labelled and labelled.start() <= found.start():
                yield labelled.end()


@lru_cache(maxsize=1)
def _starts_in(file: CodeFile) -> list[int]:
    return sorted(set(_value_starts(file.text)))


@lru_cache(maxsize=256)
def _value_at(file: CodeFile, start: int) -> range:
    is_code = file.lexer.span_at(start - 1) is None
    return range(start, _end_of_value(file, start) if is_code else start)


def is_help(file: CodeFile, string_start: int) -> bool:
    """Whether a string is shown to people, so that a command line in it is never run."""
    return _HELP.search(file.text, max(0, string_start - _LONGEST), string_start) is not None


def is_saved_text(file: CodeFile, string: Span) -> bool:
    """Whether a string in JSON is a text of several lines, such as an issue's body. Settings in it are only quoted."""
    if not file.path.lower().endswith(".json") or file.text.find("\\n", string.start, string.end) < 0:
        return False
    return _TEXT_FIELD.search(file.text, max(0, string.start - 20), string.start) is not None


def has_only_numbers(file: CodeFile, key_end: int) -> bool:
    """Whether a key's value is prices or limits. A record such as `{"temperature": 0}` configures a call."""
    return _NUMBERS.match(file.text, key_end) is not None


def is_about_models(file: CodeFile, is_set_as_model: bool) -> bool:
    """Whether a file's name says that it counts tokens or prices calls, as `pricing.ts` does, and so makes none."""
    name = file.path.lower().rpartition("/")[2]
    return bool(re.search(_TOKENIZING, name) or (_PRICING.search(name) and not is_set_as_model))


def is_for_another_purpose(file: CodeFile, offset: int) -> bool:
    near = (start for start in _starts_in(file) if offset - _LONGEST < start <= offset)
    return any(offset in _value_at(file, start) for start in near)
