"""What can go wrong with a live call. No message holds a key."""


class LiveError(Exception):
    """The base of the others."""


class BudgetExceeded(LiveError):
    """The call might not fit in a monthly budget, so it was not made."""


class InvalidCall(LiveError, ValueError):
    """The model cannot do this, the tenant may not, or an option is outside the model's limits. Nothing was sent."""


class KeyUnavailable(LiveError):
    """A key reference leads to no key."""


class UnsupportedProvider(LiveError):
    """There is no client for the provider's `api` or for this operation, or its SDK is not installed."""


class ProviderError(LiveError):
    """The provider could not be reached, or refused or failed the call."""

    def __init__(
        self,
        message: str,
        provider: str = "",
        status: int | None = None,
        retry_after: float | None = None,
        transient: bool = False,
    ) -> None:
        super().__init__(message)
        self.provider = provider
        self.status = status
        self.retry_after = retry_after
        self.transient = transient
        """Whether the fault was the provider's: a network error, a 5xx or a 429."""


class LedgerError(LiveError):
    """The ledger cannot be used: its URL is wrong, or a newer modelreg has migrated it."""


class LedgerUnavailable(LedgerError):
    """The ledger's database is not answering."""
