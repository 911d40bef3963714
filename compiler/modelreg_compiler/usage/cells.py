"""Numbers and times as people and spreadsheets write them. What has two readings is refused."""

import re
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal

_PLAIN = r"\+?(\d{1,20}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d\d?)?"
_GROUP_SPACES = "[ _'\u2019\xa0\u202f\u2009]"
BLANKS = frozenset({"", "-", "null", "none", "\\n"})
_UNKNOWNS = frozenset({"n/a", "na", "nan", "#n/a", "<na>", "unknown", "?"})
COST_PLACES = 12
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_NAMED_MONTHS = (
    r"(?P<day>\d\d?)[ -](?P<month>[a-z]{3})[a-z]*[ -](?P<year>\d{4})",
    r"(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_LOCAL_TIME = r"(\d{1,4})([./-])(\d\d?)\2(\d{1,4})(?:,? +(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)?)?"


class UnknownCountError(ValueError):
    """The cell says that the count is not known."""


def number(text: str, whole: bool, decimal_comma: bool) -> int | Decimal:
    """`decimal_comma` is a file's hint: spreadsheets that write decimal commas separate columns with semicolons."""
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
    """None for a blank. Raises `UnknownCountError` for the likes of `N/A`."""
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


def _with_month_in_digits(text: str) -> str:
    """`1 Dec 2026` and `December 1, 2026` as `2026/12/1`."""
    for pattern in _NAMED_MONTHS:
        if (found := re.match(pattern, text)) and found["month"] in _MONTHS:
            return f"{found['year']}/{_MONTHS.index(found['month']) + 1}/{found['day']}{text[found.end() :]}"
    return text


def timestamp(value: object) -> float:
    """ISO 8601, Unix seconds or their thousandths down to nanoseconds, or a local date whose order is clear.

    It is UTC unless it says otherwise.
    """
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    text = str(value).strip()
    if text[:10].isdigit() and re.fullmatch(r"\d{10}(\d{3}){0,3}([.,]\d+)?", text):
        return float(text[:10])
    try:
        return timestamp(datetime.fromisoformat(text.removesuffix(" UTC")))
    except ValueError:
        found = re.fullmatch(_LOCAL_TIME, _with_month_in_digits(text.lower()))
    if found and 4 in (len(found[1]), len(found[4])):
        first, middle, last = int(found[1]), int(found[3]), int(found[4])
        hour = int(found[5] or 0) % 12 + 12 * (found[7] == "pm") if found[7] else int(found[5] or 0)
        if len(found[1]) == 4:
            return timestamp(datetime(first, middle, last, hour, int(found[6] or 0)))
        if found[2] == "." or first > 12 or middle > 12 or first == middle:
            day, month = (middle, first) if middle > 12 else (first, middle)
            return timestamp(datetime(last, month, day, hour, int(found[6] or 0)))
    raise ValueError(f"{text!r:.40} is not a time with one reading; write it as 2026-01-31T09:00:00Z")


def spreadsheet_cell(text: str | None) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text and (text.lstrip()[:1] in ("=", "+", "-", "@") or text[0] in "\t\r") else text or ""
