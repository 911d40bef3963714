"""Just enough of each language to tell strings and comments from the rest. A new language is a word in `_SYNTAXES`.

Most strings end with their line, so where a quote is misread the next line is right again.
"""

import re
from typing import Literal, NamedTuple

_HASH = r"#[^\n]*"
_SPACED_HASH = r"(?<!\S)#[^\n]*"
_SLASHES = r"(?<![:\\])//[^\n]*|(?<![\w*/.])/\*.*?\*/"
_DASHES = r"--\[\[.*?\]\]|--[^\n]*"
_MARKUP = r"<!--.*?-->"
_DOUBLE = r'"(?:[^"\\\n]|\\.)*+"'
# After a word, a quote is an apostrophe, unless the word is a prefix such as Python's `f`.
_SINGLE = r"(?:(?<!\w)|(?<=\b[a-zA-Z])|(?<=\b[rRbBfF]{2}))'(?:[^'\\\n]|\\.)*+'"
_TRIPLE = r'"""(?:[^"\\]|\\.|"(?!""))*+"""' + "|" + r"'''(?:[^'\\]|\\.|'(?!''))*+'''"
_BACKTICKS = r"`(?:[^`\\]|\\.)*+`"
_CHARACTER = r"'\\?.'"
# A JavaScript pattern may hold a lone quote. It is passed over as a comment is.
_PATTERN = r"(?:(?<=[(,=:!&|?])|(?<=[(,=:!&|?n] ))/(?![/*> ])(?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*+\])++/"


class Syntax(NamedTuple):
    comments: tuple[str, ...]
    strings: tuple[str, ...] = (_DOUBLE, _SINGLE)
    bare: Literal["none", "values", "words"] = "none"
    """What needs no quotes: nothing, a setting's value, or any word of a command."""
    docstrings: bool = False


_PYTHON = Syntax((_HASH,), (_TRIPLE, _DOUBLE, _SINGLE), docstrings=True)
_SHELL = Syntax((_SPACED_HASH,), bare="words")
_SETTINGS = Syntax((_SPACED_HASH, r"(?<![^\n]);[^\n]*"), (_TRIPLE, _DOUBLE, _SINGLE), "values")
_OTHER = Syntax((_SPACED_HASH, _SLASHES))
_SYNTAXES = (
    ("py pyi pyw pyx bzl star ex exs jl gd", _PYTHON),
    ("rb rake pl pm r cr nim coffee", Syntax((_HASH, r"(?<![^\n])=begin.*?\n=end"))),
    ("js jsx mjs cjs ts tsx mts cts", Syntax((_SLASHES, _PATTERN), (_DOUBLE, _SINGLE, _BACKTICKS))),
    ("go", Syntax((_SLASHES,), (_DOUBLE, _SINGLE, r"`[^`]*+`"))),
    ("java kt kts scala groovy gradle swift dart cs", Syntax((_SLASHES,), (_TRIPLE, _DOUBLE, _SINGLE))),
    ("rs c h cc cpp hpp m mm zig fs proto", Syntax((_SLASHES,), (_CHARACTER, _DOUBLE))),
    ("json jsonc json5", Syntax((_SLASHES,))),
    ("sql lua hs elm", Syntax((_DASHES, _SLASHES))),
    ("clj cljs edn el lisp scm", Syntax((r";[^\n]*",), (_DOUBLE,))),
    ("erl hrl", Syntax((r"%[^\n]*",))),
    ("html htm vue svelte astro erb ejs jinja j2", Syntax((_MARKUP, _SLASHES), (_DOUBLE, _SINGLE, _BACKTICKS))),
    ("xml plist config csproj props resx", Syntax((_MARKUP,), bare="values")),
    ("yaml yml toml ini cfg conf env properties service prompty prompt", _SETTINGS),
    ("tf tfvars hcl bicep", Syntax((_SPACED_HASH, _SLASHES), bare="values")),
    ("sh bash zsh fish ps1 mk envrc dockerfile containerfile makefile justfile procfile modelfile", _SHELL),
    ("bat cmd", Syntax((r"(?<![^\n])[ \t@]*(?:::|(?i:rem)\b)[^\n]*",), bare="words")),
)
_BY_WORD = {word: syntax for words, syntax in _SYNTAXES for word in words.split()}
_INTERPRETERS = {"python": "py", "node": "js", "deno": "js", "ruby": "rb", "perl": "pl", "sh": "sh"}


def syntax_of(name: str, text: str = "") -> Syntax:
    """By the last part of the name that tells, as in `.env.example` and `Dockerfile.dev`; else by a first line `#!`."""
    for word in reversed(name.lower().split(".")):
        if word in _BY_WORD:
            return _BY_WORD[word]
    if text.startswith("#!"):
        first_line = text[:200].partition("\n")[0]
        for interpreter, word in _INTERPRETERS.items():
            if interpreter in first_line:
                return _BY_WORD[word]
    return _OTHER


class Span(NamedTuple):
    """A comment, or a string without its quotes."""

    start: int
    end: int
    is_comment: bool
    lead: int
    """Where the text before it ends. For one of several strings with only commas between, before the first."""


def _is_docstring(text: str, start: int, code_end: int) -> bool:
    """A string that begins its line, where no expression is under way."""
    if text[text.rfind("\n", 0, start) + 1 : start].strip() not in ("", "r", "u", "@doc", "@moduledoc"):
        return False
    before = text[max(0, code_end - 200) : code_end].rstrip().removesuffix("r").rstrip()
    return not before.endswith(("(", "[", "{", ",", "=", "+", "\\"))


def spans_of(text: str, syntax: Syntax) -> list[Span]:
    # The look-ahead spares the engine from trying every alternative at every character.
    first = "" if "rem" in syntax.comments[0] else r"""(?=["'`#/;<%=-])"""
    pattern = re.compile(f"{first}(?:({'|'.join(syntax.comments)})|{'|'.join(syntax.strings)})", re.DOTALL)
    spans = []
    lead = position = code_end = 0
    in_list = False
    for found in pattern.finditer(text):
        start, end = found.span()
        between = text[position:start].strip()
        position = end
        if between:
            code_end = start
            in_list = in_list and between == ","
        if found[1] is not None:
            spans.append(Span(start, end, True, start))
            continue
        quote = 3 if end - start >= 6 and text[start : start + 3] in ('"""', "'''") else 1
        if not in_list:
            lead = code_end
        is_docstring = quote == 3 and syntax.docstrings and _is_docstring(text, start, code_end)
        spans.append(Span(start + quote, end - quote, is_docstring, lead))
        in_list, code_end = True, end
    return spans
