"""Writing the three files, and checking them later."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from modelreg import ArtifactError
from modelreg._artifact import Store, open_sqlite, require_known_format

from ..atomic import locked, staged
from ..link.catalog import Catalog
from . import MANIFEST_FILE, MODULE_FILE, SQLITE_FILE
from .model_records import model_rows


def artifact_files(catalog: Catalog, store: Store) -> dict[str, bytes]:
    """The manifest comes last, so that it is also replaced last."""
    from .module import module_bytes
    from .sqlite import sqlite_bytes

    files = {SQLITE_FILE: sqlite_bytes(catalog, store), MODULE_FILE: module_bytes(store)}
    manifest = {
        "format_version": store.format_version,
        "digest": store.digest,
        **({} if catalog.environment is None else {"environment": catalog.environment}),
        "counts": {
            table: len(store.keys(table)) for table in ("providers", "models", "configurations", "roles", "tenants")
        },
        "files": {name: {"bytes": len(data), "sha256": sha256(data).hexdigest()} for name, data in files.items()},
    }
    return files | {MANIFEST_FILE: f"{json.dumps(manifest, indent=2)}\n".encode()}


@contextmanager
def replacing_artifact(files: dict[str, bytes], out: Path) -> Iterator[None]:
    """The files are on disk when the block starts, and take the old ones' place if it succeeds."""
    with locked(out):
        # Python trusts cached bytecode while the source has the same size and the same second of modification.
        stale = list(out.glob(f"__pycache__/{Path(MODULE_FILE).stem}.*.pyc"))
        with staged({out / name: data for name, data in files.items()} | dict.fromkeys(stale)):
            yield


def write_artifact(files: dict[str, bytes], out: Path) -> None:
    with replacing_artifact(files, out):
        pass


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        require_known_format(manifest["format_version"], str(path))
        hashes = {name: str(manifest["files"][name]["sha256"]) for name in (SQLITE_FILE, MODULE_FILE)}
        return {"digest": str(manifest["digest"]), "environment": manifest.get("environment"), "hashes": hashes}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ArtifactError(f"{path} is not a modelreg manifest") from None


def _for(environment: object) -> str:
    return "without --env" if environment is None else f"with --env {environment}"


def artifact_problems(catalog: Catalog, digest: str, out: Path) -> list[str]:
    """Why the artifact is not whole, or not what this catalog compiles to."""
    problems = []
    try:
        manifest = _read_manifest(out / MANIFEST_FILE)
        contents = {name: (out / name).read_bytes() for name in manifest["hashes"]}
        # Git on Windows may check the module out with CRLF.
        contents[MODULE_FILE] = contents[MODULE_FILE].replace(b"\r\n", b"\n")
        for name, content in contents.items():
            if sha256(content).hexdigest() != manifest["hashes"][name]:
                problems.append(f"{out / name} is not the file that the manifest describes")
        store = open_sqlite(str(out / SQLITE_FILE))
        store.verify()
        if store.digest != manifest["digest"] or f'DIGEST = "{store.digest}"'.encode() not in contents[MODULE_FILE]:
            problems.append(f"the files in {out} come from different builds")
        if manifest["environment"] != catalog.environment:
            problems.append(f"{out} was built {_for(manifest['environment'])}, not {_for(catalog.environment)}")
        elif store.digest != digest:
            problems.append(f"{out} was built from other YAML: it has {store.digest}, and the sources give {digest}")
        elif set(store.query("SELECT * FROM model_registry_records")) != set(model_rows(catalog)):
            problems.append(f"model_registry_records in {out / SQLITE_FILE} does not match the sources")
    except ArtifactError as error:
        problems.append(str(error))
    except OSError as error:
        problems.append(f"{error.filename} cannot be read: {error.strerror}")
    return problems
