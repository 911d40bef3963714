"""A registry's files as a command is changing them, and its `imports`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

from modelreg import Model

from ...atomic import locked, write_files
from ...catalogs import (
    DEFAULT_KIND,
    FEED,
    CatalogChoice,
    Catalogs,
    Notice,
    Progress,
    WholeCatalog,
    catalog_of_prices,
    is_url,
)
from ...edit import Editor, plain
from ...errors import ToolError
from ...link.catalog import Catalog
from ...pipeline import Compilation, catalog_of, compile_files, unsound_errors
from ...read.files import find_files, is_generated
from ...read.nodes import SourceFile
from ...retirement import is_dropped
from ...text import redact

IMPORTS_FILE = "imports.yaml"
_HEADER = b"# yaml-language-server: $schema=.schema.json\n"


class Project:
    def __init__(self, sources: Sequence[str]) -> None:
        """New files go into the first source folder, which need not exist yet."""
        self.folder = Path(sources[0])
        if self.folder.is_file():
            raise ToolError(f"{self.folder} is a file; name the registry's folder first")
        self.root = self.folder / os.pardir if self.folder.name in ("", os.pardir) else self.folder.parent
        """What the paths in `imports` are relative to."""
        self.has_schema = (self.folder / ".schema.json").exists()
        self.sources = sources
        self._read()

    def _read(self) -> None:
        self.files = find_files(self.sources if self.folder.exists() else self.sources[1:])
        self.writes: dict[Path, bytes | None] = {}
        self._compilation: Compilation | None = None

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Take turns with other writers, and write all that the block puts or sets, or nothing."""
        is_new = not self.folder.exists()
        try:
            with locked(self.folder):
                self._read()
                yield
                write_files(self.writes)
        finally:
            if is_new:
                with suppress(OSError):  # It goes only if it is still empty.
                    self.folder.rmdir()

    @property
    def compilation(self) -> Compilation:
        if self._compilation is None:
            self._compilation = compile_files(self.files)
        return self._compilation

    @property
    def catalog(self) -> Catalog:
        return catalog_of(self.compilation)

    @property
    def imports(self) -> dict[str, Any]:
        """Read the `imports` section, and refuse one with a mistake in or around it.

        Otherwise some lines would be missed, and then lost when the list is rewritten.
        """
        damaged = any(section == "imports" for section, _ in self.catalog.damaged)
        if self.compilation.errors and (damaged or self.catalog.may_be_defined("imports")):
            error = self.compilation.errors[0]
            raise ToolError(f"`imports` cannot be read; see {error.file}:{error.line}: {error.message}")
        return dict(plain(self.catalog.written["imports"]))

    def model(self, identifier: str) -> Model | None:
        """The model that the registry already has for an identifier, if it compiles and can tell."""
        identity = None if unsound_errors(self.compilation) else self.compilation.registry.identify(identifier)
        return identity.model if identity and not identity.unpriced else None

    def put(self, writes: Mapping[Path, bytes | None]) -> None:
        """Write files. A content of None deletes the file."""
        replaced = {os.path.realpath(path) for path in writes}
        self.files = [file for file in self.files if os.path.realpath(file.path) not in replaced]
        for path, content in writes.items():
            if content is not None:
                self.files.append(SourceFile(str(path), path.name, content))
        self.writes |= writes
        self._compilation = None

    def restore(self, writes: dict[Path, bytes | None], files: list[SourceFile]) -> None:
        """Go back to earlier copies of `writes` and `files`."""
        self.writes, self.files, self._compilation = writes, files, None

    def set(self, path: Sequence[str], value: Any, file_name: str = IMPORTS_FILE) -> None:
        """Set a value in the file that has its entry, or else in the one that is named. None takes it out."""
        section, key = path[:2]
        entries = self.catalog.written[section]
        file = entries.key_place(key).file if key in entries else self._file(file_name)
        editor = Editor(file)
        if value is None:
            editor.remove(path)
        else:
            editor.set(path, value)
        if editor.file.content != file.content:
            self.put({Path(file.path): editor.file.content})

    def _file(self, name: str) -> SourceFile:
        path = self.folder / name
        fresh = SourceFile(str(path), name, _HEADER if self.has_schema else b"")
        return next((file for file in self.files if os.path.realpath(file.path) == os.path.realpath(path)), fresh)

    def imported_folder(self, kind: str) -> Path:
        """Where that catalog's files already are, or else `imported`."""
        files = (Path(file.path) for file in self.files if is_generated(file, kind))
        return next((path.parent for path in files), self.folder / "imported")

    def choice(self, asked: CatalogChoice | None = None) -> CatalogChoice:
        """What was asked for, with the gaps filled from `imports`."""
        if asked and asked.given:
            return asked
        imports = self.imports
        kind = asked.kind if asked else catalog_of_prices(imports) or DEFAULT_KIND
        given = imports.get(kind, {}).get("from")
        if given and not is_url(given):
            given = os.path.normpath(self.root / given)
        return CatalogChoice(kind, given)

    def open_catalog(self, asked: Catalogs, today: date, progress: Progress) -> WholeCatalog:
        """Read the catalog of prices, with the feed if that is asked for or in `imports`, or nothing is chosen yet."""
        choice = self.choice(asked.prices)
        catalog = WholeCatalog(choice, today, progress)
        if asked.feed or FEED in self.imports or not (asked.prices or choice.given or self.imports):
            catalog.add_feed(self.choice(asked.feed or CatalogChoice(FEED)), self._imported_retirements())
        return catalog

    def _imported_retirements(self) -> Iterator[Notice]:
        models = self.catalog.written["models"]
        for key, model in models.items():
            if model.get("retires") and is_generated(models.key_place(key).file) and not is_dropped(self.catalog, key):
                provider, _, name = key.partition("/")
                yield Notice(provider, name, model["retires"], model.get("successor", "").partition("/")[2] or None)

    def remember(self, choice: CatalogChoice) -> None:
        if choice.kind == FEED and not choice.given and FEED not in self.imports:
            self.set(("imports", FEED, "from"), choice.location)
        if not choice.given or choice == self.choice(CatalogChoice(choice.kind)):
            return
        location = choice.given
        if redact(location) != location:
            raise ToolError("the catalog's address holds a secret, which `imports` would keep; give a file instead")
        path, root = Path(os.path.abspath(location)), Path(os.path.abspath(self.root))
        if not is_url(location) and (path.is_relative_to(root) or not os.path.isabs(location)):
            location = Path(os.path.relpath(path, root)).as_posix()
        self.set(("imports", choice.kind, "from"), location)
