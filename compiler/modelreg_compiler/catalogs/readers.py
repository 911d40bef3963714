"""The reader of each kind of catalog, by the name that `import` and `--catalog` take."""

from collections.abc import Callable
from typing import Any

from . import genai_prices, litellm, models_dev
from .rows import Source

READERS: dict[str, Callable[[Any, Source], None]] = {
    "litellm": litellm.read,
    "models-dev": models_dev.read,
    "genai-prices": genai_prices.read,
}
