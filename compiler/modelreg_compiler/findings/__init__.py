"""What is wrong with a registry: the rule table, findings, and how they are shown."""

from .finding import Finding, Findings, moved_to, quoted
from .render import annotation, as_annotation, as_text, tally
from .rules import RULES
from .suggest import closest, did_you_mean

__all__ = [
    "RULES",
    "Finding",
    "Findings",
    "annotation",
    "as_annotation",
    "as_text",
    "closest",
    "did_you_mean",
    "moved_to",
    "quoted",
    "tally",
]
