"""Which signed artifacts a router takes: those of its keys and its environment, and never an older one."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..._artifact import Store
from ..._errors import ArtifactError
from .saving import save
from .signatures import Claim, proven_claim, public_keys


class Trust:
    def __init__(self, keys: Iterable[str], environment: str | None, file: Path) -> None:
        """`file` keeps the newest claim across restarts. With no `environment`, the first artifact's must hold."""
        self._keys = public_keys([keys] if isinstance(keys, str) else keys)
        self._environment = environment
        self._file = file
        self._newest: Claim | None = None

    def _newest_known(self) -> Claim | None:
        """The newest claim that this process or another on the machine has taken."""
        claims = [self._newest] if self._newest else []
        with suppress(OSError, ValueError, TypeError):
            content, environment, serial = json.loads(self._file.read_bytes())
            claims.append(Claim(content, environment, int(serial)))
        return max(claims, key=lambda claim: claim.serial, default=None)

    def admit(self, store: Store, signature: str | None) -> None:
        """Raise `ArtifactError` unless the artifact may be used, and remember it if it may."""
        claim, newest = proven_claim(store, signature, self._keys), self._newest_known()
        wanted = self._environment or (newest or claim).environment
        if claim.environment != wanted:
            raise ArtifactError(f"{store.name} is signed for environment {claim.environment}, not {wanted}")
        if newest and claim.serial < newest.serial:
            if claim.content == newest.content:
                return
            raise ArtifactError(f"{store.name} has serial {claim.serial}, and {newest.serial} was already taken")
        self._newest = claim
        if claim != newest:
            save(self._file, json.dumps(claim).encode())
