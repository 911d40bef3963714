"""The work that keeps a router current, and the threads that do it."""

import logging
import os
import weakref
from collections.abc import Callable
from threading import Event, Thread

from .._registry import Registry
from ._accounts import Accounts
from ._adapters import SdkPool
from ._artifact import POLL_SECONDS, Artifact
from ._errors import LedgerError, LiveError
from ._health import Health
from ._ledger import Degraded
from ._route import Endpoint

_log = logging.getLogger("modelreg.live")


class Upkeep:
    """Runs each job every `pause` seconds; with None, only when `maintain` is called."""

    def __init__(
        self,
        artifact: Artifact,
        accounts: Accounts,
        health: Health,
        sdks: SdkPool,
        clock: Callable[[], float],
        pause: float | None,
    ) -> None:
        self.accounts = accounts
        self._artifact = artifact
        self._health = health
        self._sdks = sdks
        self._clock = clock
        self._pause = pause
        self._start_threads()

    def _start_threads(self) -> None:
        self._process, self._stop = os.getpid(), Event()
        if self._pause is None:
            return
        for job in _JOBS:
            arguments = (weakref.ref(self), job, self._stop, self._pause)
            Thread(target=_run_forever, args=arguments, name="modelreg-upkeep", daemon=True).start()

    def stop(self) -> None:
        self._stop.set()

    def maintain(self) -> None:
        for job in _JOBS:
            job(self)

    def current_registry(self) -> Registry:
        """Return the registry, reloaded if it is stale. Every use of a router starts here, so it detects forks."""
        if self._process != os.getpid():  # Threads, locks, sockets and calls in progress stay with the parent.
            self._artifact.forked()
            self._sdks.forget()
            self.accounts.forked()
            self._start_threads()
        if abs(self._clock() - self._artifact.checked) >= 2 * POLL_SECONDS:
            self._artifact.refresh()
        return self._artifact.registry

    def poll_artifact(self) -> None:
        self._artifact.refresh()

    def keep_reservations(self) -> None:
        self.accounts.keep_reservations()

    def keep_rows(self) -> None:
        self.accounts.write_dropped()
        self.accounts.deliver()
        self.accounts.upgrade()

    def probe_providers(self) -> None:
        if self._pause is None or self._health.may_have_work():
            self._health.probe_due(self._answers)

    def _answers(self, mark: Degraded) -> bool:
        registry = self.current_registry()
        provider = registry.provider(mark.provider)
        try:
            return provider is None or self._sdks.probe(Endpoint.at(provider, registry.tenant(mark.tenant)))
        except LiveError:  # With no client or key there is nothing to ask, so real calls will tell.
            return True


# A thread each, so that a slow probe, download or delivery cannot let a reservation expire.
_JOBS = (Upkeep.poll_artifact, Upkeep.keep_reservations, Upkeep.keep_rows, Upkeep.probe_providers)


def _run_forever(reference: "weakref.ref[Upkeep]", job: Callable[[Upkeep], None], stop: Event, pause: float) -> None:
    """Repeat a job until it is stopped. The reference is weak, so that a dropped router's threads end."""
    while not stop.wait(pause) and (upkeep := reference()):
        try:
            job(upkeep)
        except LedgerError as error:
            upkeep.accounts.note_outage(error)
        except Exception:
            _log.exception("background upkeep failed")
        del upkeep
