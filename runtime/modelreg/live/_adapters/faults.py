"""Whose fault a failed request is: what it blames, and whether another route might do better."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._blame import Blame
from .._errors import InvalidCall, KeyUnavailable, LiveError, ProviderError
from .._keys import document_in
from .complaints import Complaint, complaint_of

_NETWORK = {"APIConnectionError", "TransportError", "ClientConnectionError", "ClientPayloadError", "ConnectionError"}
_WAITING = {"ReadTimeout", "WriteTimeout", "PoolTimeout", "TimeoutError"}
_CREDENTIALS = {"RefreshError", "DefaultCredentialsError", "NoCredentialsError", "CredentialRetrievalError"}
_UNUSABLE = {
    "UnusableReplyError",
    "JSONDecodeError",
    "UnknownApiResponseError",
    "APIResponseValidationError",
    "DecodingError",
    "ParserError",  # botocore's, for a broken frame.
}
# A bad key, no access, a missing model, a request that took too long to arrive, one too large for this model,
# and Bedrock's word for a model that failed. Another route has another key and model.
_THIS_ROUTE = (401, 403, 404, 408, 410, 413, 424)
_SPENT_CODES = r"insufficient_quota|billing_(error|hard_limit|not_active)|spend_limit|exceeded_current_quota"
# Gemini says "You exceeded your current quota" of every rate limit, so that sentence tells nothing.
_SPENT_429 = r"credits are depleted|spend(ing)? (cap|limit)|insufficient balance|credit balance is too low"
# A 400 may quote the request, so only its first words count: a prompt must not be able to mark a provider.
_SPENT_400 = r"your credit balance is too low|you have reached your specified .{0,20}usage limits|billing hard limit"
_ROUTE_CODES = r"api_key_invalid|invalid_api_key|model_not_found|invalid_model|model_decommissioned|failed_precondition"
_ROUTE_400 = (
    r"api key (not valid|expired)|incorrect api key|invalid model|model not (exist|found)|\S+ is not a valid model"
    r"|the provided model identifier is invalid|invocation of model id \S+ with on-demand throughput"
)
_SECRET_FIELDS = r"(?i)secret|token$|private_key$"


class Fault(NamedTuple):
    error: LiveError
    blame: Blame | None = None
    fails_over: bool = False


def _class_names(error: BaseException | None) -> Iterator[str]:
    for _ in range(8):
        if error is not None:
            yield from (cls.__name__ for cls in type(error).__mro__)
            error = error.__cause__


def _is_misshapen_reply(error: Exception) -> bool:
    """Google's SDK checks requests and replies alike with pydantic, whose error is titled with the class."""
    return type(error).__name__ == "ValidationError" and getattr(error, "title", "").endswith("Response")


def _secrets(key: str) -> list[str]:
    document = document_in(key)
    if document is None:
        return [key]
    fields = document.items()
    return [value for name, value in fields if value and isinstance(value, str) and re.search(_SECRET_FIELDS, name)]


def _redacted(error: Exception, key: str | None) -> str:
    message = str(error)
    if key:
        for secret in _secrets(key):
            message = message.replace(secret, "***")
    return message[:1000] or type(error).__name__


def _is_spent(complaint: Complaint) -> bool:
    if complaint.status == 402 or re.search(_SPENT_CODES, complaint.words):
        return True
    if complaint.status == 429:
        return bool(re.search(_SPENT_429, complaint.message, re.IGNORECASE))
    return bool(re.match(_SPENT_400, complaint.message, re.IGNORECASE))


def _is_too_large(complaint: Complaint) -> bool:
    """More than the key may send in a minute, or than OpenRouter's credit covers. Smaller requests would pass."""
    return bool(re.match(r"request too large|this request requires more credits", complaint.message, re.IGNORECASE))


def _blame(complaint: Complaint) -> Blame | None:
    status, seconds = complaint.status, complaint.retry_after
    if _is_too_large(complaint):
        return None
    if _is_spent(complaint):
        return Blame("account", f"quota spent ({status})", seconds)
    if status == 429:
        return Blame("model", "rate limited (429)", seconds)
    return Blame("provider", f"server error ({status})", seconds) if status >= 500 else None


def _is_of_this_route(complaint: Complaint) -> bool:
    return bool(
        complaint.status in _THIS_ROUTE
        or _is_too_large(complaint)
        or re.search(_ROUTE_CODES, complaint.words)
        or re.match(_ROUTE_400, complaint.message, re.IGNORECASE)
    )


def _refusal(complaint: Complaint, provider: str, message: str, own_timeout: bool) -> Fault:
    status = complaint.status
    # Gemini is told the call's timeout, and reports it as an error of its own.
    if own_timeout and ("deadline_exceeded" in complaint.words or status == 499):
        return Fault(ProviderError(f"{provider} did not answer within the call's timeout", provider, status))
    blame = _blame(complaint)
    transient = blame is not None and (status == 429 or status >= 500)
    error = ProviderError(
        f"{provider} answered {status}: {message}", provider, status, complaint.retry_after, transient
    )
    return Fault(error, blame, blame is not None or _is_of_this_route(complaint))


def fault_of(error: Exception, provider: str, key: str | None, own_timeout: bool) -> Fault:
    """The caller's own timeout or bad request blames nothing, and is not sent elsewhere."""
    if isinstance(error, LiveError):
        return Fault(error, fails_over=isinstance(error, KeyUnavailable))
    names, message = set(_class_names(error)), _redacted(error, key)
    if names & _UNUSABLE or _is_misshapen_reply(error):
        unusable = ProviderError(f"{provider} answered 200: {message}", provider, 200, transient=True)
        return Fault(unusable, Blame("provider", "unusable reply"), fails_over=True)
    if complaint := complaint_of(error):
        return _refusal(complaint, provider, message, own_timeout)
    if names & _CREDENTIALS or "could not resolve credentials" in message.lower():
        return Fault(KeyUnavailable(f"the credentials for {provider} gave no token: {message}"), fails_over=True)
    if own_timeout and names & _WAITING and "ConnectTimeout" not in names:
        return Fault(ProviderError(f"{provider} did not answer within the call's timeout", provider))
    if names & (_NETWORK | _WAITING):
        unreached = ProviderError(f"{provider} could not be reached: {message}", provider, transient=True)
        return Fault(unreached, Blame("provider", "network error"), fails_over=True)
    return Fault(InvalidCall(f"the SDK for {provider} refused the call: {message}"))
