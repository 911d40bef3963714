"""Why the store did not do something. Whenever one of these is raised, nothing has changed."""

from collections.abc import Sequence

from modelreg_compiler import Finding, ToolError


class StoreError(ToolError):
    status = 422

    def __init__(self, message: str, findings: Sequence[Finding] = ()) -> None:
        super().__init__(message)
        self.findings = list(findings)


class NotFound(StoreError):
    status = 404


class Conflict(StoreError):
    """A duplicate, a person's uncommitted edit in the way, or a commit that git refused."""

    status = 409


class ChangeRefused(StoreError):
    """The registry would not compile; `findings` says why."""


class Stale(Conflict):
    """What a form showed has been changed since it was opened."""
