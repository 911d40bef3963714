"""Connections to PostgreSQL on which no wait is unbounded, and a pool that no one tenant can drain."""

import selectors
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import psycopg
from psycopg.abc import PQGen

from .backend import BusyError

T = TypeVar("T")

MOST_CONNECTIONS = 15
MOST_FOR_A_TENANT = 5
_KEPT_IDLE = 5
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)  # The others cost a file each.


class SilenceError(psycopg.OperationalError):
    def __init__(self) -> None:
        super().__init__("it did not answer in time")


class Connection(psycopg.Connection[Any]):
    """A connection that gives up on a silent server.

    No setting of TCP or of the server does that, because a frozen server's kernel still acknowledges packets.
    """

    patience = 0.0
    """How many seconds it waits for an answer."""
    is_working: Callable[[], bool] | None = None
    """Set for a report, which may take long. It is called when `patience` runs out, and True prolongs the wait."""
    prepared: set[str] | None = None
    has_session = False
    """False behind a pooler, where each transaction may get another. Known once `prepared` is set."""

    def wait(self, gen: PQGen[T], *arguments: Any, **options: Any) -> T:
        """Replace psycopg's wait for input and output, which has no time limit, with one that has."""
        try:
            awaited = next(gen)
            while True:
                awaited = gen.send(self._ready(awaited))
        except StopIteration as done:
            result: T = done.value
            return result

    def _ready(self, awaited: int) -> int:
        with _Selector() as selector:
            selector.register(self.pgconn.socket, awaited)
            # The second look is for a stall of our own, during which the answer may have come.
            while not (found := selector.select(self.patience) or selector.select(0)):
                if not (self.is_working and self.is_working()):
                    self.pgconn.finish()
                    raise SilenceError
        ((_, events),) = found
        return events


def _permits(number: int) -> SimpleQueue[None]:
    """Return a queue that serves as a semaphore.

    A `Semaphore` would deadlock if the garbage collector closed a dropped stream, and wrote its row, in mid-acquire.
    """
    permits: SimpleQueue[None] = SimpleQueue()
    for _ in range(number):
        permits.put(None)
    return permits


@contextmanager
def _one_of(permits: SimpleQueue[None], seconds: float) -> Iterator[None]:
    try:
        permits.get(timeout=max(seconds, 0))
    except Empty:
        raise BusyError("every connection is in use") from None
    try:
        yield
    finally:
        permits.put(None)


class Pool:
    def __init__(self, settings: Mapping[str, Any], wait: float) -> None:
        # PgBouncer may give each transaction another session, where nothing was prepared.
        self._settings: dict[str, Any] = {**settings, "prepare_threshold": None, "autocommit": True}
        self._wait = wait
        self._idle: deque[Connection] = deque()
        self._permits = _permits(MOST_CONNECTIONS)
        self._by_tenant: WeakValueDictionary[str, SimpleQueue[None]] = WeakValueDictionary()

    @contextmanager
    def turn(self, tenant: str) -> Iterator[None]:
        deadline = time.monotonic() + self._wait
        own = self._by_tenant.setdefault(tenant, _permits(MOST_FOR_A_TENANT))
        with _one_of(own, self._wait), _one_of(self._permits, deadline - time.monotonic()):
            yield

    def connect(self) -> Connection:
        """Connect within the time limit.

        A thread does it, because the driver's own timeout is for each address and leaves out the DNS look-up.
        """
        arrival: Future[Connection] = Future()

        def dial() -> None:
            try:
                arrival.set_result(Connection.connect(**self._settings))
            except Exception as error:
                arrival.set_exception(error)

        try:
            Thread(target=dial, name="modelreg-connect", daemon=True).start()
        except RuntimeError:  # The interpreter is shutting down, and the last rows are still worth writing.
            dial()
        try:
            return arrival.result(self._wait)
        except TimeoutError:
            arrival.add_done_callback(self._keep_late)
            raise SilenceError from None

    def _keep_late(self, arrival: Future[Connection]) -> None:
        """Keep a connection that came too late. Otherwise a server that connects slowly could never be used."""
        if arrival.exception() is None:
            self._put_back(arrival.result())

    def _put_back(self, connection: Connection) -> None:
        if connection.pgconn.transaction_status == psycopg.pq.TransactionStatus.IDLE and len(self._idle) < _KEPT_IDLE:
            self._idle.append(connection)
        else:
            connection.close()

    def use(self, work: Callable[[Connection], T]) -> T:
        """Run `work` on an idle connection, and again on a new one if the server had closed that. It saves a ping."""
        deadline = time.monotonic() + self._wait
        try:
            idle = self._idle.pop()
        except IndexError:
            return self._use(self.connect(), work, deadline)
        try:
            return self._use(idle, work, deadline)
        except psycopg.Error as error:
            if not idle.broken:
                raise
            self.close()  # The others have most likely gone the same way.
            if isinstance(error, SilenceError):
                raise
        return self._use(self.connect(), work, deadline)

    def _use(self, connection: Connection, work: Callable[[Connection], T], deadline: float) -> T:
        # However long connecting took, the server gets time enough to give up on a lock and say so.
        connection.patience = max(deadline - time.monotonic(), self._wait * 0.6)
        try:
            return work(connection)
        finally:
            if not connection.closed:
                self._put_back(connection)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()
