"""Whose fault an SDK's exception is. The SDKs are recognised by shape, so that none has to be installed."""

import math
import re
import time
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from typing import Any

from .._errors import InvalidCall, LiveError, ProviderError

_NETWORK = {"APIConnectionError", "TransportError", "ClientConnectionError", "ClientPayloadError", "ConnectionError"}
_WAITING = {"ReadTimeout", "WriteTimeout", "PoolTimeout", "TimeoutError"}
_UNUSABLE = {
    "UnusableReplyError",
    "JSONDecodeError",
    "UnknownApiResponseError",
    "APIResponseValidationError",
    "DecodingError",
}
# An error inside a stream arrives with status 200, and only its type tells.
_STATUS_BY_TYPE = {
    "overloaded_error": 529,
    "api_error": 500,
    "server_error": 500,
    "rate_limit_error": 429,
    "timeout_error": 504,
}


def _class_names(error: BaseException | None) -> Iterator[str]:
    for _ in range(8):
        if error is not None:
            yield from (cls.__name__ for cls in type(error).__mro__)
            error = error.__cause__


def _status(error: Any, names: set[str]) -> int | None:
    status = getattr(error, "status_code", None) or getattr(error, "code", None)
    if isinstance(status, int) and status != 200:
        return status
    body = getattr(error, "body", None)
    if "APIError" in names and isinstance(body, dict):
        details = body["error"] if isinstance(body.get("error"), dict) else body
        return _STATUS_BY_TYPE.get(str(details.get("type")), 400 if "invalid" in str(details.get("type")) else 500)
    return 200 if names & _UNUSABLE else None


def _retry_after(error: Any) -> float | None:
    value = getattr(getattr(error, "response", None), "headers", {}).get("retry-after")
    if value is None:  # Gemini says it in the body.
        found = re.search(r"'retryDelay': '([\d.]+)s'", str(getattr(error, "details", "")))
        value = found and found[1]
    if not value:
        return None
    try:
        seconds = float(value)
    except ValueError:
        try:
            seconds = parsedate_to_datetime(value).timestamp() - time.time()
        except ValueError:
            return None
    return seconds if math.isfinite(seconds) and seconds >= 0 else None


def provider_error(error: Exception, provider: str, key: str | None, own_timeout: bool) -> LiveError:
    """The caller's own timeout or bad request is not transient, and so never counts against the provider."""
    if isinstance(error, LiveError):
        return error
    names = set(_class_names(error))
    message = (str(error).replace(key, "***") if key else str(error))[:1000] or type(error).__name__
    if (status := _status(error, names)) is not None:
        transient = status >= 500 or status in (200, 429)
        return ProviderError(
            f"{provider} answered {status}: {message}", provider, status, _retry_after(error), transient
        )
    if own_timeout and names & _WAITING and "ConnectTimeout" not in names:
        return ProviderError(f"{provider} did not answer within the call's timeout", provider)
    if names & (_NETWORK | _WAITING):
        return ProviderError(f"{provider} could not be reached: {message}", provider, transient=True)
    return InvalidCall(f"the SDK for {provider} refused the call: {message}")
