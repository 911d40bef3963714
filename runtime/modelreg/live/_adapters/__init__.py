"""Adapters for the providers' SDKs. A new one is a module here and a row in `_ADAPTERS`."""

import asyncio
from collections.abc import Iterator
from importlib import import_module
from typing import Any, cast

from ..._containers import remember
from ..._records import Model
from ..._registry import Registry
from .._errors import UnsupportedProvider
from .._keys import read_key
from .._route import Endpoint
from .anthropic_versions import CLOUD_VERSIONS, SAMPLING, SAMPLING_VERSION
from .base import (
    NO_KEY,
    Adapter,
    Exchange,
    Json,
    ReplyError,
    Target,
    UnusableReplyError,
    raise_error_in,
    readable,
    unstreamed,
)
from .clouds import BY_HAND, CLOUDS
from .faults import fault_of
from .request_fixes import RequestFix, fix_for, lasting_fixes

__all__ = [
    "CLOUDS",
    "CLOUD_VERSIONS",
    "SAMPLING",
    "SAMPLING_VERSION",
    "Adapter",
    "Exchange",
    "Json",
    "ReplyError",
    "RequestFix",
    "SdkPool",
    "Target",
    "UnusableReplyError",
    "adapter_for",
    "api_of",
    "fault_of",
    "fix_for",
    "raise_error_in",
    "readable",
    "unstreamed",
]

# Each api's module, and the extra that installs its SDK.
_ADAPTERS = {
    "anthropic": ("anthropic_api", "anthropic"),
    "openai": ("openai_api", "openai"),
    "azure": ("openai_api", "openai"),
    "gemini": ("gemini_api", "gemini"),
}
# The makers' APIs that each cloud serves, by the endpoint that a model would state.
_SERVED = {"bedrock": {"messages": "anthropic"}, "vertex": {"messages": "anthropic", "generate_content": "gemini"}}
_CLIENTS_KEPT = 256
_PROBE_SECONDS = 10


def _makers_apis(registry: Registry, model: Model) -> Iterator[str]:
    for name in (model.maker, model.provider):
        if name and (provider := registry.provider(name)):
            yield provider.api
    if model.extends and (base := registry.model(model.extends)):
        yield from _makers_apis(registry, base)


def api_of(registry: Registry, endpoint: Endpoint, model: Model) -> str:
    """The API that the model speaks. On a cloud its `endpoints` tell, or else its maker or the model it extends."""
    if endpoint.api == "azure" and ("messages" in model.endpoints or model.maker == "anthropic"):
        return "anthropic"
    if endpoint.api not in _SERVED:
        return endpoint.api
    served = _SERVED[endpoint.api]
    apis = [served[name] for name in model.endpoints if name in served]
    apis += [api for api in _makers_apis(registry, model) if api in served.values()]
    if not apis:
        raise UnsupportedProvider(
            f"provider {endpoint.provider} has api {endpoint.api}, where the clients call models whose endpoints have "
            f"{' or '.join(served)}. {model.key} is not one; {BY_HAND}"
        )
    return apis[0]


def adapter_for(endpoint: Endpoint, api: str) -> Adapter:
    if api not in _ADAPTERS:
        raise UnsupportedProvider(
            f"provider {endpoint.provider} has api {api}, and there are clients for "
            f"{', '.join([*_ADAPTERS, *CLOUDS])}; {BY_HAND}"
        )
    module, extra = _ADAPTERS[api]
    try:
        return cast(Adapter, import_module(f"{__name__}.{module}"))
    except ImportError:
        extra = endpoint.api if endpoint.api in CLOUDS else extra
        raise UnsupportedProvider(f"provider {endpoint.provider} needs modelreg's `{extra}` extra") from None


class SdkPool:
    """Caches SDK clients, one for each address and key, and the request fixes that each model has needed."""

    def __init__(self) -> None:
        self._clients: dict[tuple[Adapter, Endpoint, str | None, asyncio.AbstractEventLoop | None], Any] = {}
        self._request_fixes: dict[tuple[Endpoint, str], frozenset[RequestFix]] = {}

    def _get(
        self, adapter: Adapter, endpoint: Endpoint, key: str | None, loop: asyncio.AbstractEventLoop | None
    ) -> Any:
        client = self._clients.get((adapter, endpoint, key, loop))
        if client is None:
            client = adapter.connect(endpoint, key or NO_KEY, loop is not None)
            remember(self._clients, (adapter, endpoint, key, loop), client, _CLIENTS_KEPT)
        return client

    def sync(self, adapter: Adapter, endpoint: Endpoint, key: str | None) -> Any:
        return self._get(adapter, endpoint, key, None)

    def asynchronous(self, adapter: Adapter, endpoint: Endpoint, key: str | None) -> Any:
        """Return the async client for the running event loop, to which its connections belong."""
        return self._get(adapter, endpoint, key, asyncio.get_running_loop())

    def request_fixes(self, endpoint: Endpoint, upstream: str) -> frozenset[RequestFix]:
        return self._request_fixes.get((endpoint, upstream), frozenset())

    def remember_fixes(self, target: Target) -> None:
        """Keep the fixes that made a call work, so that later calls are not refused first."""
        if fixes := lasting_fixes(target.request_fixes):
            remember(self._request_fixes, (target.endpoint, target.upstream), fixes, _CLIENTS_KEPT)

    def probe(self, endpoint: Endpoint) -> bool:
        """Whether the provider answers a request for its models with anything but a fault of its own."""
        if endpoint.api in CLOUDS:  # They have no free request at the address that serves calls, so real calls tell.
            return True
        adapter, key = adapter_for(endpoint, endpoint.api), endpoint.key and read_key(endpoint.key)
        try:
            adapter.probe(self.sync(adapter, endpoint, key), _PROBE_SECONDS)
        except Exception as error:
            return fault_of(error, endpoint.provider, key, own_timeout=False).cooldown is None
        return True

    def forget(self) -> None:
        """Drop the clients without closing them. After a fork, the parent process owns their connections."""
        self._clients = {}

    def close(self) -> None:
        clients, self._clients = self._clients, {}
        for (*_, loop), client in clients.items():
            if loop is None:
                client.close()
