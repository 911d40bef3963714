"""Which files make up a registry."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ..errors import ToolError
from .nodes import SourceFile

MAX_FILE_BYTES = 64 * 2**20

PathLike = str | os.PathLike[str]


def is_source(relative: str) -> bool:
    """Whether a path below a source folder is read."""
    path = PurePosixPath(relative)
    return path.suffix.lower() in (".yaml", ".yml") and not any(part.startswith(".") for part in path.parts)


def is_generated(file: SourceFile, kind: str = "") -> bool:
    """Whether an import wrote the file; with `kind`, an import of that catalog."""
    found = re.search(rb"# Written by `modelreg import ([a-z-]+)`", file.content[:300].replace(b"\0", b""))
    writer = found[1].decode() if found else None
    # A copy under another name is its owner's, whatever its first line still says.
    return writer is not None and kind in ("", writer) and file.path.endswith(f".{writer}.yaml")


def _walk(folder: str, seen: set[tuple[int, int]]) -> Iterator[str]:
    """Yield the files below a folder.

    Links are followed, and a folder reached twice is read once, which also ends loops.
    """
    status = os.stat(folder)
    if (status.st_dev, status.st_ino) in seen:
        return
    seen.add((status.st_dev, status.st_ino))
    for name in sorted(os.listdir(folder)):
        path = os.path.join(folder, name)
        if name.startswith("."):
            continue
        if os.path.isdir(path):
            yield from _walk(path, seen)
        elif is_source(name):
            yield path


def read_file(path: str, relative: str) -> SourceFile:
    os.stat(path)  # Names the cause for a broken link.
    if not os.path.isfile(path):
        raise ToolError(f"{path} is not a regular file")
    with open(path, "rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        content = stream.read() if size <= MAX_FILE_BYTES else b""
    return SourceFile(path, relative.replace(os.sep, "/"), content, size)


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ToolError(f"{error.filename or source} cannot be read: {error.strerror}") from None


def find_paths(sources: Iterable[PathLike]) -> list[tuple[str, str]]:
    """Each YAML file's path, and its name below its source folder, in a stable order. A source may be one file."""
    paths: dict[str, tuple[str, str]] = {}
    seen: set[tuple[int, int]] = set()
    for source in (os.fspath(source) for source in sources):
        if not os.path.lexists(source):
            raise ToolError(f"{source} does not exist; name a source folder, or run `modelreg init` to make one")
        with _reading(source):
            folder = source if os.path.isdir(source) else os.path.dirname(source) or "."
            found = _walk(source, seen) if folder == source else [source]
            for path in found:
                paths.setdefault(os.path.realpath(path), (os.path.normpath(path), os.path.relpath(path, folder)))
    return list(paths.values())


def find_files(sources: Iterable[PathLike]) -> list[SourceFile]:
    files = []
    for path, relative in find_paths(sources):
        with _reading(path):
            files.append(read_file(path, relative))
    return files
