"""The httpx2 transports, sync and async, that put an `AttachedCall` around each billed request."""

import logging
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

import httpx2

from .._budgets import Caps
from .._call import Services
from .._client import off_the_loop
from .._errors import BudgetExceeded, InvalidCall, LedgerError, LiveError, ProviderError
from .._scope import Scope
from .apis import api_at, billed, is_unmetered
from .call import AttachedCall
from .replies import StreamReader

_STATUSES = {BudgetExceeded: 402, LedgerError: 503, ProviderError: 503}
# The body is passed on decoded, and perhaps without an event.
_OF_THE_WIRE = ("content-encoding", "content-length", "transfer-encoding")
_OF_THE_CONNECTION = {"verify", "cert", "trust_env", "http1", "http2", "proxy", "mounts", "limits", "transport"}

_log = logging.getLogger("modelreg.live")


def _refusal(error: Exception) -> httpx2.Response:
    """An error reply that every SDK raises as its own status error. They would retry an exception, and hide it."""
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 400)
    details = {"type": type(error).__name__, "message": f"modelreg: {error}", "code": status}
    return httpx2.Response(status, headers={"x-should-retry": "false"}, json={"type": "error", "error": details})


def _passed_on(response: httpx2.Response, **body: Any) -> httpx2.Response:
    headers = [(name, value) for name, value in response.headers.multi_items() if name not in _OF_THE_WIRE]
    return httpx2.Response(response.status_code, headers=headers, extensions=response.extensions, **body)


def _require_no_limits(services: Services, scope: Scope, request: httpx2.Request) -> None:
    chooser = services.routing.chooser(scope.request(""))
    tenant = chooser.tenant
    has_lists = tenant and (tenant.allowed_providers is not None or tenant.allowed_capabilities is not None)
    if has_lists or chooser.demand.region_lists() or Caps.of(tenant, chooser.role).exist:
        raise InvalidCall(
            f"no reply tells what {request.url.path} costs; call it with a plain client in Router.reserve"
        )


def _call_for(services: Services, scope: Scope, request: httpx2.Request) -> AttachedCall | None:
    """Begin the call for a request, or return None for one that passes untouched."""
    if (found := api_at(request)) is None:
        _require_no_limits(services, scope, request)
        _log.warning("no reply tells what %s costs, so it gets no row; see Router.reserve", request.url.path)
        return None
    return AttachedCall(services, billed(request, *found), scope)


def _last_word(failure: Exception | None, refusal: Exception) -> httpx2.Response:
    """What the SDK gets when no attempt is left: the provider's own last answer, or else our refusal."""
    if isinstance(failure, httpx2.HTTPError):
        raise failure
    answer = getattr(failure, "response", None)
    return _passed_on(answer, content=answer.content) if answer is not None else _refusal(refusal)


class _Stream(httpx2.SyncByteStream):
    def __init__(self, call: AttachedCall, reader: StreamReader, response: httpx2.Response) -> None:
        self._call, self._reader, self._response = call, reader, response
        call.end_when_dropped(self, reader)

    def __iter__(self) -> Iterator[bytes]:
        try:
            for chunk in self._response.iter_bytes():
                passed = self._reader.feed(chunk)
                if self._reader.is_over:  # An SDK may stop at the last event, and never ask for more.
                    self._call.end_stream(self._reader, True)
                if passed:
                    yield passed
            rest = self._reader.rest()
            self._call.end_stream(self._reader, True)
            yield rest
        except httpx2.HTTPError as error:
            self._call.end_stream(self._reader, False, error)
            raise
        finally:
            self.close()

    def close(self) -> None:
        self._call.end_stream(self._reader, False)
        self._response.close()


class _Transport(httpx2.BaseTransport):
    def __init__(self, services: Services, scope: Callable[[], Scope], inner: httpx2.Client) -> None:
        self._services, self._scope, self._inner = services, scope, inner

    def handle_request(self, request: httpx2.Request) -> httpx2.Response:
        call = None
        if api_at(request) or is_unmetered(request):
            request.read()
            try:
                call = _call_for(self._services, self._scope(), request)
            except (LiveError, ValueError) as error:
                return _refusal(error)
        if call is None:
            return self._inner.send(request, stream=True)
        failure, is_streaming = None, False
        try:
            while True:
                call.begin().is_sent = True
                try:
                    response = self._inner.send(call.outgoing, stream=True)
                    if reader := call.reader_for(response):
                        is_streaming = True
                        return _passed_on(response, stream=_Stream(call, reader, response))
                    response.read()
                    call.take_whole(response)
                    return _passed_on(response, content=response.content)
                except Exception as error:
                    call.failed(failure := error)
        except LiveError as error:
            return _last_word(failure, error)
        finally:
            if not is_streaming:
                call.close()

    def close(self) -> None:
        self._inner.close()


class _AsyncStream(httpx2.AsyncByteStream):
    def __init__(self, call: AttachedCall, reader: StreamReader, response: httpx2.Response) -> None:
        self._call, self._reader, self._response = call, reader, response
        call.end_when_dropped(self, reader)

    async def __aiter__(self) -> AsyncIterator[bytes]:
        try:
            async for chunk in self._response.aiter_bytes():
                passed = self._reader.feed(chunk)
                if self._reader.is_over:
                    await off_the_loop(self._call.end_stream, self._reader, True)
                if passed:
                    yield passed
            rest = self._reader.rest()
            await off_the_loop(self._call.end_stream, self._reader, True)
            yield rest
        except httpx2.HTTPError as error:
            await off_the_loop(self._call.end_stream, self._reader, False, error)
            raise

    async def aclose(self) -> None:
        try:
            if not self._call.is_closed:
                await off_the_loop(self._call.end_stream, self._reader, False)
        finally:
            await self._response.aclose()


class _AsyncTransport(httpx2.AsyncBaseTransport):
    def __init__(self, services: Services, scope: Callable[[], Scope], inner: httpx2.AsyncClient) -> None:
        self._services, self._scope, self._inner = services, scope, inner

    async def handle_async_request(self, request: httpx2.Request) -> httpx2.Response:
        call = None
        if api_at(request) or is_unmetered(request):
            await request.aread()
            try:
                call = await off_the_loop(_call_for, self._services, self._scope(), request)
            except (LiveError, ValueError) as error:
                return _refusal(error)
        if call is None:
            return await self._inner.send(request, stream=True)
        failure, is_streaming = None, False
        try:
            while True:
                (await off_the_loop(call.begin)).is_sent = True
                try:
                    response = await self._inner.send(call.outgoing, stream=True)
                    if reader := call.reader_for(response):
                        is_streaming = True
                        return _passed_on(response, stream=_AsyncStream(call, reader, response))
                    await response.aread()
                    call.take_whole(response)
                    return _passed_on(response, content=response.content)
                except Exception as error:
                    await off_the_loop(call.failed, failure := error)
        except LiveError as error:
            return _last_word(failure, error)
        finally:
            if not is_streaming:
                await off_the_loop(call.close)

    async def aclose(self) -> None:
        await self._inner.aclose()


def _split(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for the client that connects, and for the one that builds requests. Defaults are the SDKs' own."""
    inner: dict[str, Any] = {"limits": httpx2.Limits(max_connections=1000, max_keepalive_connections=100)}
    outer: dict[str, Any] = {"follow_redirects": True}
    for name, value in options.items():
        (inner if name in _OF_THE_CONNECTION else outer)[name] = value
    return inner, outer


def http_client(services: Services, scope: Callable[[], Scope], options: dict[str, Any]) -> httpx2.Client:
    inner, outer = _split(options)
    return httpx2.Client(transport=_Transport(services, scope, httpx2.Client(**inner)), **outer)


def async_http_client(services: Services, scope: Callable[[], Scope], options: dict[str, Any]) -> httpx2.AsyncClient:
    inner, outer = _split(options)
    return httpx2.AsyncClient(transport=_AsyncTransport(services, scope, httpx2.AsyncClient(**inner)), **outer)
