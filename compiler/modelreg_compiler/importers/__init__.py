"""Public catalogs as registry YAML: fetch -> read rows -> fold into models -> merge with the last import -> write.

A new catalog is a module with a `read` function, and a row in `READERS`.
"""

from collections.abc import Callable
from typing import Any

from . import genai_prices, litellm, models_dev
from .rows import Source

READERS: dict[str, Callable[[Any, Source], None]] = {
    "litellm": litellm.read,
    "models-dev": models_dev.read,
    "genai-prices": genai_prices.read,
}
