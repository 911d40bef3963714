"""Which files are an application's code and configuration: what git does not ignore, less prose and others' work."""

import os
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from ..errors import ToolError
from ..read.files import PathLike

_FOLDERS = frozenset(
    ".git .hg .svn .venv .tox .nox .terraform .next _next .nuxt .yarn .ipynb_checkpoints __pycache__ __snapshots__ "
    ".mypy_cache .pytest_cache .ruff_cache node_modules bower_components site-packages vendor dist cassettes "
    "registry.d".split()
)
_PROSE = "md mdx mdc markdown rst txt text adoc asciidoc org tex rtf po pot man patch diff eml srt vtt"
_DATA = "csv tsv jsonl ndjson log har snap golden map svg lock lockb sum pem crt key"
_BINARY = (
    "png jpg jpeg gif webp ico bmp pdf mp3 mp4 wav ogg webm mov woff woff2 ttf otf eot zip gz tgz bz2 xz zst tar whl "
    "jar class pyc so dll dylib exe wasm bin db sqlite parquet pkl npy npz pt onnx safetensors gguf docx xlsx pptx"
)
_SUFFIXES = frozenset(f"{_PROSE} {_DATA} {_BINARY} css".split())
_NAMES = re.compile(
    r"(readme|changelog|changes|history|news|licen[cs]e|copying|notice|authors|todo)|"
    r"\.\w+(rules|hints)|"  # Instructions for coding assistants.
    r".*[.-](lock\.(json|ya?ml|hcl)|(min|bundle|chunk)\.[cm]?js)|npm-shrinkwrap\.json"
)
_REQUIREMENTS = re.compile(r"requirements[\w.-]*\.txt")
_TEST = re.compile(
    r"""
    (?:^|/) _* (?:(?:unit|integration|e2e)[_-]?)? (?i:tests?|testing|test[_-]?(?:data|utils)|fixtures?|mocks?) _* /
    | (?:^|/) (?:e2e|cypress|specs?) /
    | [._-](?i:tests?)/ | [a-z]Tests/                     # `App.Tests/`, `smoke-tests/`, `AppTests/`
    | (?:^|/) (?:tests?|conftest|mocks?|fixtures?) (?:[_.-][^/]*)? $
    | (?:[._-](?:tests?|spec|stories|mocks?|fixtures?|tftest) | [a-z0-9]Tests?) \.\w+ $
    | (?:^|[/_-]) (?:results?|outputs?) (?:/[^/]+)? \.json $  # What a run has saved.
    """,
    re.VERBOSE,
)


def is_test(path: str) -> bool:
    """Whether a path is a test's or a fixture's, by the conventions of the common languages."""
    return _TEST.search(path) is not None


def _is_code(relative: str) -> bool:
    *folders, name = relative.lower().split("/")
    if any(folder in _FOLDERS or folder.endswith(("-dist", ".dist-info", ".egg-info")) for folder in folders):
        return False
    if _REQUIREMENTS.fullmatch(name):
        return True
    _, dot, suffix = name.rpartition(".")
    return not (dot and suffix in _SUFFIXES) and not _NAMES.fullmatch(name)


def _walk(folder: Path) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name not in _FOLDERS]
        below = Path(parent).relative_to(folder).parts
        yield from ("/".join((*below, name)) for name in names)


def _listed(folder: Path) -> list[str]:
    """The files below a folder that git does not ignore. A folder that is asked for is read even if it is ignored."""
    place = folder.resolve()
    if any((parent / ".git").exists() for parent in (place, *place.parents)):
        from .ignoring import in_repository  # Only here is there a need to start processes.

        if (listed := in_repository(folder)) is not None:
            return listed
    found = list(_walk(folder))
    if not any(name.rpartition("/")[2] == ".gitignore" for name in found):
        return found
    from .ignoring import outside_repository

    listed = outside_repository(folder)
    return found if listed is None else listed


def _below(folder: Path) -> Iterator[str]:
    for name in filter(_is_code, _listed(folder)):
        path = os.path.join(folder, name)
        if os.path.islink(path):
            continue  # Its target is read where it stands, or is no part of this code.
        if os.path.isfile(path):
            yield path
        elif os.path.exists(os.path.join(path, ".git")):  # A submodule, or a repository of its own.
            yield from _below(Path(path))


def matches(relative: str, patterns: Iterable[str]) -> bool:
    """Whether a path matches a pattern.

    A pattern that matches a folder covers all below it. One without a slash matches a name at any depth.
    """
    path = PurePosixPath(relative)
    for written in patterns:
        pattern = written.replace("\\", "/").rstrip("/")
        for part in (path, *path.parents[:-1]):
            if "/" not in pattern and fnmatchcase(part.name, pattern):
                return True
            anchored = pattern.removeprefix("./").lstrip("/")
            if fnmatchcase(str(part), anchored) or fnmatchcase(str(part), anchored.replace("**/", "")):
                return True
    return False


def is_scanned(path: str, paths: Iterable[str], exclude: Iterable[str], root: Path) -> bool:
    """Whether `find_code` would list a file of this name. The file need not be on disk."""
    top, file = os.path.realpath(root), Path(os.path.abspath(path))
    if matches(Path(os.path.relpath(file, top)).as_posix(), exclude):
        return False
    starts = (Path(os.path.normpath(os.path.join(top, given))) for given in paths)
    return any(
        file == start or (file.is_relative_to(start) and _is_code(file.relative_to(start).as_posix()))
        for start in starts
    )


def _shown(path: str) -> str:
    here = os.path.join(os.getcwd(), "")
    try:
        return (path.removeprefix(here) if path.startswith(here) else os.path.relpath(path)).replace(os.sep, "/")
    except ValueError:  # On another drive.
        return path


def find_code(
    paths: Iterable[PathLike], exclude: Iterable[str], root: Path, skip: Iterable[PathLike]
) -> dict[str, bool]:
    """Each file's path from the working folder, sorted, and whether it was asked for by name."""
    patterns = list(exclude)
    skipped = tuple(os.path.join(os.path.realpath(path), "") for path in skip)
    top = os.path.realpath(root)
    found: dict[str, bool] = {}
    for given in paths:
        start = Path(os.path.realpath(root / given))
        if not start.exists():
            raise ToolError(f"{os.path.normpath(root / given)} does not exist")
        is_file = not start.is_dir()
        files = [str(start)] if is_file else _below(start)
        for path in files:
            if os.path.join(path, "").startswith(skipped):
                continue
            if not (patterns and matches(Path(os.path.relpath(path, top)).as_posix(), patterns)):
                name = _shown(path)
                found[name] = is_file or found.get(name, False)
    return dict(sorted(found.items()))
