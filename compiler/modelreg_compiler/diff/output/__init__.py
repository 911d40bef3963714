"""Shows a `Report` as text, GitHub annotations or Markdown."""

from . import render
from .markdown import COMMENT_LIMIT, SUMMARY_LIMIT, as_markdown, code

__all__ = ["COMMENT_LIMIT", "SUMMARY_LIMIT", "as_markdown", "code", "render"]
