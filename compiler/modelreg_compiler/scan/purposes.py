"""Stretches of code whose label says that no model in them is called: an example, or the choice of a tokenizer."""

import re
from collections.abc import Iterator
from functools import lru_cache

from .source import CodeFile

_LONGEST = 4000
_ASSIGNED = r"""\w*["']?(?::[\w.\[\]| ]+=|\s*[:=])(?!=) *"""
_EXAMPLE = re.compile(rf"example{_ASSIGNED}(?=[\[{{])")
# The providers' own `messages.count_tokens` and `models.count_tokens` are calls.
TOKENIZING = r"tokeniz|tiktoken|encoding_?for|token_?count|(?<!messages\.)(?<!models\.)(?:count|num|len)_?tokens"
_TOKENIZER = re.compile(rf"(?:{TOKENIZING})(?:\w*(?=\()|{_ASSIGNED})")
_LABEL_WORDS = {"example": _EXAMPLE, "token": _TOKENIZER, "encoding": _TOKENIZER}
_BEFORE_THE_WORD = len("count_")
_PUNCTUATION = re.compile(r"[()\[\]{},;\n]")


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


def is_for_another_purpose(file: CodeFile, offset: int) -> bool:
    near = (start for start in _starts_in(file) if offset - _LONGEST < start <= offset)
    return any(offset in _value_at(file, start) for start in near)
