"""Text from bytes, as editors, Windows and spreadsheets save it. Every input is decoded here."""

import codecs
import json
import sys
from decimal import Decimal
from typing import Any

from ..errors import ToolError
from .redaction import printable

LEGACY_ENCODING = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def sniff(head: bytes) -> tuple[str, bytes]:
    """The encoding that a file's first bytes show, and its byte-order mark if it has one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, mark
    if len(head) >= 2 and bool(head[0]) != bool(head[1]):  # Our formats all begin with ASCII.
        return ("utf-16-le" if head[0] else "utf-16-be"), b""
    return "utf-8", b""


def decode(content: bytes) -> tuple[str, str, bytes]:
    """The text, its encoding and its mark. What is unmarked and not UTF-8 is taken for `LEGACY_ENCODING`."""
    encoding, mark = sniff(content[:4])
    try:
        return content[len(mark) :].decode(encoding).lstrip("\ufeff"), encoding, mark
    except UnicodeDecodeError:
        if mark or encoding != "utf-8":
            raise
        return content.decode(LEGACY_ENCODING), LEGACY_ENCODING, b""


def warn_of_guess(place: str) -> None:
    """Warn that a file's encoding was guessed, for inputs that have no findings to say it in."""
    print(f"warning: {printable(place)} is not UTF-8, and was read as Windows-1252", file=sys.stderr)


def parse_json(content: bytes, name: str) -> Any:
    """A JSON document, with fractions as exact decimals."""
    try:
        text, encoding, _ = decode(content)
        if encoding == LEGACY_ENCODING:
            warn_of_guess(name)
        return json.loads(text, parse_float=Decimal)
    except UnicodeDecodeError as error:
        raise ToolError(f"{name} is not text: byte {error.start} is not valid {error.encoding}") from None
    except json.JSONDecodeError as error:
        raise ToolError(f"{name}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise ToolError(f"{name} is not usable JSON: it nests too deeply or has a number that is too long") from None
