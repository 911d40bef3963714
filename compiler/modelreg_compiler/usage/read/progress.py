"""How far a long read has come, on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from ...text import printable

PAUSE_SECONDS = 0.5
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def showing(name: str, fraction: Callable[[], float]) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    done = Event()

    def show() -> None:
        while not done.wait(PAUSE_SECONDS):
            sys.stderr.write(f"{_CLEAR_LINE}reading {printable(name)[-60:]}: {min(max(fraction(), 0), 1):.0%}")
            sys.stderr.flush()
        sys.stderr.write(_CLEAR_LINE)

    thread = Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
