"""Classifies a failed request: the error to raise, what to avoid for a while, and whether to try another route."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._cooldown import Cooldown
from .._errors import InvalidCall, KeyUnavailable, LiveError, ProviderError
from .._keys import document_in
from .error_replies import ErrorReply, error_reply_of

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
    cooldown: Cooldown | None = None
    fails_over: bool = False
    timed_out: bool = False
    """The request was sent, and the wait for its reply ran out."""


def _class_names(error: BaseException | None) -> Iterator[str]:
    for _ in range(8):
        if error is not None:
            yield from (cls.__name__ for cls in type(error).__mro__)
            error = error.__cause__


def _is_misshapen_reply(error: Exception) -> bool:
    """Whether Google's SDK rejected a reply. It rejects requests with the same error, and only the title differs."""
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


def _is_spent(reply: ErrorReply) -> bool:
    if reply.status == 402 or re.search(_SPENT_CODES, reply.words):
        return True
    if reply.status == 429:
        return bool(re.search(_SPENT_429, reply.message, re.IGNORECASE))
    return bool(re.match(_SPENT_400, reply.message, re.IGNORECASE))


def _is_too_large(reply: ErrorReply) -> bool:
    """Whether this request exceeds the key's limit for a minute, or OpenRouter's credit. Smaller ones would pass."""
    return bool(re.match(r"request too large|this request requires more credits", reply.message, re.IGNORECASE))


def _cooldown(reply: ErrorReply) -> Cooldown | None:
    status, seconds = reply.status, reply.retry_after
    if _is_too_large(reply):
        return None
    if _is_spent(reply):
        return Cooldown("account", f"quota spent ({status})", seconds)
    if status == 429:
        return Cooldown("model", "rate limited (429)", seconds)
    return Cooldown("provider", f"server error ({status})", seconds) if status >= 500 else None


def _is_of_this_route(reply: ErrorReply) -> bool:
    return bool(
        reply.status in _THIS_ROUTE
        or _is_too_large(reply)
        or re.search(_ROUTE_CODES, reply.words)
        or re.match(_ROUTE_400, reply.message, re.IGNORECASE)
    )


def _refusal(reply: ErrorReply, provider: str, message: str, own_timeout: bool) -> Fault:
    status = reply.status
    # Gemini is told the call's timeout, and reports it as an error of its own.
    if own_timeout and ("deadline_exceeded" in reply.words or status == 499):
        return Fault(
            ProviderError(f"{provider} did not answer within the call's timeout", provider, status), timed_out=True
        )
    cooldown = _cooldown(reply)
    transient = cooldown is not None and (status == 429 or status >= 500)
    error = ProviderError(f"{provider} answered {status}: {message}", provider, status, reply.retry_after, transient)
    return Fault(error, cooldown, cooldown is not None or _is_of_this_route(reply))


def fault_of(error: Exception, provider: str, key: str | None, own_timeout: bool) -> Fault:
    """Classify an exception. The caller's own timeout or bad request causes no cooldown and no failover."""
    if isinstance(error, LiveError):
        return Fault(error, fails_over=isinstance(error, KeyUnavailable))
    names, message = set(_class_names(error)), _redacted(error, key)
    if names & _UNUSABLE or _is_misshapen_reply(error):
        unusable = ProviderError(f"{provider} answered 200: {message}", provider, 200, transient=True)
        return Fault(unusable, Cooldown("provider", "unusable reply"), fails_over=True)
    if reply := error_reply_of(error):
        return _refusal(reply, provider, message, own_timeout)
    if names & _CREDENTIALS or "could not resolve credentials" in message.lower():
        return Fault(KeyUnavailable(f"the credentials for {provider} gave no token: {message}"), fails_over=True)
    timed_out = bool(names & _WAITING) and not names & {"ConnectTimeout", "PoolTimeout"}
    if own_timeout and names & _WAITING and "ConnectTimeout" not in names:
        return Fault(
            ProviderError(f"{provider} did not answer within the call's timeout", provider), timed_out=timed_out
        )
    if names & (_NETWORK | _WAITING):
        unreached = ProviderError(f"{provider} could not be reached: {message}", provider, transient=True)
        return Fault(unreached, Cooldown("provider", "network error"), fails_over=True, timed_out=timed_out)
    return Fault(InvalidCall(f"the SDK for {provider} refused the call: {message}"))
