"""Text on its way in and out: decoding, spelling numbers, and keeping keys out of it."""

from .decoding import LEGACY_ENCODING, decode, parse_json, sniff, warn_of_guess
from .numbers import first_few, plain_number, plural
from .redaction import KEY_PREFIXES, KEY_SHAPES, SECRET_NAME, URL_SECRET, printable, redact

__all__ = [
    "KEY_PREFIXES",
    "KEY_SHAPES",
    "LEGACY_ENCODING",
    "SECRET_NAME",
    "URL_SECRET",
    "decode",
    "first_few",
    "parse_json",
    "plain_number",
    "plural",
    "printable",
    "redact",
    "sniff",
    "warn_of_guess",
]
