"""What a change to the YAML means for applications and for the bill.

`compare` takes two compilations, and `judge` finds the base and the code for source folders. `render` and
`as_markdown` show a `Report`.
"""

from .base import BrokenBaseError, environment_of_artifact, revision_files
from .change import KINDS, Change
from .coming import Coming, Outlook, outlook
from .comparison import compare
from .finders import NO_ROOM, cached_as_it_would_be
from .gate import Judgement, judge
from .output import COMMENT_LIMIT, SUMMARY_LIMIT, as_markdown, code, render
from .report import Report
from .use import models_named

__all__ = [
    "COMMENT_LIMIT",
    "KINDS",
    "NO_ROOM",
    "SUMMARY_LIMIT",
    "BrokenBaseError",
    "Change",
    "Coming",
    "Judgement",
    "Outlook",
    "Report",
    "as_markdown",
    "cached_as_it_would_be",
    "code",
    "compare",
    "environment_of_artifact",
    "judge",
    "models_named",
    "outlook",
    "render",
    "revision_files",
]
