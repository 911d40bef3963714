"""What to avoid after a failed call, and for how long. `_adapters/faults.py` decides it, and `Health` stores it."""

from typing import Literal, NamedTuple


class Cooldown(NamedTuple):
    """A failure that says nothing about other calls, such as a request that is too large, causes no cooldown."""

    applies_to: Literal["model", "account", "provider"]
    """`model` is this model on this key, as in a rate limit. `account` is every model on this key, as in a spent quota.
    `provider` is every key at this address, as in an outage."""
    reason: str
    """Our own short text, as in `rate limited (429)`. The provider's message is not kept: it may quote the prompt."""
    seconds: float | None = None
    """The provider's `Retry-After`, if it sent one."""
