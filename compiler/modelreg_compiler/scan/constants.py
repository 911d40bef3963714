"""SDKs' constants for models, such as Go's `openai.GPT4Turbo` and Java's `ChatModel.GPT_4O_MINI`."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from ..facts import is_makers_name, sdks
from .source import CodeFile
from .vocabulary import Vocabulary

_CONSTANT = re.compile(rf"(?<!\w){sdks.CONSTANT_OWNER}(?:\.|::)([A-Z]\w*\d\w*)(?![\w(])")
_PIECE = re.compile(r"20\d{6}|\d+(?:o(?![a-z])|O(?![A-Za-z])|K(?![a-z]))?|O\d|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


def _squashed(name: str) -> str:
    return re.sub(r"[^a-z0-9]|dot", "", name.lower())


@lru_cache(maxsize=4)
def _by_squashed(vocabulary: Vocabulary) -> dict[str, str]:
    return {_squashed(name): name for name in sorted(vocabulary.names, reverse=True) if is_makers_name(name)}


def _spelt_out(constant: str) -> str:
    """The likeliest name for a constant that the registry lacks: `GPT4Dot1Mini` is `gpt-4.1-mini`."""
    name = "-".join(_PIECE.findall(constant)).lower().replace("-dot-", ".")
    name = re.sub(r"^(gpt-\d)-(\d)\b", r"\1.\2", name)
    name = re.sub(r"^gpt-4-o\b", "gpt-4o", name)
    return re.sub(r"-(20\d\d)(\d\d)(\d\d)$", r"-\1-\2-\3", name) if not name.startswith("claude") else name


def name_of(constant: str, vocabulary: Vocabulary) -> str | None:
    """The model's name that a constant stands for, or None if it is of no maker's family."""
    if constant in sdks.IRREGULAR_CONSTANTS:
        return sdks.IRREGULAR_CONSTANTS[constant]
    bare = re.sub(f"^{sdks.CONSTANT_PREFIX}", "", constant)
    name = _by_squashed(vocabulary).get(_squashed(bare)) or _spelt_out(bare)
    return name if is_makers_name(name) else None


def constants_in(file: CodeFile, others: Iterable[CodeFile]) -> Iterator[tuple[int, str]]:
    """Yield the SDK constants in a file, with their offsets. One that the application defines itself is left out."""
    if not file.path.endswith(sdks.CONSTANT_SUFFIXES):
        return
    for found in _CONSTANT.finditer(file.text):
        constant = found[1]
        if file.lexer.span_at(found.start()) is None:
            definition = rf"(?<![\w.:]){constant}\b[^\n=(.]*(?:=|\()\s*\""
            if not any(constant in other.text and re.search(definition, other.text) for other in others):
                yield found.start(1), constant


def is_constant_looked_up(file: CodeFile, offset: int) -> bool:
    """Whether the constant at an offset is compared with another name, or is a key."""
    start, end = file.line_around(offset)
    is_key = re.match(r"\w+\s*(?::|=>|->)", file.text[offset:end]) is not None
    return is_key or re.search(r"[=!]=\s*[\w.:]+\Z|^\s*case\b", file.text[start:offset]) is not None
