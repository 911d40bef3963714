"""Files are replaced whole or not at all."""

import os
import shutil
import signal
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import ToolError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Take turns with other writers to a folder, which is made if need be.

    The lock is on the folder itself, so it leaves no file behind and ends with its process. Windows has no such lock.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = None if sys.platform == "win32" else os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise ToolError(f"{folder} cannot be used as a folder: {error.strerror}") from None
    try:
        if descriptor is not None:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a polite kill wait until the block has ended."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _draft(path: Path) -> Path:
    """The temporary file for a target.

    It is hidden, so it is never read as a source, and its name is fixed, so the next run reuses what a killed one left.
    """
    return path.with_name(f".{path.name}.draft")


def discard_drafts(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            _draft(path).unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ToolError(f"{path} cannot be written: {error.strerror}") from None


def _write_draft(path: Path, content: bytes) -> None:
    if path.is_dir():
        raise IsADirectoryError(0, "it is a folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    _draft(path).unlink(missing_ok=True)
    with open(_draft(path), "xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    if path.exists():
        shutil.copymode(path, _draft(path))


@contextmanager
def staged(files: Mapping[Path, bytes | None]) -> Iterator[None]:
    """Write every file to disk beside its target; if the block then succeeds, rename them into place. None deletes.

    A full disk or a missing permission therefore changes nothing. Callers that may race hold `locked`.
    """
    contents = {Path(os.path.realpath(path)): content for path, content in files.items()}
    try:
        for path, content in contents.items():
            if content is not None:
                with _writing(path):
                    _write_draft(path, content)
        yield
        with _uninterrupted():
            for path, content in contents.items():
                with _writing(path):
                    path.unlink(missing_ok=True) if content is None else os.replace(_draft(path), path)
    finally:
        discard_drafts(contents)


def write_files(files: Mapping[Path, bytes | None]) -> None:
    with staged(files):
        pass
