"""All that writes YAML: edits in place, the formatter, and new text in the house style."""

from .editor import Editor, Path, UneditableError, plain
from .formatter import formatted
from .writer import entry, inline, scalar

__all__ = ["Editor", "Path", "UneditableError", "entry", "formatted", "inline", "plain", "scalar"]
