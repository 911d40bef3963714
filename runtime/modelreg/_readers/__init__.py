"""Usage from providers' and frameworks' responses, with a module for each family.

A reader declares the fields that it bills and those that are free, and `audit` names all others. A new format is a row
in `providers.PROVIDERS`, or for a framework in `reading._FORMATS`.
"""

from .access import model_name
from .reading import NoUsageError, read_usage

__all__ = ["NoUsageError", "model_name", "read_usage"]
