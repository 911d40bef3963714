"""`read_calls` was first released here, and programs import it from here."""

from ..usage import read_calls

__all__ = ["read_calls"]
