"""The compiler: read -> validate -> link -> check -> emit.

The names below are its public API; the modules beneath it are not.
"""

from .errors import ToolError
from .findings import Finding
from .pipeline import Compilation, build, compile_sources, verify

__all__ = ["Compilation", "Finding", "ToolError", "build", "compile_sources", "verify"]
