"""Reads a provider's error reply from any SDK's exception. It goes by attributes, so no SDK has to be installed."""

import math
import re
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

# An error inside a stream arrives with status 200, and often only its type or code tells.
_STATUS_BY_WORD = {
    r"overloaded": 529,
    r"rate_?limit|throttling|quota|too_many_requests|resource_exhausted": 429,
    r"unavailable|not_?ready": 503,
    r"timeout": 504,
    r"billing": 402,
    r"authentication|api_key": 401,
    r"permission|accessdenied": 403,
    r"not_?found": 404,
    r"too_large": 413,
    r"invalid|validation|bad_?request|context_length|policy|content_filter": 400,
}


class ErrorReply(NamedTuple):
    status: int
    message: str
    """The provider's own sentence, which may quote the request."""
    words: str
    """Its type, code and reasons, in lower case. These never quote the request."""
    retry_after: float | None


def _details(error: Any) -> Mapping[str, Any]:
    body = getattr(error, "body", None) or getattr(error, "details", None)
    if isinstance(body, list) and body:  # Gemini's compatible endpoint.
        body = body[0]
    if not isinstance(body, Mapping):
        return {"message": body} if isinstance(body, str) else {}
    inner = body.get("error")
    if isinstance(inner, str):
        return {"message": inner, **body}
    return inner if isinstance(inner, Mapping) else body


def _notes(details: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return the error's `details`: Google's list, with the reason and the delay, or Anthropic's one object."""
    notes = details.get("details")
    return [note for note in (notes if isinstance(notes, list) else [notes]) if isinstance(note, Mapping)]


def _http_status(*candidates: object) -> int | None:
    return next((int(str(value)) for value in candidates if re.fullmatch(r"[3-5]\d\d", str(value))), None)


def _seconds(text: object, scale: float = 1) -> float | None:
    try:
        seconds = float(str(text)) * scale
    except ValueError:
        return None
    return seconds if math.isfinite(seconds) and seconds >= 0 else None


def _until(date: object) -> float | None:
    try:
        return _seconds(parsedate_to_datetime(str(date)).timestamp() - time.time())
    except ValueError:
        return None


def _retry_after(error: Any, details: Mapping[str, Any]) -> float | None:
    headers = getattr(getattr(error, "response", None), "headers", None) or {}
    stated = [
        _seconds(headers.get("retry-after-ms"), 0.001),
        _seconds(headers.get("retry-after")),
        _until(headers.get("retry-after")),
        *(_seconds(str(note.get("retryDelay")).removesuffix("s")) for note in _notes(details)),
    ]
    return next((seconds for seconds in stated if seconds is not None), None)


def error_reply_of(error: Exception) -> ErrorReply | None:
    """Return the reply that an exception carries, or None if there was none, as when the connection failed."""
    details = _details(error)
    labels = [details.get(name) for name in ("type", "code", "status")]
    labels += [note.get("reason") or note.get("error_code") for note in _notes(details)]
    words = " ".join(str(label) for label in labels if label).lower()
    status = _http_status(
        getattr(error, "status_code", None),
        getattr(error, "code", None),
        *(details.get(name) for name in ("code", "status", "status_code")),
    )
    if status is None and not details:
        return None
    if status is None:
        status = next((number for word, number in _STATUS_BY_WORD.items() if re.search(word, words)), 500)
    return ErrorReply(status, str(details.get("message") or ""), words, _retry_after(error, details))
