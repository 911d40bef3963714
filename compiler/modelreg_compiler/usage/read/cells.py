"""Numbers as people and spreadsheets write them. What has two readings is refused."""

import re
from decimal import ROUND_HALF_UP, Decimal

_PLAIN = r"\+?(\d{1,20}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d\d?)?"
_GROUP_SPACES = "[ _'\u2019\xa0\u202f\u2009]"
BLANKS = frozenset({"", "-", "null", "none", "\\n"})
_UNKNOWNS = frozenset({"n/a", "na", "nan", "#n/a", "<na>", "unknown", "?"})
COST_PLACES = 12


class UnknownCountError(ValueError):
    """The cell says that the count is not known."""


def number(text: str, whole: bool, decimal_comma: bool) -> int | Decimal:
    """Read a number from text.

    `decimal_comma` is a file's hint: spreadsheets that write decimal commas separate columns with semicolons.
    """
    digits = re.sub(rf"(?<=\d){_GROUP_SPACES}(?=\d{{3}}(?!\d))", "", text.strip())
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
        # A count has no fraction, so 1,234 is thousands; but 1,000 might be 1, and 1,234 seconds might be either.
        is_group = digits[-4] == ("." if decimal_comma else ",")
        if whole and (is_group or not digits.endswith("000")):
            return int(digits[:-4] + digits[-3:])
        if whole or is_group:
            raise ValueError(f"{text!r} has two readings; write it without a thousands separator")
    elif grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", digits):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    if not re.fullmatch(_PLAIN, digits, re.ASCII):
        raise ValueError(f"{text!r:.40} is not a count")
    return Decimal(digits)


def count(cell: object, whole: bool, decimal_comma: bool) -> int | Decimal | None:
    """Read a count, or None for a blank cell. Raises `UnknownCountError` for the likes of `N/A`."""
    if isinstance(cell, bool) or not isinstance(cell, str | int | float | Decimal):
        if cell is None:
            return None
        raise ValueError(f"{cell!r:.40} is not a count")
    text = str(cell).strip()
    if text.isascii() and text.isdigit():
        return int(text)
    if text.lower() in BLANKS:
        return None
    if text.lower() in _UNKNOWNS:
        raise UnknownCountError(text.upper())
    value = number(text, whole, decimal_comma) if isinstance(cell, str) else Decimal(text)
    if not Decimal(value).is_finite() or (whole and value != int(value)):
        raise ValueError(f"{cell!r:.40} is not a whole number")
    return int(value) if value == int(value) else value


def money(cell: object, decimal_comma: bool) -> Decimal | None:
    """A file's own cost, without the noise of floating point. It is only shown, so what is no amount is None."""
    if isinstance(cell, Decimal):
        return cell
    text = str(cell).strip().removeprefix("$")
    try:
        is_plain = re.fullmatch(r"\d+(\.\d+)?([eE][-+]?\d\d?)?", text, re.ASCII)
        amount = Decimal(text if is_plain else number(text, False, decimal_comma))
        return amount.quantize(Decimal(1).scaleb(-COST_PLACES), ROUND_HALF_UP)
    except (ValueError, ArithmeticError):
        return None


def spreadsheet_cell(text: str | None) -> str:
    """Escape text that starts like a formula, which a spreadsheet would run."""
    return f"'{text}" if text and (text.lstrip()[:1] in ("=", "+", "-", "@") or text[0] in "\t\r") else text or ""
