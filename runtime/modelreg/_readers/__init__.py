"""Usage from providers' responses, with a module for each family. A new format is a row in `reading._FORMATS`."""

from .access import model_name
from .reading import read_usage

__all__ = ["model_name", "read_usage"]
