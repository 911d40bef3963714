"""A LiteLLM proxy's `config.yaml`, into the registry and out of it."""

from .exporting import export_config
from .importing import GatewayReport, import_config

__all__ = ["GatewayReport", "export_config", "import_config"]
