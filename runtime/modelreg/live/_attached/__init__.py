"""An HTTP client for a team's own SDK, whose billed requests go through the router's `Call` as our client's do."""

from .transport import async_http_client, http_client

__all__ = ["async_http_client", "http_client"]
