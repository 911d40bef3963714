"""Ed25519 signatures on an artifact. They stand in its `meta` table, where older runtimes never look.

A signature covers every row that a runtime reads, the format version, the environment and a serial.
"""

import json
import sqlite3
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from hashlib import sha256
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ..._artifact import TABLES, Store, open_sqlite
from ..._errors import ArtifactError

VERSION = 1
_PUBLIC, _PRIVATE = "ed25519:", "MODELREG-SIGNING-KEY-"


class Claim(NamedTuple):
    """What a signature says of an artifact."""

    content: str
    environment: str | None
    serial: int

    @property
    def message(self) -> bytes:
        return json.dumps(["modelreg signature", VERSION, *self]).encode()


def _text(raw: bytes) -> str:
    return urlsafe_b64encode(raw).decode().rstrip("=")


def _raw(text: str) -> bytes:
    return urlsafe_b64decode(text + "=" * (-len(text) % 4))


def generate_signing_key() -> tuple[str, str]:
    """A new key's private and public halves."""
    key = Ed25519PrivateKey.generate()
    return _PRIVATE + _text(key.private_bytes_raw()), _PUBLIC + _text(key.public_key().public_bytes_raw())


def private_key_in(text: str) -> Ed25519PrivateKey:
    """Read a key file's text. Raises `ValueError`, which never quotes it."""
    for word in text.split():
        if word.startswith(_PRIVATE):
            with suppress(ValueError):
                return Ed25519PrivateKey.from_private_bytes(_raw(word.removeprefix(_PRIVATE)))
    raise ValueError("it holds no signing key; `modelreg secret keygen --signing FILE` makes one")


def public_keys(texts: Iterable[str]) -> list[Ed25519PublicKey]:
    try:
        keys = [Ed25519PublicKey.from_public_bytes(_raw(text.strip().removeprefix(_PUBLIC))) for text in texts]
    except ValueError:
        keys = []
    if not keys:
        raise ValueError(f"trust is a list of public keys, each of which starts with {_PUBLIC}")
    return keys


def _content_of(store: Store) -> str:
    """A hash of the rows. The artifact's digest would not do: there a row's text could swallow the next row."""
    rows = [store.format_version, *([table, list(store.rows(table))] for table in TABLES)]
    return sha256(json.dumps(rows, default=repr).encode()).hexdigest()


def signed(content: bytes, keys: Sequence[Ed25519PrivateKey], environment: str | None, serial: int) -> bytes:
    """The bytes of a SQLite artifact, with these keys' signatures in place of any others."""
    store = open_sqlite("the artifact", content)
    store.verify()
    message = Claim(_content_of(store), environment, serial).message
    signatures = [_text(key.sign(message)) for key in keys]
    row = {"version": VERSION, "environment": environment, "serial": serial, "signatures": signatures}
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        database.execute("INSERT OR REPLACE INTO meta VALUES ('signature', ?)", [json.dumps(row)])
        database.commit()
        return database.serialize()


def proven_claim(store: Store, written: str | None, keys: Sequence[Ed25519PublicKey]) -> Claim:
    """What one of the keys has signed about a store. `written` is its signature row. Raises if none has."""
    if written is None:
        raise ArtifactError(f"{store.name} is not signed, and this router takes only signed artifacts")
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        row = json.loads(written)
        claim = Claim(_content_of(store), row["environment"], row["serial"])
        for signature in row["signatures"]:
            for key in keys:
                with suppress(InvalidSignature):
                    key.verify(_raw(signature), claim.message)
                    return claim
    raise ArtifactError(f"{store.name} was altered, or is signed by no key that this router trusts")
