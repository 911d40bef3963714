"""What an adapter is: a module that makes an SDK client, and turns a task into one exchange with it."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Protocol, TypeVar

from ..._pricing import POSITION, Usage
from ..._readers import model_name
from ..._records import Model
from .._replies import Output
from .._route import Endpoint
from .._tasks import Task
from .request_fixes import RequestFix

T = TypeVar("T")
Json = dict[str, Any]
Send = Callable[[Any], Any]
"""Gives a result on a sync SDK client, and an awaitable on an async one."""

# Given None, the SDKs would send the environment's own key to whatever address this is.
NO_KEY = "no-key"
_LARGEST_COUNT = 10**9


class UnusableReplyError(Exception):
    """The server answered with status 200, but not with a whole reply."""


class ReplyError(Exception):
    """The server answered with status 200, and with an error that has a status of its own."""

    def __init__(self, error: Any) -> None:
        self.body = plain(error) if not isinstance(error, str) else {"message": error}
        super().__init__(self.body.get("message") or self.body)


def require_no_error(body: Json) -> None:
    """Raise `ReplyError` if a reply with status 200, or one event of a stream, holds an error."""
    if "error" in (body.get("object"), body.get("type")) or body.get("error"):
        raise ReplyError(body.get("error") or body)
    for choice in body.get("choices") or ():
        if choice.get("error") or choice.get("finish_reason") == "error":
            raise ReplyError(choice.get("error") or "the model failed while it wrote")


def raise_error_in(body: bytes) -> None:
    """Like `require_no_error`, for raw bytes that the SDK does not check. Other faults show when the reply is read."""
    if b'"error"' in body:
        with suppress(ValueError, AttributeError, TypeError):
            require_no_error(json.loads(body))


def is_json(response: Any) -> bool:
    return bool(response.status_code == 200 and "json" in response.headers.get("content-type", ""))


def unstreamed(stream: Any) -> Any:
    """The HTTP response behind an SDK's stream, if the server answered with JSON in place of events."""
    response = getattr(stream, "response", None)
    return response if response is not None and is_json(response) else None


@dataclass(frozen=True)
class Target:
    endpoint: Endpoint
    model: Model
    upstream: str
    tenant: str | None
    headers: dict[str, str]
    timeout: float
    request_fixes: frozenset[RequestFix]

    @property
    def tenant_key(self) -> str | None:
        """A hash of the tenant's id, by which a provider can tell tenants apart without learning their names."""
        return self.tenant and f"modelreg-{sha256(self.tenant.encode()).hexdigest()[:32]}"


def _counts(usage: Usage) -> list[Any]:
    own = [count for field, count in usage.as_dict().items() if field in POSITION]
    return own + [count for step in usage.steps for count in _counts(step.usage)]


class Exchange:
    """A call's requests, which are one but for a long list of texts to embed, and their responses."""

    def __init__(self, send: Send, read: Callable[[Any], Output] | None = None, **known: Any) -> None:
        self.sends = [send]
        self._read = read
        self._known = given(**known)
        """Usage that follows from the request."""
        self.usage: Usage | None = None
        self.model: str | None = None
        """The model that the reply names."""
        self.ignore: Sequence[str] = ()
        """Fields of the response that the caller says cost nothing."""
        self.answered = False
        """Whether the provider has begun a reply, and so will bill for it."""
        self.billed = False
        """Whether `usage` is of requests that were served whole, so that it stands even if the call then fails."""

    def note_usage(self, body: Any) -> None:
        """Read the usage and the model's name. A paid reply is kept even if its usage cannot be read."""
        self.model = model_name(body) or self.model
        try:
            usage = Usage.from_response(body, ignore=self.ignore)
            if any(count > _LARGEST_COUNT for count in _counts(usage)):
                raise ValueError("no call is that large")
            self.usage = Usage(**self._known | usage.as_dict()) if self._known else usage
        except ValueError:
            if {"characters", "audio_seconds"} & self._known.keys():
                self.usage = Usage(**self._known)

    def feed(self, event: Any) -> str:
        """Take in one event of a stream, and return its text. Only the exchanges that stream have any."""
        return ""

    def finish(self, response: Any) -> Output:
        """Take in the response to one of `sends`, and return the output so far."""
        assert self._read is not None
        if isinstance(response, str):  # What the SDKs make of a proxy's HTML page.
            raise UnusableReplyError("the reply is not JSON")
        if getattr(response, "object", None) == "error":  # vLLM's older form.
            raise ReplyError(response)
        if error := getattr(response, "error", None):
            if getattr(response, "usage", None):
                self.note_usage(response)
            raise ReplyError(error)
        self.note_usage(response)
        return self._read(response)


class Adapter(Protocol):
    def connect(self, endpoint: Endpoint, key: str, asynchronous: bool) -> Any: ...

    def probe(self, sdk: Any, timeout: float) -> object: ...

    def exchange(self, target: Target, task: Task) -> Exchange: ...


def readable(read: Callable[[Any], T], response: Any) -> T:
    """Call `read`, and raise `UnusableReplyError` if the reply has the wrong shape. The SDKs do not check that."""
    try:
        return read(response)
    except (AttributeError, TypeError, KeyError, ValueError) as error:
        raise UnusableReplyError(f"the reply has an unexpected shape ({error})") from None


def plain(value: Any) -> Any:
    """The JSON that an object of OpenAI's or Anthropic's SDK was made from, whether or not it fits the SDK's types."""
    return value.to_dict(mode="json", warnings=False) if hasattr(value, "to_dict") else value


def given(**values: Any) -> Json:
    return {name: value for name, value in values.items() if value is not None}
