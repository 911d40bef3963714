"""One billed request of the caller's own SDK, as a `Call`: the same rules, reservation, failover and row."""

import json
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import httpx2

from ..._choices import Chooser
from ..._pricing import Usage
from ..._records import Model
from .._adapters import CLOUD_VERSIONS, CLOUDS, SAMPLING, SAMPLING_VERSION, Exchange, Json, ReplyError, Target, api_of
from .._attempt import Attempt
from .._budgets import Caps
from .._call import Call, Services
from .._ceilings import audio_seconds
from .._errors import InvalidCall, LiveError, UnsupportedProvider
from .._keys import read_key
from .._replies import Output
from .._route import Endpoint, Route
from .._scope import Scope, direct_route
from .._suitability import check_allowed
from .._tasks import Task
from .addresses import address_of, is_at, provider_of, region_called, rewritten
from .apis import Billed, task_of
from .parameters import with_parameters
from .replies import StreamReader

_NOWHERE = Endpoint("", "other", None, None, None, own_key=False, own_address=False)
_BYTES_PER_PIECE = 4


class StatusError(Exception):
    """An error reply, with the attributes that the SDKs' own errors have."""

    def __init__(self, response: httpx2.Response) -> None:
        super().__init__(response.text)
        self.response, self.body = response, None
        self.status_code = response.status_code if response.is_error else None  # Else it is in the body.
        with suppress(ValueError):
            self.body = response.json()


def _speaks(request: Billed, chooser: Chooser, model: Model) -> bool:
    """Whether the request, as it is written, can be sent to the model."""
    endpoint, api = Endpoint.of(chooser, model), request.api
    if endpoint.api in CLOUDS:  # Only the SDK has the cloud's credentials, so the request cannot leave its address.
        is_claude = "claude" in model.upstream or "messages" in model.endpoints
        is_rewritable = is_at(request, endpoint) and not request.is_signed
        return is_rewritable and api.family == endpoint.api and is_claude == (api.name == "messages")
    if not (address_of(endpoint) or is_at(request, endpoint)):
        return False
    family = api_of(chooser.registry, endpoint, model).replace("azure", "openai")
    if family != api.family or api.name not in ("chat_completions", "responses"):
        return family == api.family
    has_both = endpoint.api == "azure" or endpoint.provider == "openai"
    return api.name in model.endpoints if model.endpoints else has_both or api.name == "chat_completions"


def _known_usage(task: Task) -> Json:
    """The usage that follows from the request, for replies that report none."""
    if task.operation == "speak":
        return {"characters": len(task.texts[0])}
    if task.operation == "transcribe":
        return {"audio_seconds": audio_seconds(task.audio)}
    return {name: task.options.get(name) for name in ("quality", "size") if task.operation == "generate_image"}


class AttachedCall(Call):
    def __init__(self, services: Services, request: Billed, scope: Scope) -> None:
        self._request = request
        task = task_of(request, request.body)
        registry = services.routing.chooser(scope.request("")).registry
        self._is_configured = registry.configuration(request.model) is not None
        if self._is_configured:
            scope = scope._replace(configuration=request.model)
        chooser = services.routing.chooser(scope.request(None if self._is_configured else task.capability))
        if self._is_configured:
            route = self._first_route(services, chooser, scope)
        else:
            route = direct_route(chooser, scope, provider_of(request, registry, chooser.tenant), request.model)
        self._chooser = chooser
        super().__init__(services, route, self._is_configured, task)
        self.outgoing = request.request
        """What to send for the current attempt."""
        self._hides_usage = False
        self._may_ask_for_usage = True
        self._last_reply = ""

    def _first_route(self, services: Services, chooser: Chooser, scope: Scope) -> Route:
        """The configuration's first model, whether or not it is healthy. It must speak the request's API."""
        choices, name = chooser.choices(), self._request.model
        choice = next((choice for choice in choices if choice.model and not choice.refusal), None)
        if choice is None or choice.model is None:
            raise InvalidCall(f"configuration {name} has no model: {'; '.join(one.reason() for one in choices)}")
        if not _speaks(self._request, chooser, choice.model):
            how = "with a signed request" if self._request.is_signed else f"on the {self._request.api.name} API"
            raise InvalidCall(f"configuration {name} uses {choice.model.key}, which this SDK cannot call {how}")
        return services.routing.route(chooser, choices, choice, scope.request(), scope.project)

    def _is_usable(self, route: Route) -> bool:
        return _speaks(self._request, self._chooser, route.model)

    def _retry_with_fix(self, attempt: Attempt, error: LiveError) -> bool:
        """Only what we added to the caller's request is taken back: some servers refuse `stream_options`."""
        if self._hides_usage and getattr(error, "status", None) in (400, 422) and "stream_options" in self._last_reply:
            self._may_ask_for_usage, self._again = False, attempt.route
        return self._again is not None

    def _endpoint(self, route: Route) -> Endpoint:
        request, chooser = self._request, self._chooser
        endpoint = Endpoint.of(chooser, route.model) if route.provider else _NOWHERE
        if endpoint.api in CLOUDS:
            if endpoint.own_key or not is_at(request, endpoint):
                raise UnsupportedProvider(
                    f"the SDK signs requests to {endpoint.provider}, so no other key or address can apply"
                )
            region = region_called(request) or endpoint.region
            if region != endpoint.region and chooser.demand.region_lists():
                raise InvalidCall(
                    f"the SDK calls {region}, and provider {endpoint.provider} does not state that region"
                )
            endpoint = replace(endpoint, region=region)
        return endpoint

    def _body(self, target: Target, parameters: Mapping[str, Any]) -> Json:
        request = self._request
        body = with_parameters(request, target, parameters)
        if self._is_configured and ("model" in body or not request.found.groupdict().get("model")):
            body = body | {"model": target.upstream}
        elif self._is_configured:
            body = json.loads(
                json.dumps(body).replace(f'"models/{request.model}"', json.dumps(f"models/{target.upstream}"))
            )
        has_a_budget = Caps.of(self._chooser.tenant, self._chooser.role).exist
        if body.get("background") and has_a_budget and not request.is_streamed:
            raise InvalidCall("a background response reports its usage later; call it inside Router.reserve instead")
        asked = body.get("stream_options") or {}
        needs_asking = request.is_streamed and request.api.name in ("chat_completions", "completions")
        self._hides_usage = needs_asking and self._may_ask_for_usage and not asked.get("include_usage")
        return body | {"stream_options": asked | {"include_usage": True}} if self._hides_usage else body

    def _has_the_callers_key(self, endpoint: Endpoint) -> bool:
        """Whether the caller's key is this provider's. Of two accounts at one address, a configuration means one."""
        if not is_at(self._request, endpoint):
            return False
        if not self._is_configured or endpoint.api in CLOUDS:
            return True
        entries = (Endpoint.at(provider, None) for provider in self._chooser.registry.providers())
        return len({one.key for one in entries if is_at(self._request, one)}) <= 1

    def _prepare(self, route: Route) -> Attempt:
        request, chooser, model = self._request, self._chooser, route.model
        endpoint, betas = self._endpoint(route), route.parameters.get("betas", ())
        headers = dict(chooser.registry.headers(model.key, betas)) if betas else {}
        target = Target(endpoint, model, route.upstream, None, headers, 0, frozenset())
        body = self._body(target, route.parameters)
        if request.api.name == "messages" and any(name in body and name not in request.body for name in SAMPLING):
            # Later versions of the API have no sampling parameters.
            if endpoint.api in CLOUDS:
                body = body | {"anthropic_version": CLOUD_VERSIONS[endpoint.api]}
            else:
                headers["anthropic-version"] = SAMPLING_VERSION
        task = task_of(request, body) if route.parameters else self._task
        check_allowed(task, chooser.tenant.allowed_capabilities if chooser.tenant else None)
        # The caller's key is good only for the address that the caller gave, and not for a tenant with its own.
        needs_key = endpoint.own_key or (route.provider and not self._has_the_callers_key(endpoint))
        key = read_key(endpoint.key) if needs_key and endpoint.key else None
        self.outgoing = rewritten(request, endpoint, route.upstream, body, key, headers)
        exchange = Exchange(lambda sdk: None, **_known_usage(task))
        exchange.ignore = self._services.ignore
        attempt = Attempt(route, chooser, None, target, key, task, exchange, self._at)
        return self._reserved(attempt, chooser.registry.limits(route.upstream, route.provider or None, betas=betas))

    def take_whole(self, response: httpx2.Response) -> None:
        """Take in a whole reply. Raises if it is an error, also one inside a 200."""
        assert self._attempt is not None
        if response.status_code >= 400:
            self._last_reply = response.text
            raise StatusError(response)
        exchange, body = self._attempt.exchange, None
        if "json" in response.headers.get("content-type", ""):
            with suppress(ValueError):
                body = json.loads(response.content)
        if response.is_redirect:
            exchange.usage, exchange.billed = Usage(requests=0), True
        else:
            exchange.note_usage(body)
        if isinstance(body, dict) and body.get("error"):
            raise StatusError(response)
        self.output = Output()

    def reader_for(self, response: httpx2.Response) -> StreamReader | None:
        """A reader if the reply is a stream of events; None if it is to be read whole."""
        assert self._attempt is not None
        kind = response.headers.get("content-type", "")
        if not response.is_success or not (
            "event-stream" in kind or "eventstream" in kind or kind.startswith("audio/")
        ):
            return None
        self._attempt.exchange.answered = True
        if kind.startswith("audio/"):  # Its usage is known from the request.
            self._attempt.exchange.note_usage(None)
            self._attempt.exchange.billed = True
        return StreamReader(self._attempt.exchange, kind, self._hides_usage)

    def end_when_dropped(self, stream: object, reader: StreamReader) -> None:
        """Write the row even if the caller neither reads nor closes the stream. Its reservation would last for ever."""
        end = partial(self.end_stream, reader, False)
        self._on_drop = weakref.finalize(stream, self._services.accounts.later.append, end)

    def end_stream(self, reader: StreamReader, is_whole: bool, error: Exception | None = None) -> None:
        """Write the row of a stream, however it ended."""
        if self.is_closed:
            return
        self._on_drop.detach()
        reader.note_usage()
        self.streamed = reader.pieces * _BYTES_PER_PIECE + 1
        if fault := error or (reader.error and ReplyError(reader.error)):
            with suppress(LiveError):
                self.failed(fault)
        elif is_whole or reader.is_over:
            self.output = Output()
        self.close()
