"""Just enough of each language to tell strings and comments from the rest. A new language is a word in `_SYNTAXES`.

Most strings end with their line, so where a quote is misread the next line is right again.
"""

import re
from bisect import bisect_right
from typing import Literal, NamedTuple

# Each pattern starts with a plain character and looks behind only then, which lets the engine skip to it.
_HASH = r"#[^\n]*"
_SPACED_HASH = r"#(?<!\S#)[^\n]*"
_SLASHES = r"/(?<![:\\]/)/[^\n]*|/(?<![\w*/.]/)\*.*?\*/"
_DASHES = r"--\[\[.*?\]\]|--[^\n]*"
_MARKUP = r"<!--.*?-->"
_DOUBLE = r'"(?:[^"\\\n]++|\\.)*+"'
# After a word, a quote is an apostrophe, unless the word is a prefix such as Python's `f`.
_SINGLE = r"'(?:(?<!\w')|(?<=\b[a-zA-Z]')|(?<=\b[rRbBfF]{2}'))(?:[^'\\\n]++|\\.)*+'"
_TRIPLE = r'"""(?:[^"\\]++|\\.|"(?!""))*+"""' + "|" + r"'''(?:[^'\\]++|\\.|'(?!''))*+'''"
_BACKTICKS = r"`(?:[^`\\]++|\\.)*+`"
_VERBATIM = r'"(?:(?<=@")|(?<=@\$"))(?:[^"]++|"")*+"'
_RAW = r'"(?:(?<=r#")|(?<=r##")).*?"(?=#)|"(?<=\br")[^"]*+"|"(?<=R")\(.*?\)"'
_CHARACTER = r"'\\?.'"
# A JavaScript pattern may hold a lone quote. It is passed over as a comment is.
_PATTERN = r"/(?:(?<=[(,=:!&|?]/)|(?<=[(,=:!&|?n] /))(?![/*> ])(?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*+\])++/"


class Syntax(NamedTuple):
    comments: tuple[str, ...]
    strings: tuple[str, ...] = (_DOUBLE, _SINGLE)
    bare: Literal["none", "values", "words"] = "none"
    """What needs no quotes: nothing, a setting's value, or any word of a command."""
    docstrings: bool = False


_PYTHON = Syntax((_HASH,), (_TRIPLE, _DOUBLE, _SINGLE), docstrings=True)
_SHELL = Syntax((_SPACED_HASH,), bare="words")
_SETTINGS = Syntax((_SPACED_HASH, r";(?<![^\n];)[^\n]*"), (_TRIPLE, _DOUBLE, _SINGLE), "values")
_OTHER = Syntax((_SPACED_HASH, _SLASHES))
_SYNTAXES = (
    ("py pyi pyw pyx bzl star ex exs jl gd", _PYTHON),
    ("rb rake pl pm r cr nim coffee", Syntax((_HASH, r"=(?<![^\n]=)begin.*?\n=end"))),
    ("js jsx mjs cjs ts tsx mts cts", Syntax((_SLASHES, _PATTERN), (_DOUBLE, _SINGLE, _BACKTICKS))),
    ("php", _OTHER),
    ("go", Syntax((_SLASHES,), (_DOUBLE, _SINGLE, r"`[^`]*+`"))),
    ("java kt kts scala groovy gradle swift dart", Syntax((_SLASHES,), (_TRIPLE, _DOUBLE, _SINGLE))),
    ("cs", Syntax((_SLASHES,), (_VERBATIM, _TRIPLE, _DOUBLE, _SINGLE))),
    ("rs c h cc cpp hpp m mm zig fs proto", Syntax((_SLASHES,), (_CHARACTER, _RAW, _DOUBLE))),
    ("json jsonc json5", Syntax((_SLASHES,))),
    ("sql lua hs elm", Syntax((_DASHES, _SLASHES))),
    ("clj cljs edn el lisp scm", Syntax((r";[^\n]*",), (_DOUBLE,))),
    ("erl hrl", Syntax((r"%[^\n]*",))),
    ("html htm vue svelte astro erb ejs jinja j2", Syntax((_MARKUP, _SLASHES), (_DOUBLE, _SINGLE, _BACKTICKS))),
    ("xml plist config csproj props resx", Syntax((_MARKUP,), bare="values")),
    ("yaml yml toml ini cfg conf env service prompty prompt", _SETTINGS),
    ("properties", _SETTINGS._replace(comments=(_SPACED_HASH, r"!(?<![^\n]!)[^\n]*"))),
    ("tf tfvars hcl bicep", Syntax((_SPACED_HASH, _SLASHES), bare="values")),
    ("sh bash zsh fish ps1 mk envrc dockerfile containerfile makefile justfile procfile modelfile", _SHELL),
    ("bat cmd", Syntax((r"(?<![^\n])[ \t@]*(?:::|(?i:rem)\b)[^\n]*",), bare="words")),
)
_BY_WORD = {word: syntax for words, syntax in _SYNTAXES for word in words.split()}
_INTERPRETERS = {"python": "py", "node": "js", "deno": "js", "ruby": "rb", "perl": "pl", "sh": "sh"}


def syntax_of(name: str, text: str = "") -> Syntax:
    """Choose a file's syntax.

    The last known part of its name decides, as in `.env.example` and `Dockerfile.dev`; else a first line `#!`.
    """
    stem, *suffixes = name.lower().split(".")
    is_telling = not suffixes or stem.endswith(("file", "env"))  # `config.ru` is no XML, and `c.vb` is no C.
    for word in (*reversed(suffixes), *[stem] * is_telling):
        if word in _BY_WORD:
            return _BY_WORD[word]
    if text.startswith("#!"):
        first_line = text[:200].partition("\n")[0]
        for interpreter, word in _INTERPRETERS.items():
            if interpreter in first_line:
                return _BY_WORD[word]
    return _SETTINGS if name.lower().endswith((".template", ".sample", ".example")) else _OTHER


class Span(NamedTuple):
    """A comment, or a string without its quotes."""

    start: int
    end: int
    is_comment: bool


class Lexer:
    """Reads a text only as far as it is asked about."""

    def __init__(self, text: str, syntax: Syntax) -> None:
        self._text = text
        self._syntax = syntax
        self._unread = re.finditer("|".join((*syntax.comments, *syntax.strings)), text, re.DOTALL)
        self._read: list[re.Match[str]] = []
        self._leads: dict[int, int] = {}

    def _index_at(self, offset: int) -> int:
        """The index of the last string or comment that starts before a place, or -1."""
        if not self._read or self._read[-1].start() <= offset:
            for found in self._unread:
                self._read.append(found)
                if found.start() > offset:
                    break
        return bisect_right(self._read, offset, key=re.Match.start) - 1

    def _is_string(self, index: int) -> bool:
        return self._text[self._read[index].start()] in "\"'`"

    def _code_end(self, index: int) -> tuple[int, int]:
        """Where the code before a string ends, comments aside, and the index of the string or comment before that."""
        while index and not self._is_string(index - 1) and not self._gap(index):
            index -= 1
        return self._read[index].start(), index - 1

    def _gap(self, index: int) -> str:
        return self._text[self._read[index - 1].end() : self._read[index].start()].strip()

    def _is_docstring(self, index: int) -> bool:
        """Whether a string begins its line, where no expression is under way."""
        text, start = self._text, self._read[index].start()
        if text[text.rfind("\n", 0, start) + 1 : start].strip() not in ("", "r", "u", "@doc", "@moduledoc"):
            return False
        end, _ = self._code_end(index)
        before = text[max(0, end - 200) : end].rstrip().removesuffix("r").rstrip()
        return not before.endswith(("(", "[", "{", ",", "=", "+", "\\"))

    def span_at(self, offset: int) -> Span | None:
        """The string or comment around a place."""
        index = self._index_at(offset)
        if index < 0 or offset >= self._read[index].end():
            return None
        start, end = self._read[index].span()
        if not self._is_string(index):
            return Span(start, end, True)
        if end - start >= 6 and self._text.startswith(('"""', "'''"), start):
            return Span(start + 3, end - 3, self._syntax.docstrings and self._is_docstring(index))
        return Span(start + 1, end - 1, False)

    def lead(self, span: Span) -> int:
        """Where the code before a string ends. For one of several with only commas between, before the first."""
        first = index = self._index_at(span.start)
        while first not in self._leads:
            end, previous = self._code_end(first)
            if previous >= 0 and self._is_string(previous) and self._gap(previous + 1) == ",":
                first = previous
            else:
                self._leads[first] = end
        self._leads[index] = self._leads[first]
        return self._leads[index]
