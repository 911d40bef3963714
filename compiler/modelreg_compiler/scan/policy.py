"""The code that `policy.code` names, and its findings in every environment."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import ToolError
from ..findings import Finding, Findings, quoted
from ..pipeline import Compilation, catalog_of, environments_of, unsound_errors
from ..read.files import PathLike, find_files
from ..read.nodes import Map
from ..retirement import awaits_a_decision
from .code import Code, read_code
from .judge import findings_in


def root_of(sources: Sequence[PathLike]) -> Path:
    """The folder that holds the registry's first source folder."""
    source = Path(os.path.abspath(sources[0]))
    folder = source if source.is_dir() else source.parent
    return Path.cwd() if source.is_file() and folder == Path.cwd() else folder.parent


def policy_in(sources: Iterable[PathLike]) -> Mapping[str, Any]:
    """The policy alone, for a command that has the rest in an artifact."""
    files = [file for file in find_files(sources) if b"policy" in file.content.replace(b"\0", b"")]
    if not files:
        return {}
    from ..link import link
    from ..link.catalog import Catalog
    from ..read.parse import parse
    from ..validate import validate

    catalog, findings = Catalog(files), Findings()
    documents: list[Map] = []
    for file in files:
        if trees := parse(file, findings):
            documents += validate(trees, findings)[0]
    if errors := [finding for finding in findings.sorted({}) if finding.severity == "error"]:
        raise ToolError(f"the registry has errors, the first at {errors[0].file}:{errors[0].line}: {errors[0].message}")
    link(catalog, documents, findings)
    return catalog.policy


def code_under_policy(
    policy: Mapping[str, Any], sources: Sequence[PathLike], skip: Iterable[PathLike] = ()
) -> Code | None:
    """Read the code that `policy.code` names, if any. Raises `ToolError` for a path that does not exist."""
    if "code" not in policy:
        return None
    root, paths = root_of(sources), policy["code"].get("paths", ["."])
    for path in paths:
        if not (root / path).exists():
            raise ToolError(f"policy.code.paths has {quoted(path)}, and {os.path.relpath(root / path)} does not exist")
    code = read_code(paths, policy["code"].get("exclude", ()), root=root, skip=[*sources, *skip])
    code.use_providers(policy["code"].get("providers", {}))
    return code


def code_findings(compilation: Compilation, code: Code, today: date) -> list[Finding]:
    """What `check` adds. Nothing, while errors leave no registry to judge by."""
    if unsound_errors(compilation):
        return []
    policy = catalog_of(compilation).policy

    def judged(one: Compilation) -> list[Finding]:
        references = code.references(one.registry)
        dropped = {use.model for use in references if use.model and awaits_a_decision(catalog_of(one), use.model)}
        return findings_in(code, references, one.registry, today, policy, dropped=dropped)

    shared = judged(compilation)
    only_in: dict[Finding, list[str]] = {}
    for name, environment in environments_of(compilation).items():
        for finding in judged(environment):
            if not any((finding.rule, finding.message) == (other.rule, other.message) for other in shared):
                only_in.setdefault(finding, []).append(name)
    for finding, names in only_in.items():
        noun = "environment" if len(names) == 1 else "environments"
        shared.append(finding._replace(message=f"in {noun} {', '.join(map(quoted, names))}, {finding.message}"))
    return sorted(shared, key=lambda finding: (finding.file, finding.line, finding.column, finding.rule))
