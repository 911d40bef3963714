"""What an adapter is: a module that makes an SDK client, and turns a task into one exchange with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Protocol

from ..._pricing import POSITION, Usage
from ..._records import Model
from .._errors import InvalidCall
from .._replies import Output
from .._route import Endpoint
from .._tasks import Task

# Given None, the SDKs would send the environment's own key to whatever address this is.
NO_KEY = "no-key"
_LARGEST_COUNT = 10**9


class UnusableReplyError(Exception):
    """The server answered with status 200, but not with a whole reply."""


@dataclass(frozen=True)
class Target:
    endpoint: Endpoint
    model: Model
    upstream: str
    tenant: str | None
    headers: dict[str, str]
    timeout: float

    @property
    def tenant_key(self) -> str | None:
        """Tells tenants apart without giving their names away."""
        return self.tenant and f"modelreg-{sha256(self.tenant.encode()).hexdigest()[:32]}"


def _counts(usage: Usage) -> list[Any]:
    own = [count for field, count in usage.as_dict().items() if field in POSITION]
    return own + [count for step in usage.steps for count in _counts(step.usage)]


class Exchange:
    """One request and its response. `send` gives a result on a sync SDK client, and an awaitable on an async one."""

    def __init__(self, send: Callable[[Any], Any], read: Callable[[Any], Output] | None = None, **known: Any) -> None:
        self.send = send
        self._read = read
        self._known = {name: value for name, value in known.items() if value is not None}
        """Usage that follows from the request."""
        self.usage: Usage | None = None
        self.ignore: Sequence[str] = ()
        """Fields of the response that the caller says cost nothing."""
        self.answered = False
        """Whether the provider has begun a reply, and so will bill for it."""

    def note_usage(self, body: Any) -> None:
        """A reply that was paid for is kept even if its usage cannot be read."""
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
        assert self._read is not None
        if isinstance(response, str):  # What the SDKs make of a proxy's HTML page.
            raise UnusableReplyError("the reply is not JSON")
        self.note_usage(response)
        try:
            return self._read(response)
        except (AttributeError, TypeError, KeyError) as error:
            raise UnusableReplyError(f"the reply has an unexpected shape ({error})") from None


class Adapter(Protocol):
    def connect(self, endpoint: Endpoint, key: str, asynchronous: bool) -> Any: ...

    def probe(self, sdk: Any, timeout: float) -> object: ...

    def exchange(self, target: Target, task: Task) -> Exchange: ...


def data_url(url: str) -> tuple[str, str] | None:
    """The media type and the base64 text in a `data:` URL."""
    header, comma, data = url.partition(",")
    return (header[5:].partition(";")[0], data) if comma and header.startswith("data:") else None


def inline_file(part: Mapping[str, Any]) -> tuple[str, str]:
    if found := data_url(part["file"].get("file_data", "")):
        return found
    raise InvalidCall("a file part needs file_data as a data: URL; a file id belongs to one provider")


def stop_sequences(options: dict[str, Any]) -> list[str] | None:
    stop = options.pop("stop", None)
    return [stop] if isinstance(stop, str) else stop and list(stop)


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
