"""Writes a router's own files. A router does without them when the disk is full or read-only."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

_log = logging.getLogger("modelreg.live")


def save(path: Path, content: bytes) -> None:
    """Replace a file whole, or log why not. No draft is left behind."""
    draft = path.with_name(f"{uuid4().hex}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        os.replace(draft, path)
    except OSError as error:
        _log.warning("%s cannot be cached in %s: %s", path.name, path.parent, error.strerror)
        with suppress(OSError):
            draft.unlink()
