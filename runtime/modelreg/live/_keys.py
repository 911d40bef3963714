"""Keys are read when a call needs them, and kept in no route, reply or error."""

import base64
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyrage

from .._records import KeyReference
from ._errors import KeyUnavailable

IDENTITY_VARIABLE = "MODELREG_AGE_KEY"
IDENTITY_FILE_VARIABLE = "MODELREG_AGE_KEY_FILE"


def generate_identity() -> tuple[str, str]:
    """A new age key pair: the private half, then the public one."""
    identity = pyrage.x25519.Identity.generate()
    return str(identity), str(identity.to_public())


def seal(key: str, recipients: Sequence[str]) -> str:
    """The text for `{encrypted: ...}`. Any one recipient's private half opens it."""
    try:
        parsed = [pyrage.x25519.Recipient.from_str(recipient.strip()) for recipient in recipients]
    except pyrage.RecipientError:
        raise ValueError("a recipient must be an age public key, which starts with age1") from None
    return base64.b64encode(pyrage.encrypt(key.encode(), parsed)).decode()


def decode_secret(content: bytes) -> str:
    """Decode a key file. PowerShell writes UTF-16, and editors add a byte-order mark or a line break."""
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").strip()


def _read_file(path: str) -> str:
    try:
        return decode_secret(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise KeyUnavailable(f"the key file {path} cannot be read: {error.strerror}") from None


def _unseal(text: str) -> str:
    file = os.environ.get(IDENTITY_FILE_VARIABLE)
    words = f"{os.environ.get(IDENTITY_VARIABLE, '')} {_read_file(file) if file else ''}".split()
    secrets = [word for word in words if word.startswith("AGE-SECRET-KEY-")]
    if not secrets:
        raise KeyUnavailable(
            f"a sealed key needs an age private key in {IDENTITY_VARIABLE} or {IDENTITY_FILE_VARIABLE}"
        )
    try:
        identities = [pyrage.x25519.Identity.from_str(secret) for secret in secrets]
        return decode_secret(pyrage.decrypt(base64.b64decode(text), identities))
    except (pyrage.IdentityError, pyrage.DecryptError, ValueError):
        raise KeyUnavailable("the age private key does not open the sealed key") from None


def document_in(key: str) -> dict[str, Any] | None:
    """Parse a key that is a cloud's JSON credentials, and unwrap those from AWS STS. None for a plain key."""
    if not re.match(r'\{\s*"', key):
        return None
    document: dict[str, Any] = json.loads(key)
    inner = document.get("Credentials")
    return inner if isinstance(inner, dict) else document


def read_key(reference: KeyReference) -> str:
    if reference.kind == "env":
        key, place = os.environ.get(reference.value, "").strip(), f"the environment variable {reference.value}"
    elif reference.kind == "file":
        key, place = _read_file(reference.value), f"the key file {reference.value}"
    else:
        key, place = _unseal(reference.value), "the sealed key"
    if not key:
        raise KeyUnavailable(f"{place} is empty or not set")
    try:
        if document_in(key) is not None:
            return key
    except ValueError:
        raise KeyUnavailable(f"{place} starts as a JSON document, and is not one") from None
    if not (key.isascii() and key.isprintable()):  # The HTTP library would refuse it, and quote it in its error.
        raise KeyUnavailable(f"{place} holds more than one line, or characters that no key has")
    return key
