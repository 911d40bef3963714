"""Which signed artifacts a router takes: those of its keys and its environment, and never an older one."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._artifact import Store
from ..._errors import ArtifactError
from .saving import save
from .signatures import Claim, proven_claim, public_keys


class _Taken(NamedTuple):
    """The newest artifact that a router has taken."""

    claim: Claim
    replaced: tuple[str, ...] = ()
    """The contents that it replaced at the same serial, as when one commit is built and signed twice."""


class Trust:
    def __init__(self, keys: Iterable[str], environment: str | None, file: Path) -> None:
        """`file` keeps the newest claim across restarts. With no `environment`, the first artifact's must hold."""
        self._keys = public_keys([keys] if isinstance(keys, str) else keys)
        self._environment = environment
        self._file = file
        self._taken: _Taken | None = None

    def _newest_known(self) -> _Taken | None:
        """The newest artifact that this process or another on the machine has taken."""
        known = [self._taken] if self._taken else []
        with suppress(OSError, ValueError, TypeError):
            content, environment, serial, *replaced = json.loads(self._file.read_bytes())
            known.append(_Taken(Claim(content, environment, int(serial)), tuple(replaced)))
        return max(known, key=lambda taken: (taken.claim.serial, len(taken.replaced)), default=None)

    def admit(self, store: Store, signature: str | None) -> None:
        """Raise `ArtifactError` unless the artifact may be used, and remember it if it may."""
        claim, known = proven_claim(store, signature, self._keys), self._newest_known()
        newest, replaced = known or _Taken(claim)
        wanted = self._environment or newest.environment
        if claim.environment != wanted:
            raise ArtifactError(f"{store.name} is signed for environment {claim.environment}, not {wanted}")
        if claim.serial > newest.serial:
            replaced = ()
        elif claim.content == newest.content:
            claim = newest
        elif claim.serial < newest.serial or claim.content in replaced:
            raise ArtifactError(
                f"{store.name} has serial {claim.serial}, and is older than the last one taken, at {newest.serial}"
            )
        else:
            replaced = (*replaced, newest.content)
        self._taken = _Taken(claim, replaced)
        if self._taken != known:
            save(self._file, json.dumps([*claim, *replaced]).encode())
