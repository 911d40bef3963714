"""Which providers and models to avoid. Marks are shared through the ledger, and kept here during its outages."""

import logging
from collections.abc import Callable
from dataclasses import replace

from ._accounts import Accounts
from ._budgets import Caps
from ._cooldown import Cooldown
from ._errors import LedgerUnavailable
from ._ledger import Degraded, MarksAndSpend
from ._route import Endpoint
from ._telemetry import Telemetry

COOLDOWN_SECONDS = 60
LONGEST_COOLDOWN_SECONDS = 24 * 3600

_log = logging.getLogger("modelreg.live")
_IDLE_SECONDS = 300


def _applies(mark: Degraded, endpoint: Endpoint, tenant: str | None) -> bool:
    """Whether a mark applies. A tenant with its own address shares no marks, and with its own key no limits."""
    if mark.provider != endpoint.provider:
        return False
    if mark.tenant:
        return mark.tenant == tenant
    return not (endpoint.own_address or (mark.one_key and endpoint.own_key))


def mark_against(marks: list[Degraded], endpoint: Endpoint, tenant: str | None, model: str) -> Degraded | None:
    """The longest of the marks that keep this tenant from this model."""
    holding = [mark for mark in marks if mark.model in (None, model) and _applies(mark, endpoint, tenant)]
    return max(holding, key=lambda mark: mark.until, default=None)


class Health:
    def __init__(self, accounts: Accounts, telemetry: Telemetry, clock: Callable[[], float]) -> None:
        self._accounts = accounts
        self._shared = accounts.spend_store.marks
        self._telemetry = telemetry
        self._clock = clock
        self._last_used = clock()
        self._has_own_marks = False
        self._last_read: list[Degraded] = []
        self._unshared: dict[tuple[str, str, bool], Degraded] = {}

    def _current(self) -> list[Degraded]:
        now = self._clock()
        return [mark for mark in (*self._last_read, *self._unshared.values()) if mark.until > now]

    def marks(self) -> list[Degraded]:
        try:
            self._last_read = self._shared.all()
        except LedgerUnavailable as error:
            self._accounts.raise_unless_outage_allowed(error)
        return self._current()

    def marks_and_spend(self, caps: Caps) -> MarksAndSpend:
        """The marks, and what the tenant has spent this month."""
        self._last_used = self._clock()
        try:
            self._last_read, used = self._accounts.marks_and_spend(caps)
        except LedgerUnavailable as error:
            self._accounts.raise_unless_outage_allowed(error)
            used = {}
        return MarksAndSpend(self._current(), used)

    def mark_degraded(self, endpoint: Endpoint, tenant: str | None, model: str, cooldown: Cooldown) -> None:
        """Store a mark: for this tenant alone if the limit was on its own key, or the fault at its own address."""
        one_key = cooldown.applies_to != "provider"
        alone = endpoint.own_address or (endpoint.own_key and one_key)
        seconds = min(COOLDOWN_SECONDS if cooldown.seconds is None else cooldown.seconds, LONGEST_COOLDOWN_SECONDS)
        mark = Degraded(
            provider=endpoint.provider,
            tenant=tenant if tenant and alone else "",
            until=self._clock() + seconds,
            reason=cooldown.reason,
            model=model if cooldown.applies_to == "model" else None,
            one_key=one_key,
        )
        self._mark(mark)
        if mark.model:
            self._mark_account_if_two_models(mark)

    def _mark(self, mark: Degraded) -> None:
        self._has_own_marks, self._last_used = True, self._clock()
        kind = "model" if mark.model else "provider"
        whose = f" for tenant {mark.tenant!r}" if mark.tenant else ""
        seconds = round(mark.until - self._clock(), 1)
        _log.warning("%s %s is degraded%s for %g s: %s", kind, mark.subject, whose, seconds, mark.reason)
        self._telemetry.observe_mark(mark)
        try:
            if self._shared.add(mark):
                return
        except LedgerUnavailable as outage:
            self._accounts.note_outage(outage)
        place = (mark.subject, mark.tenant, mark.one_key)
        self._unshared[place] = max(mark, self._unshared.get(place, mark), key=lambda one: one.until)

    def _mark_account_if_two_models(self, mark: Degraded) -> None:
        """Mark the whole account while two of its models are rate limited: the limit is most likely the account's."""
        try:
            self._last_read = self._shared.all()
        except LedgerUnavailable as outage:  # The call has been made, so `on_outage` has nothing to refuse.
            self._accounts.note_outage(outage)
        others = [
            other.until
            for other in self._current()
            if (other.provider, other.tenant) == (mark.provider, mark.tenant) and other.model not in (None, mark.model)
        ]
        if others and mark.until > self._clock():
            until = min(mark.until, max(others))
            self._mark(replace(mark, model=None, until=until, reason="two of its models are limited"))

    def may_have_work(self) -> bool:
        """Whether a mark may need a probe. An idle router says no, so that a serverless database can go to sleep."""
        return bool(self._last_read or self._has_own_marks) and self._clock() - self._last_used < _IDLE_SECONDS

    def probe_due(self, answers: Callable[[Degraded], bool]) -> None:
        """Probe each provider whose time has run out: restore it, or avoid it for another minute.

        A probe lists models, which works even while calls are limited. So it never cuts a `Retry-After` short, and a
        model's mark just lapses.
        """
        self._has_own_marks = False
        self._last_read = self._shared.all()
        for mark in self._last_read:
            now = self._clock()
            if mark.until > now:
                continue
            if mark.model:
                self._shared.remove(mark)
                continue
            held = replace(mark, until=now + COOLDOWN_SECONDS)
            if not self._shared.prolong(mark, held.until):  # Whoever prolongs it is the only process that probes.
                continue
            if not answers(mark):
                _log.warning("provider %s failed its probe, and stays degraded", mark.provider)
            elif self._shared.remove(held):
                _log.info("provider %s is healthy again", mark.provider)
