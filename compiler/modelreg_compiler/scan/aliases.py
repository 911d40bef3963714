"""The words that stand for a model in an application, and the edits that put one in the place of another.

After `cheap = ChatOpenAI(model="gpt-5-mini")` and `smart = ChatOpenAI(model="gpt-5")`, an edit from `prompt | cheap` to
`prompt | smart` changes the model. Such a word may be a variable, a key, a variable of the environment or a function.
A word may match a model's alias by chance, so an edit is a swap only if both the old and the new word are aliases.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from .indirect import indirect_use, with_one_model
from .own_constants import is_compared
from .reference import Reference
from .source import CodeFile

_REACH = 200
_WORD = r"[A-Za-z_](?:[\w-]|(?<=\d)\.(?=\d))*"
_TOKEN = re.compile(rf"""{_WORD}|[^\s"'`,;]""")  # Not what a formatter changes.
# The first word that a line assigns to: `export const fast =`, `self.fast: str =`, `"fast":` or `FAST=`.
_ASSIGNED = re.compile(rf"""[\s"'-]*+(?:\w+[ .]){{0,3}}?({_WORD})["']?\s*[:=](?!=)""")
_KEY = re.compile(rf"""({_WORD})["']?\s*[:=]\s*(?:[\w.]+\(\s*)?["'`]\Z""")
_GIVEN_A_VALUE = re.compile(r"""["']?\s*=(?![=>])|["']?:""")
# Any function may have a variable or an argument of such a name.
_ORDINARY = re.compile(r"(?i)(model|deployment|engine|llm)?s?[_-]?(name|id)?|value|default|label|key|config")
# What stands before a word in quotes that chooses a model: `model: `, `languageModel(`, `DEFAULT = ` or `environ[`.
_CHOOSES = re.compile(
    r"""(?:(?i:model|llm|deployment)\w*["']?\s*[:=(]|\b[A-Z_]+\s*=|\w\[|\b(?i:get|getenv|fetch)\()\s*["'`]\Z"""
)
_FUNCTION = re.compile(r"\b(?:def|function|func|fn)\s+(\w+)")
_CALLEE = re.compile(r"(\w+)\s*\((?!\s*[\"'`]\Z)")
_MAKES_A_MODEL = re.compile(r"^[A-Z]|(?i:model|llm|env|^get$)")
_ABOUT_MODELS = re.compile(r"(?i)model|llm|deployment|engine|embed")

Token = re.Match[str]


class CodeVersion(NamedTuple):
    """The production code on one side of a change."""

    files: Mapping[str, CodeFile]
    called: Sequence[Reference]


class Exchange(NamedTuple):
    """Either side is None for a word in quotes whose model cannot be read."""

    old: Reference | None
    new: Reference | None
    file: str
    offset: int
    """Of the new word."""


def _is_a_model(statement: str) -> bool:
    """Whether the text before a model's name makes a model or a client. With `reply = ask(model="` it makes a reply."""
    return "await " not in statement and all(map(_MAKES_A_MODEL.search, _CALLEE.findall(statement)))


def _words_for(file: CodeFile, reference: Reference) -> Iterator[str]:
    """Yield a reference's key, and the words that its line and the line that encloses it assign to."""
    start, _ = file.line_around(reference.offset, _REACH)
    lead, above = file.text[start : reference.offset], next(file.enclosing_lines(start), "")
    if not _is_a_model(lead):
        return
    yield from (own[1] for own in (_ASSIGNED.match(lead), _KEY.search(lead)) if own)
    if function := _FUNCTION.search(above):
        if lead.lstrip().startswith("return "):
            yield function[1]
    elif (outer := _ASSIGNED.match(above)) and _is_a_model(above):
        yield outer[1]


def aliases_among(words: set[str], version: CodeVersion) -> dict[str, Reference]:
    """Those of the words that each stand for one model."""
    files, references = version
    may_define = cache(lambda path: not words.isdisjoint(re.findall(_WORD, files[path].text)))
    candidates = [one for one in references if may_define(one.file)]
    return with_one_model(
        (word, one) for one in candidates for word in _words_for(files[one.file], one) if word in words
    )


def _own_words(file: CodeFile, other: CodeFile) -> set[str]:
    """The words of the lines that the other version lacks."""
    lines = set(file.text.split("\n")).difference(other.text.split("\n"))
    return {word for word in set(re.findall(_WORD, "\n".join(lines))) if not _ORDINARY.fullmatch(word)}


def _replaced_lines(before: CodeFile, after: CodeFile) -> Iterator[tuple[list[Token], list[Token]]]:
    """Yield the old and the new tokens of each run of lines that gives way to another."""
    old_lines, new_lines = before.text.splitlines(keepends=True), after.text.splitlines(keepends=True)
    old_starts, new_starts = ([0, *accumulate(map(len, lines))] for lines in (old_lines, new_lines))
    for tag, i1, i2, j1, j2 in SequenceMatcher(None, old_lines, new_lines).get_opcodes():
        if tag == "replace":
            old = _TOKEN.finditer(before.text, old_starts[i1], old_starts[i2])
            yield list(old), list(_TOKEN.finditer(after.text, new_starts[j1], new_starts[j2]))


def _replaced_tokens(old: list[Token], new: list[Token]) -> Iterator[tuple[Token, Token]]:
    """Yield each token that gives way to exactly one other."""
    matcher = SequenceMatcher(None, [token[0] for token in old], [token[0] for token in new])
    for tag, i1, i2, j1, j2 in matcher.get_opcodes():
        if tag == "replace" and i2 - i1 == j2 - j1:
            yield from zip(old[i1:i2], new[j1:j2], strict=True)


def _use_at(file: CodeFile, token: Token, aliases: Mapping[str, Reference]) -> Reference | None:
    """The model that a token stands for. None where it chooses none: in a comment, a comparison or a menu."""
    defined = aliases.get(token[0])
    if defined is None:
        return None
    start, end = file.line_around(token.start(), _REACH)
    span, lead = file.lexer.span_at(token.start()), file.text[start : token.start()]
    if span and (span.is_comment or not _CHOOSES.search(lead)):
        return None
    if is_compared(file, token.start()) or _GIVEN_A_VALUE.match(file.text, token.end()):
        return None
    if not (defined.file == file.path or token[0].isupper() or _ABOUT_MODELS.search(file.text, start, end)):
        return None  # An ordinary word, such as `chat`, may mean anything in another file.
    return indirect_use(defined, token[0], file, token.start())


def _exchanges(
    before: CodeFile, after: CodeFile, was: Mapping[str, Reference], now: Mapping[str, Reference]
) -> Iterator[Exchange]:
    for old, new in _replaced_lines(before, after):
        if any(token[0] in was for token in old) or any(token[0] in now for token in new):
            for old_token, new_token in _replaced_tokens(old, new):
                left, came = _use_at(before, old_token, was), _use_at(after, new_token, now)
                are_quoted = before.lexer.span_at(old_token.start()) and after.lexer.span_at(new_token.start())
                if (left and came and left.target != came.target) or (are_quoted and bool(left) != bool(came)):
                    yield Exchange(left, came, after.path, new_token.start())


def exchanged_aliases(before: CodeVersion, after: CodeVersion, paths: Iterable[str]) -> Iterator[Exchange]:
    """Yield each place where a word for one model gives way to another word.

    `paths` is the files that differ, and that both versions have.
    """
    files = [(before.files[path], after.files[path]) for path in paths]
    old_words, new_words = [_own_words(old, new) for old, new in files], [_own_words(new, old) for old, new in files]
    was, now = aliases_among(set().union(*old_words), before), aliases_among(set().union(*new_words), after)
    for (old_file, new_file), gone, come in zip(files, old_words, new_words, strict=True):
        if gone & was.keys() or come & now.keys():  # Matching is slow in a large file.
            yield from _exchanges(old_file, new_file, was, now)
