"""Signs a built artifact, for `sign` and for `serve`."""

import json
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from ..atomic import write_files
from ..errors import ToolError
from ..extras import needs_extra
from ..text import decode
from . import MANIFEST_FILE, SQLITE_FILE


class Signer:
    def __init__(self, key_files: Sequence[Path]) -> None:
        with needs_extra("live"):
            from modelreg.live._artifact.signatures import private_key_in

        self._keys = []
        for file in key_files:
            try:
                self._keys.append(private_key_in(decode(file.read_bytes())[0]))
            except UnicodeError:
                raise ToolError(f"{file} is not text") from None
            except ValueError as error:
                raise ToolError(f"{file}: {error}") from None

    def signed(self, content: bytes, environment: str | None, serial: int) -> bytes:
        from modelreg.live._artifact.signatures import signed

        return signed(content, self._keys, environment, serial)


def sign_artifact(artifact: Path, signer: Signer, serial: int) -> str | None:
    """Sign the SQLite artifact in place, and keep its manifest true. Returns the environment that it was built for."""
    file = artifact / SQLITE_FILE if artifact.is_dir() else artifact
    content, listing = file.read_bytes(), file.with_name(MANIFEST_FILE)
    text = listing.read_text("utf-8") if listing.is_file() else ""
    if (old_hash := sha256(content).hexdigest()) not in text:
        raise ToolError(
            f"{file} is not the file in the {MANIFEST_FILE} beside it, which tells its environment; build again"
        )
    environment: str | None = json.loads(text).get("environment")
    content = signer.signed(content, environment, serial)
    write_files({file: content, listing: text.replace(old_hash, sha256(content).hexdigest()).encode()})
    return environment
