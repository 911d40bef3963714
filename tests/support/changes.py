"""A base and a head for the gate's tests: the fixture registry with one more file on each side."""

from pathlib import Path
from textwrap import dedent

from modelreg_compiler.diff import compare
from modelreg_compiler.usage import Locations
from support.registries import TODAY, commit_all, compile_text, replace_in

M, A, P = (f"registry.d/{name}.yaml" for name in ("models", "applications", "providers"))


def change_to(before, after, edit=None):
    """Commits the work tree with `before` as an extra file, and leaves `after` and the edit uncommitted."""
    Path("registry.d/extra.yaml").write_text(dedent(before))
    commit_all()
    Path("registry.d/extra.yaml").write_text(dedent(after))
    if edit:
        replace_in(*edit)


def override(key, patch):
    return f"overrides: {{{key}: {{{patch}}}}}"


def report_on(before, after, calls=None, both=""):
    """In memory. `calls` is CSV, and needs a working directory of the test's own."""
    if calls:
        Path("calls.csv").write_text(calls)
    source = Locations(["calls.csv"]) if calls else None
    return compare(compile_text(before, both), compile_text(after, both), TODAY, source)


def breaking(report):
    return [(change.kind, change.subject) for change in report.breaking]
