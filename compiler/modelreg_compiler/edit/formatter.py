"""The house layout for YAML: indentation and spacing change; comments, order, quotes and meaning do not."""

import io
import re
import warnings
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.resolver import VersionedResolver

from ..findings import Findings
from ..read.nodes import SourceFile
from ..read.parse import parse


class _TextResolver(VersionedResolver):
    """Scalars stay text, so that `0.10` and `4e-07` come out as they went in, never through a float."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        plain = isinstance(value, str) and value not in ("", "<<")
        return self.DEFAULT_SCALAR_TAG if plain else super().resolve(kind, value, implicit)


def _round_trip(text: str) -> str:
    yaml = YAML()
    yaml.Resolver = _TextResolver
    yaml.preserve_quotes = True
    yaml.width = 2**30
    yaml.indent(mapping=2, sequence=4, offset=2)
    output = io.StringIO()
    with warnings.catch_warnings(action="ignore"):  # Of anchors that are used again, which YAML allows.
        yaml.dump_all(list(yaml.load_all(text)), output)
    return output.getvalue()


def _trim(text: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"(?m)[ \t]+$", "", text)).strip("\n") + "\n"


def _comments(text: str) -> list[str]:
    """The text's comments, to check that formatting kept them. A `#` in a value counts too, but on both sides."""
    return [found.split(maxsplit=1)[-1].rstrip() for found in re.findall(r"(?m)(?:^|\s)(#.*)", text)]


def formatted(file: SourceFile, findings: Findings) -> bytes | None:
    """The file in the house layout, as UTF-8. None if it has a finding that formatting would hide or destroy.

    Each step is kept only if the result still has the same values and comments.
    """
    own = Findings()
    meaning = parse(file, own)
    if own.sorted({}):
        parse(file, findings)
        return None
    text = file.text.replace("\r\n", "\n").replace("\r", "\n")
    if text.strip():
        for step in (_round_trip, _trim):
            try:
                candidate = step(text)
            except (YAMLError, AssertionError, TypeError):
                continue
            same = parse(SourceFile(file.path, file.relative, candidate.encode()), Findings()) == meaning
            if same and _comments(candidate) == _comments(text):
                text = candidate
    return (text.replace("\n", "\r\n") if "\r\n" in file.text else text).encode()
