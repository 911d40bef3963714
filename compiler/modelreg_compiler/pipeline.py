"""The stages, in order."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import date
from functools import cached_property
from pathlib import Path

from modelreg import Registry
from modelreg._artifact import MemoryStore
from modelreg._registry import store_of

from .errors import ToolError
from .findings import RULES, Finding, Findings, did_you_mean, quoted
from .link.catalog import Catalog
from .read.files import PathLike, find_files
from .read.nodes import Map, SourceFile

DEFAULT_SOURCES = ("registry.d",)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector.

    Trees have no cycles, and scanning them over and over as they grow would double the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Compilation:
    """What came of compiling some YAML: findings, and a registry unless one of them is an error."""

    def __init__(self, catalog: Catalog, findings: Findings) -> None:
        self._catalog = catalog
        self._findings = findings
        self._environments: dict[str, Compilation] = {}

    @property
    def findings(self) -> list[Finding]:
        return self._findings.sorted(self._catalog.policy.get("rules", {}))

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def ok(self) -> bool:
        return not self.errors

    @cached_property
    def registry(self) -> Registry:
        """The registry that `build` would write. Raises `ToolError` if errors leave nothing sound to answer from."""
        from .emit.tables import tables_of
        from .emit.versions import format_needed

        if errors := unsound_errors(self):
            first = errors[0]
            raise ToolError(f"the registry has errors, the first at {first.file}:{first.line}: {first.message}")
        with collector_paused():
            store = MemoryStore("the compiled registry", "", tables_of(self._catalog), format_needed(self._catalog))
        store.digest = store.content_digest()
        return Registry(store)


def catalog_of(compilation: Compilation) -> Catalog:
    """The linked YAML, where every value knows its place."""
    return compilation._catalog  # noqa: SLF001 - this is the door


def environments_of(compilation: Compilation) -> dict[str, Compilation]:
    """Each environment's compilation, by name. All have the same findings; an environment has no environments."""
    return compilation._environments  # noqa: SLF001 - this is the door


def every_environment(compilation: Compilation) -> dict[str | None, Compilation]:
    """The compilation itself, under None, and then its environments."""
    every: dict[str | None, Compilation] = {None: compilation}
    every.update(environments_of(compilation).items())
    return every


def with_severities(compilation: Compilation, severities: Mapping[str, str]) -> Compilation:
    """The same compilation, as if `policy.rules` said this of these rules."""
    catalog = copy(catalog_of(compilation))
    catalog.policy = copy(catalog.policy)
    catalog.policy["rules"] = {**catalog.policy.get("rules", {}), **severities}
    judged = copy(compilation)
    judged._catalog = catalog  # noqa: SLF001 - this is the door
    return judged


def in_environment(compilation: Compilation, env: str | None) -> Compilation:
    """The compilation of one environment.

    An unknown name is not refused while there are errors, since they may be why it is unknown.
    """
    environments = environments_of(compilation)
    if env is None or (env not in environments and not compilation.ok):
        return compilation
    if env not in environments:
        advice = did_you_mean(env, environments) or "define it under `environments`"
        raise ToolError(f"the registry has no environment {quoted(env)}; {advice}")
    return environments[env]


def unsound_errors(compilation: Compilation) -> list[Finding]:
    """The errors that leave nothing to build a registry from."""
    return [finding for finding in compilation.errors if not RULES[finding.rule].adjustable]


def artifact_of(compilation: Compilation) -> dict[str, bytes]:
    """The files that `build` writes, by name."""
    from .emit.artifact import artifact_files

    with collector_paused():
        return artifact_files(catalog_of(compilation), store_of(compilation.registry))


def _checked(catalog: Catalog, findings: Findings, today: date | None, sound: bool = True) -> Compilation:
    from .check import CHECKS, CLOCK_CHECKS
    from .check.policy import check_assertions

    for check in CHECKS:
        check(catalog, findings)
    if today is not None:
        for clock_check in CLOCK_CHECKS:
            clock_check(catalog, findings, today)
    compilation = Compilation(catalog, findings)
    if catalog.policy.get("assertions") and sound and not unsound_errors(compilation):
        check_assertions(catalog, findings, compilation.registry)
    return compilation


def _check_acceptances(compilation: Compilation, findings: Findings, today: date) -> None:
    catalog = catalog_of(compilation)
    if not (catalog.policy.get("waivers") or catalog.written["removed"]) or unsound_errors(compilation):
        return
    from .check.acceptances import Head, check_acceptances

    compilations = every_environment(compilation)
    heads = {name: Head(catalog_of(each), each.registry.as_of(today)) for name, each in compilations.items()}
    check_acceptances(heads, findings)


def compile_files(files: list[SourceFile], today: date | None = None) -> Compilation:
    """Compile files that are already in memory. Rules that read the clock run only when `today` is given."""
    # Imported here so that commands which only ask an artifact start without the parser and the validator.
    from .check.environments import add_environments_findings
    from .link import link
    from .link.environments import environment_catalog
    from .read.parse import parse
    from .validate import validate

    catalog, findings = Catalog(files), Findings()
    with collector_paused():
        documents: list[Map] = []
        for file in files:
            if trees := parse(file, findings):
                valid, damaged = validate(trees, findings)
                documents += valid
                catalog.damaged |= damaged
        link(catalog, documents, findings)
        compilation = _checked(catalog, findings, today)

        found = {name: Findings() for name in catalog.written["environments"]}
        for name, own in found.items():
            patched = environment_catalog(catalog, name, own)
            _checked(patched, own, today, sound=not unsound_errors(compilation))
            environments_of(compilation)[name] = Compilation(patched, findings)
        if found:
            add_environments_findings(catalog, findings, found)
        if today is not None:
            _check_acceptances(compilation, findings, today)
    return compilation


def source_list(sources: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [sources] if isinstance(sources, str | os.PathLike) else list(sources)


def compile_sources(
    sources: PathLike | Iterable[PathLike] = DEFAULT_SOURCES, today: date | None = None, *, env: str | None = None
) -> Compilation:
    """Compile one or several source folders. Rules that read the clock run only when `today` is given.

    The findings cover every environment; `env` says whose registry is wanted.
    """
    folders = source_list(sources)
    files = find_files(folders)
    if not files:
        raise ToolError(f"there is no .yaml or .yml file in {', '.join(map(str, folders))}")
    return in_environment(compile_files(files, today), env)


def build(
    sources: PathLike | Iterable[PathLike] = DEFAULT_SOURCES, out: PathLike = "compiled", *, env: str | None = None
) -> Compilation:
    """Compile, and replace the artifact in `out` unless there are errors."""
    from .emit.artifact import write_artifact

    compilation = compile_sources(sources, env=env)
    if compilation.ok:
        write_artifact(artifact_of(compilation), Path(out))
    return compilation


def verify(
    sources: PathLike | Iterable[PathLike] = DEFAULT_SOURCES, out: PathLike = "compiled", *, env: str | None = None
) -> list[str]:
    """What is wrong with the artifact in `out`: nothing, if it is whole and matches the YAML."""
    from .emit.artifact import artifact_problems

    compilation = compile_sources(sources, env=env)
    if not compilation.ok:
        return [f"{error.file}:{error.line}: {error.message}" for error in compilation.errors]
    return artifact_problems(catalog_of(compilation), compilation.registry.digest, Path(out))
