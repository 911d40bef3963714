"""The gate for source folders on disk, as the command and the action run it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from modelreg import Registry

from ..findings import Finding
from ..pipeline import (
    Compilation,
    catalog_of,
    collector_paused,
    every_environment,
    in_environment,
    unsound_errors,
    with_severities,
)
from ..scan import Code, code_findings, code_under_policy, root_of
from ..usage import Calls, Source
from .base import environment_of_artifact, load_base
from .base_code import code_change
from .comparison import compare
from .report import Report

NO_CODE = "The base has no code, so a model that is changed in the code would not show. Compare with a git revision."


class Judgement(NamedTuple):
    report: Report | None
    head: Compilation
    """With the base's severity for each rule that the change lowers without a waiver."""
    code: Code | None
    """The application's code, under the head's `policy.code`."""
    base: Registry | Compilation | None = None
    """What was compared with, if its code was compared too."""

    def code_findings(self, today: date) -> list[Finding]:
        """What `check` finds in the code, with old faults as warnings.

        Otherwise the day of a retirement would stop every pull request, whatever it is about. A fault that the change
        writes into the code is in the report. One that it causes in the registry stays an error.
        """
        found = code_findings(self.head, self.code, today) if self.code else []
        if self.code is None or self.base is None or not any(one.severity == "error" for one in found):
            return found
        earlier = code_findings(self.base, self.code, today) if isinstance(self.base, Compilation) else found
        old = {(one.rule, one.file, one.line) for one in earlier}
        return [
            one._replace(severity="warning")
            if one.rule == "retired-model" or (one.rule, one.file, one.line) in old
            else one
            for one in found
        ]


def _with_code_under_base(
    code: Code | None, base: Mapping[str, Any], head: Mapping[str, Any], sources: Sequence[str]
) -> Code | None:
    """Add the work tree's files that only the base's `policy.code` names. Otherwise a change could hide its lines."""
    if "code" not in base or base["code"] == head.get("code"):
        return code
    paths = [path for path in base["code"].get("paths", ["."]) if (root_of(sources) / path).exists()]
    earlier = code_under_policy({"code": {**base["code"], "paths": paths}}, sources) if paths else None
    if code is None or earlier is None:
        return code or earlier
    return Code((earlier.files | code.files).values(), code.root, code.providers)


def _registries(side: Registry | Compilation) -> list[Registry]:
    return [side] if isinstance(side, Registry) else [one.registry for one in every_environment(side).values()]


@collector_paused()
def judge(
    head: Compilation,
    sources: Sequence[str],
    against: str | None,
    today: date,
    calls: Source | Iterable[Calls] | None = None,
) -> Judgement:
    """Compare `head`, which was compiled from `sources`, with the base that `against` names.

    There is no report without a base, or while `head` has errors that leave no registry.
    """
    if unsound_errors(head):
        return Judgement(None, head, None)
    policy = catalog_of(head).policy
    code = code_under_policy(policy, sources)
    if against is None:
        return Judgement(None, head, code)
    base = load_base(against, sources)
    base_policy = catalog_of(base).policy if isinstance(base, Compilation) else {}
    watched = _with_code_under_base(code, base_policy, policy, sources)
    policies = [one["code"] for one in (base_policy, policy) if "code" in one]
    change = code_change(against, sources, watched, policies) if watched else None
    if change:
        change = change.narrowed([*_registries(base), *_registries(head)])
        watched = change.after
    compared = in_environment(head, environment_of_artifact(against))
    report = compare(base, compared, today, calls, [watched] if watched else [], change)
    if watched and change is None:
        report = report._replace(warnings=(*report.warnings, NO_CODE))
    lowered = {
        change.field: change.before
        for change in report.changes
        if (change.kind, change.subject) == ("policy-loosened", "policy.rules") and change.field and not change.accepted
    }
    return Judgement(report, with_severities(head, lowered), code, base if change else None)
