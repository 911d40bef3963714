"""What the edit forms share."""

import json
from abc import ABC, abstractmethod
from decimal import Decimal
from hashlib import sha256
from typing import ClassVar

from modelreg_compiler.display import jsonable
from modelreg_compiler.usage import number

from ...editing import Draft
from ...errors import StoreError
from ...service import Service
from ..rendering import Fields

_MOST_DIGITS = 18


class EditForm(ABC):
    template: ClassVar[str | None] = None
    """None for one that is only a button on another page."""

    def __init__(self, service: Service, sent: Fields) -> None:
        self.service = service
        self.sent = sent
        """What the browser sent; for a fresh form, the ids in its address."""

    def values(self) -> dict[str, str]:
        """The fields, as the registry has them now."""
        return {}

    def context(self) -> dict[str, object]:
        """What else the template shows."""
        return {}

    def shown(self) -> object:
        """The values that the person relies on. If they change while the form is open, the form is stale."""
        return self.values()

    def fingerprint(self) -> str:
        return sha256(json.dumps(jsonable(self.shown()), sort_keys=True).encode()).hexdigest()[:16]

    @abstractmethod
    def apply(self, draft: Draft) -> str:
        """Makes the edit, and returns the page that shows its result."""

    def _number(self, field: str, label: str, whole: bool) -> Decimal | None:
        """Read a typed number. A point is the decimal mark, and `1,000` is refused because it has two readings."""
        text = self.sent[field].strip().removeprefix("$")
        if not text:
            return None
        try:
            value = Decimal(number(text, whole, decimal_comma=False))
        except ValueError as error:
            raise StoreError(f"{label}: {error}".replace("is not a count", "is not a number from 0 up")) from None
        if abs(value.adjusted()) > _MOST_DIGITS:
            raise StoreError(f"{label}: {text[:40]!r} is out of range")
        if whole and value != int(value):
            raise StoreError(f"{label}: {text[:40]!r} is not a whole number")
        return value

    def amount(self, field: str, label: str) -> Decimal | None:
        return self._number(field, label, whole=False)

    def count(self, field: str, label: str) -> int | None:
        value = self._number(field, label, whole=True)
        return None if value is None else int(value)
