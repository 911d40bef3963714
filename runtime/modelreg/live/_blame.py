"""What a failed call says about where it was sent. Faults are classified into this, and health acts on it."""

from typing import Literal, NamedTuple


class Blame(NamedTuple):
    """A fault that says nothing of other calls, such as a request that is too large, has none."""

    what: Literal["model", "account", "provider"]
    """`model` is this model on this key, as in a rate limit. `account` is every model on this key, as in a spent quota.
    `provider` is every key at this address, as in an outage."""
    reason: str
    """Our own few words, as in `rate limited (429)`. The provider's may quote the prompt."""
    seconds: float | None = None
    """How long the provider asked us to stay away, if it said."""
