"""The files that an import owns: one for each provider, known by their name and first line."""

from dataclasses import dataclass, field
from pathlib import Path

from ...catalogs import Json, in_order
from ...edit import entry
from ...errors import ToolError
from ...findings import Findings
from ...read.files import is_generated as is_generated
from ...read.nodes import SourceFile
from ...read.parse import parse
from ...retirement import DROPPED
from ...validate import validate

_GONE_NAMED_ONLY = f"{DROPPED} It was already named_only."


@dataclass
class ProviderFile:
    providers: Json = field(default_factory=dict)
    models: Json = field(default_factory=dict)
    gone: set[str] = field(default_factory=set)
    """The keys of models that the source has dropped. They are written as `named_only` until they come back."""


def _header(kind: str) -> str:
    return f"# Written by `modelreg import {kind}`. Edits here are lost; use `overrides` in another file."


def file_name(kind: str, provider: str) -> str:
    return f"{provider}.{kind}.yaml"


def is_own(file: SourceFile, kind: str, folder: Path) -> bool:
    return is_generated(file, kind) and Path(file.path).resolve().parent == folder.resolve()


def read_generated(file: SourceFile) -> ProviderFile:
    findings, result = Findings(), ProviderFile()
    trees = parse(file, findings)
    if trees:
        for document in validate(trees, findings)[0]:
            if extra := document.keys() - {"providers", "models"}:
                raise ToolError(f"{file.path} is rewritten by imports; move its `{min(extra)}` to a file of your own")
            result.providers |= document.get("providers", {})
            models = document.get("models", {})
            result.models |= models
            for key, model in models.items():
                comment = file.line(models.key_place(key).line - 1)
                if comment in (DROPPED, _GONE_NAMED_ONLY):
                    result.gone.add(key)
                if comment == DROPPED:
                    model.pop("named_only", None)
    if errors := [finding for finding in findings.sorted({}) if finding.severity == "error"]:
        error = errors[0]
        raise ToolError(
            f"the last import cannot be read, and holds price history: {error.file}:{error.line}: {error.message}"
        )
    return result


def render_generated(kind: str, content: ProviderFile) -> bytes:
    lines = [_header(kind), ""]
    if content.providers:
        lines += [*entry("providers", content.providers), ""]
    lines.append("models:")
    for key in sorted(content.models):
        model = content.models[key]
        if key in content.gone:
            lines.append(_GONE_NAMED_ONLY if model.get("named_only") is True else DROPPED)
            model = in_order(model | {"named_only": True})
        lines += [*entry(key, model, 2), ""]
    return "\n".join(lines).encode()
