"""Findings from the environments' catalogs, each told once and at the patch that causes it."""

import re
from collections.abc import Iterator, Mapping

from ..findings import Finding, Findings, moved_to, quoted
from ..link.catalog import Catalog
from ..link.environments import patches_of
from ..read.nodes import Map, Place, Seq, key_place


def _lines(node: object) -> Iterator[tuple[str, int]]:
    """The file and line of everything written in a tree."""
    if isinstance(node, Map):
        children = [(node.marks[key], node[key]) for key in node]
    elif isinstance(node, Seq):
        children = list(zip(node.marks, node, strict=True))
    else:
        return
    for mark, child in children:
        place = key_place(mark)
        yield place.file.path, place.line
        yield from _lines(child)


def _cause(catalog: Catalog, name: str, finding: Finding) -> Place | None:
    """The patch to blame for a finding that is about a line outside it; None if it is at a patch already."""
    environments = catalog.written["environments"]
    if (finding.file, finding.line) in set(_lines(environments[name])):
        return None
    for patch in patches_of(catalog, name):
        if re.search(rf"(?<![\w/.-]){re.escape(patch.key)}(?![\w.-])", finding.message):
            return patch.fields.place(next(iter(patch.fields))) if len(patch.fields) == 1 else patch.place
    return environments.key_place(name)


def add_environments_findings(catalog: Catalog, findings: Findings, found: Mapping[str, Findings]) -> None:
    """Leaves out what the registry has without any patch. Environments that share an anchor share its finding."""
    shared = {(finding.rule, finding.message) for finding in findings.sorted({})}
    environments: dict[Finding, list[str]] = {}
    for name, own in found.items():
        for finding in own.sorted({}):
            if (finding.rule, finding.message) in shared:
                continue
            if place := _cause(catalog, name, finding):
                finding = moved_to(finding, place)._replace(help=f"{finding.help} (see {finding.file}:{finding.line})")
            environments.setdefault(finding, []).append(name)
    for finding, names in environments.items():
        noun = "environment" if len(names) == 1 else "environments"
        findings.take(finding._replace(message=f"in {noun} {', '.join(map(quoted, names))}, {finding.message}"))
