"""Usage from providers' and frameworks' responses, with a module for each family.

A reader declares the fields that it bills and those that are free, and `audit` names all others. A new format is a row
in `providers.PROVIDERS`, or for a framework in `reading._FORMATS`.
"""

from .access import model_name
from .alike import read_response
from .audit import LOWEST_THRESHOLD
from .fees import always_searches
from .reading import NoUsageError, read_usage
from .spans import span_field

__all__ = [
    "LOWEST_THRESHOLD",
    "NoUsageError",
    "always_searches",
    "model_name",
    "read_response",
    "read_usage",
    "span_field",
]
