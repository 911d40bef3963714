"""Adapters for the providers' SDKs. A new one is a module here and a row in `_ADAPTERS`."""

import asyncio
from importlib import import_module
from typing import Any, cast

from ..._containers import remember
from .._errors import ProviderError, UnsupportedProvider
from .._keys import read_key
from .._route import Endpoint
from .base import NO_KEY, Adapter, Exchange, Target
from .faults import provider_error

__all__ = ["Exchange", "SdkPool", "Target", "adapter_for"]

# Each api's module, and the extra that installs its SDK.
_ADAPTERS = {
    "anthropic": ("anthropic_api", "anthropic"),
    "openai": ("openai_api", "openai"),
    "azure": ("openai_api", "openai"),
    "gemini": ("gemini_api", "gemini"),
}
_CLIENTS_KEPT = 256
_PROBE_SECONDS = 10


def adapter_for(endpoint: Endpoint) -> Adapter:
    if endpoint.api not in _ADAPTERS:
        raise UnsupportedProvider(
            f"provider {endpoint.provider} has api {endpoint.api}, and there are clients for {', '.join(_ADAPTERS)}; "
            "call it with its own SDK and add the usage with Router.record"
        )
    module, extra = _ADAPTERS[endpoint.api]
    try:
        return cast(Adapter, import_module(f"{__name__}.{module}"))
    except ImportError:
        raise UnsupportedProvider(f"provider {endpoint.provider} needs modelreg's `{extra}` extra") from None


class SdkPool:
    """SDK clients, kept for their connections. A rotated key makes a new one."""

    def __init__(self) -> None:
        self._clients: dict[tuple[Endpoint, str | None, asyncio.AbstractEventLoop | None], Any] = {}

    def _get(self, endpoint: Endpoint, key: str | None, loop: asyncio.AbstractEventLoop | None) -> Any:
        client = self._clients.get((endpoint, key, loop))
        if client is None:
            client = adapter_for(endpoint).connect(endpoint, key or NO_KEY, loop is not None)
            remember(self._clients, (endpoint, key, loop), client, _CLIENTS_KEPT)
        return client

    def sync(self, endpoint: Endpoint, key: str | None) -> Any:
        return self._get(endpoint, key, None)

    def asynchronous(self, endpoint: Endpoint, key: str | None) -> Any:
        """An async client's connections belong to one event loop."""
        return self._get(endpoint, key, asyncio.get_running_loop())

    def probe(self, endpoint: Endpoint) -> bool:
        """Whether the provider answers a request for its models with anything but a fault of its own."""
        adapter, key = adapter_for(endpoint), endpoint.key and read_key(endpoint.key)
        try:
            adapter.probe(self.sync(endpoint, key), _PROBE_SECONDS)
        except Exception as error:
            fault = provider_error(error, endpoint.provider, key, own_timeout=False)
            return not (isinstance(fault, ProviderError) and fault.transient)
        return True

    def forget(self) -> None:
        """For a forked child, whose parent owns the connections."""
        self._clients = {}

    def close(self) -> None:
        clients, self._clients = self._clients, {}
        for (_, _, loop), client in clients.items():
            if loop is None:
                client.close()
