"""Who made an edit. A name is whatever was typed or sent, so it is made safe for git here and escaped where shown."""

import re
from contextlib import suppress
from typing import NamedTuple

from modelreg_compiler.text import printable

_NO_ADDRESS = "dashboard@modelreg.invalid"
_ADDRESS = r"[\w.%+'-]{1,64}@[\w.-]{1,190}"
_LONGEST_NAME = 100


class Person(NamedTuple):
    name: str
    email: str = _NO_ADDRESS

    def as_git(self, role: str) -> dict[str, str]:
        """The variables that make this the `AUTHOR` or the `COMMITTER`."""
        return {f"GIT_{role}_NAME": self.name, f"GIT_{role}_EMAIL": self.email}


NOBODY = Person("modelreg dashboard")


def person_in(text: str) -> Person | None:
    """Reads a name, an address, or both as in `Name <address>`."""
    text = printable(text[:1000])
    address = re.search(_ADDRESS, text)
    if address:
        text = text.replace(address[0], " ")
    name = " ".join(re.sub(r'[<>"]|\(\s*\)', " ", text).split())[:_LONGEST_NAME]
    is_name = any(map(str.isalnum, name))  # git refuses one that is all punctuation.
    if address:
        return Person(name if is_name else address[0], address[0])
    return Person(name) if is_name else None


def person_in_header(value: str) -> Person | None:
    """The person that a header names. Headers are read as Latin-1, and proxies write UTF-8."""
    with suppress(UnicodeError):
        value = value.encode("latin-1").decode()
    return person_in(value)
