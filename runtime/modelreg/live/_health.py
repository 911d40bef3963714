"""Which providers to avoid. Marks are shared through the ledger, and kept here while it is away."""

import logging
from collections.abc import Callable
from dataclasses import replace

from ._accounts import Accounts
from ._errors import LedgerUnavailable, ProviderError
from ._ledger import Degraded
from ._route import Endpoint

COOLDOWN_SECONDS = 60
LONGEST_COOLDOWN_SECONDS = 24 * 3600

_log = logging.getLogger("modelreg.live")


def against(marks: list[Degraded], endpoint: Endpoint, tenant: str | None) -> Degraded | None:
    """The mark that holds for this tenant. One with its own address shares no faults with the others."""
    scopes = (tenant,) if endpoint.own_address else (tenant, "")
    return next((mark for mark in marks if mark.provider == endpoint.provider and mark.tenant in scopes), None)


class Health:
    def __init__(self, accounts: Accounts, clock: Callable[[], float]) -> None:
        self._accounts = accounts
        self._ledger = accounts.ledger
        self._clock = clock
        self._last_read: list[Degraded] = []
        self._unshared: dict[tuple[str, str], Degraded] = {}

    def marks(self) -> list[Degraded]:
        try:
            self._last_read = self._ledger.degraded()
        except LedgerUnavailable as error:
            self._accounts.bear(error)
        now = self._clock()
        return [mark for mark in (*self._last_read, *self._unshared.values()) if mark.until > now]

    def degrade(self, endpoint: Endpoint, tenant: str | None, error: ProviderError) -> None:
        """A limit on a tenant's own key, or any fault at its own address, is that tenant's alone."""
        alone = endpoint.own_address or (endpoint.own_key and error.status == 429)
        seconds = min(COOLDOWN_SECONDS if error.retry_after is None else error.retry_after, LONGEST_COOLDOWN_SECONDS)
        # Not the provider's own words, which may quote the prompt.
        reason = {None: "network error", 200: "unusable reply", 429: "rate limited (429)"}.get(
            error.status, f"server error ({error.status})"
        )
        mark = Degraded(endpoint.provider, (alone and tenant) or "", self._clock() + seconds, reason)
        _log.warning(
            "provider %s is degraded%s for %g s: %s",
            mark.provider,
            f" for tenant {tenant!r}" if alone else "",
            seconds,
            reason,
        )
        try:
            self._accounts.books.degrade(mark)
        except LedgerUnavailable as outage:
            self._accounts.note_outage(outage)
            earlier = self._unshared.get((mark.provider, mark.tenant), mark)
            self._unshared[mark.provider, mark.tenant] = max(mark, earlier, key=lambda one: one.until)

    def probe_due(self, answers: Callable[[Degraded], bool]) -> None:
        """Probe each provider whose time has run out: restore it, or avoid it for another minute.

        A probe never cuts a `Retry-After` short, since listing models works even while calls are limited.
        """
        for mark in self._ledger.degraded():
            now = self._clock()
            held = replace(mark, until=now + COOLDOWN_SECONDS)
            # Prolonging the mark first makes this the only process that probes.
            if mark.until <= now and self._accounts.books.replace_mark(mark, held.until):
                if not answers(mark):
                    _log.warning("provider %s failed its probe, and stays degraded", mark.provider)
                elif self._accounts.books.replace_mark(held, None):
                    _log.info("provider %s is healthy again", mark.provider)
