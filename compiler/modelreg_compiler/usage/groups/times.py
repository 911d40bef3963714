"""Times as exports and spreadsheets write them. What has two readings is refused."""

import re
from datetime import UTC, date, datetime

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_NAMED_MONTHS = (
    r"(?P<day>\d\d?)[ -](?P<month>[a-z]{3})[a-z]*[ -](?P<year>\d{4})",
    r"(?P<month>[a-z]{3})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_LOCAL_TIME = (
    r"(?P<first>\d{1,4})(?P<mark>[./-])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{1,4})"
    r"(?:,? +(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?P<half>[ap]m)?)?"
)


def day_of(moment: float) -> date:
    return datetime.fromtimestamp(moment, UTC).date()


def _with_month_in_digits(text: str) -> str:
    """Rewrite `1 Dec 2026` and `December 1, 2026` as `2026/12/1`."""
    for pattern in _NAMED_MONTHS:
        if (found := re.match(pattern, text)) and found["month"] in _MONTHS:
            return f"{found['year']}/{_MONTHS.index(found['month']) + 1}/{found['day']}{text[found.end() :]}"
    return text


def _local(text: str, day_first: bool | None) -> datetime | None:
    """Read a date as a locale writes it. Returns None unless the order of the day and the month is clear."""
    found = re.fullmatch(_LOCAL_TIME, _with_month_in_digits(text.lower()))
    if not found:
        return None
    first, middle, last = int(found["first"]), int(found["middle"]), int(found["last"])
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "pm" else 0)
    if len(found["first"]) == 4:
        return datetime(first, middle, last, hour, minute)
    if len(found["last"]) != 4:
        return None
    if middle > 12 or (day_first is False and first <= 12):
        return datetime(last, first, middle, hour, minute)
    if day_first or first > 12 or first == middle or found["mark"] == ".":
        return datetime(last, middle, first, hour, minute)
    return None


def possible_orders(value: object) -> set[bool]:
    """For a date such as `03/12/2026`, whether the day may stand first, second or either. Empty for other forms."""
    found = re.match(r"\s*(\d\d?)[/-](\d\d?)[/-]\d{4}", value) if isinstance(value, str) else None
    return {day_first for day_first in (True, False) if found and int(found[2 if day_first else 1]) <= 12}


def timestamp(value: object, day_first: bool | None = None) -> float:
    """Read a time from ISO 8601, Unix time (seconds to nanoseconds) or a local date. With no zone it is UTC."""
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    text = str(value).strip()
    if text[:10].isdigit() and re.fullmatch(r"\d{10}(\d{3}){0,3}([.,]\d+)?", text):
        return float(text[:10])
    try:
        return timestamp(datetime.fromisoformat(text.removesuffix(" UTC")))
    except ValueError:
        moment = _local(text, day_first)
    if moment is None:
        raise ValueError(f"{text!r:.40} is not a time with one reading; write it as 2026-01-31T09:00:00Z")
    return timestamp(moment)
