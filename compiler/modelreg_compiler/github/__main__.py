"""Check and diff a pull request, annotate its lines, and write the job summary and the comment."""

import json
import os
import shlex
import sys
from contextlib import suppress
from datetime import UTC, date, datetime
from hashlib import sha256
from http.client import HTTPException
from pathlib import Path
from typing import Any

from modelreg import ArtifactError

from ..diff import COMMENT_LIMIT, SUMMARY_LIMIT, BrokenBaseError, Report, as_markdown, code, judge, render
from ..errors import ToolError
from ..findings import Finding, annotation, as_annotation
from ..git import GitError, commit_id, git, git_text, is_shallow, work_tree
from ..pipeline import compile_files, unsound_errors
from ..read.files import find_files
from ..text import redact
from ..usage import Columns, Locations
from .comment import PullRequest


def _setting(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def _base_revision(event: dict[str, Any], top: Path) -> str | None:
    """The commit that the change will land on, fetched if the checkout lacks it."""
    revision = event.get("merge_group", {}).get("base_sha") or event.get("before")
    if pull_request := event.get("pull_request"):
        # The event's base can be older than the one that GitHub merged the pull request into.
        header = git_text(top, "cat-file", "commit", "HEAD").partition("\n\n")[0]
        parents = [line.split()[1] for line in header.splitlines() if line.startswith("parent ")]
        revision = parents[0] if parents[1:] == [pull_request["head"]["sha"]] else pull_request["base"]["sha"]
    if not revision or not revision.strip("0"):
        return None
    if not commit_id(top, revision):
        with suppress(GitError):  # Loading the base then explains what is missing.
            git(top, "fetch", "--no-tags", *(["--depth=1"] if is_shallow(top) else []), "origin", "--", revision)
    return str(revision)


def _today() -> date:
    try:
        return date.fromisoformat(_setting("MODELREG_TODAY", datetime.now(UTC).date().isoformat()))
    except ValueError:
        raise ToolError("the input `today` must be a date such as 2026-01-31") from None


def _lines(name: str) -> list[str]:
    return list(filter(None, map(str.strip, _setting(name).splitlines())))


def _calls() -> Locations | None:
    columns = Columns.parse(_lines("MODELREG_COLUMNS"), _lines("MODELREG_IGNORED_COLUMNS"))
    return Locations(locations, columns) if (locations := _lines("MODELREG_USAGE")) else None


def _judge(event: dict[str, Any], sources: list[str], findings: list[Finding]) -> tuple[Report | None, str]:
    """Puts the check's findings in `findings`. Returns the diff, or why there is none."""
    if _setting("GITHUB_EVENT_NAME") == "pull_request_target":
        raise ToolError(
            "pull_request_target checks out the base, which would be compared with itself and always pass. "
            "Run the gate on pull_request; it needs no secret"
        )
    today = _today()
    head = compile_files(find_files(sources), today)
    findings[:] = head.findings
    if unsound_errors(head):
        return None, ""
    top = work_tree(Path(sources[0]))
    against = _setting("MODELREG_AGAINST") or (_base_revision(event, top) if top else None)
    note = "" if against else "This event has no base to compare with."
    try:
        judgement = judge(head, sources, against, today, _calls())
    except BrokenBaseError as error:  # The pull request that repairs the base must be able to pass.
        judgement = judge(head, sources, None, today)
        note = f"Nothing was compared: {error}"
    findings[:] = [*judgement.head.findings, *judgement.code_findings(today)]
    return judgement.report, note


def _append(variable: str, text: str) -> None:
    if path := _setting(variable):
        with open(path, "a", encoding="utf-8") as file:
            file.write(text)


def _comment(event: dict[str, Any], sources: list[str], text: str, create: bool) -> None:
    token = _setting("MODELREG_GITHUB_TOKEN")
    if not (token and "pull_request" in event and _setting("MODELREG_COMMENT", "true") == "true"):
        return
    number = event["pull_request"]["number"]
    marker = f"<!-- modelreg {sha256(shlex.join(sources).encode()).hexdigest()[:12]} -->"
    try:
        PullRequest(_setting("GITHUB_API_URL"), _setting("GITHUB_REPOSITORY"), number, token).keep_comment(
            marker, text, create
        )
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "code", None) or type(error).__name__
        message = f"No comment was written ({cause}); a fork's token is read-only. The report is in the job summary."
        print(annotation("notice", message, title="modelreg"))


def main() -> int:
    event = json.loads(Path(path).read_bytes()) if (path := _setting("GITHUB_EVENT_PATH")) else {}
    sources = shlex.split(_setting("MODELREG_SOURCES", "registry.d"))
    findings: list[Finding] = []
    try:
        report, note = _judge(event, sources, findings)
        status = int(any(finding.severity == "error" for finding in findings) or bool(report and report.breaking))
    except (ToolError, ArtifactError) as error:
        report, note, status = None, redact(str(error)), 2
    # GitHub shows ten of each severity, so what this change does comes before what the check has always said.
    lines = []
    if note:
        lines.append(annotation("error" if status == 2 else "warning", note, title="modelreg"))
    if report:
        lines += render.as_annotations(report)
    for line in (*lines, *map(as_annotation, findings)):
        print(line)

    def markdown(limit: int) -> str:
        if status == 2:
            return f"## ❌ modelreg could not finish\n\n{code(note)}\n"
        return as_markdown(report, findings, limit, note)

    _append("GITHUB_STEP_SUMMARY", markdown(SUMMARY_LIMIT))
    if report:
        _append("GITHUB_OUTPUT", f"changes={len(report.told)}\nbreaking={len(report.breaking)}\n")
    _comment(
        event, sources, markdown(COMMENT_LIMIT), create=bool(status or not report or report.changes or report.warnings)
    )
    return status


if __name__ == "__main__":
    sys.exit(main())
