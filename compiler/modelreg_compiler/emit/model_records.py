"""Rows of `model_registry_records`, the flat view of the models for other languages and the admin API."""

from collections.abc import Collection, Mapping
from typing import Any

from modelreg._artifact import EPOCH

from ..link.catalog import Catalog
from ..link.identifiers import record_id
from . import records
from .tables import encode

FLAGS = ("streaming", "tools", "parallel_tool_calls", "structured_output")


def capabilities_document(
    capabilities: Collection[str], limits: Mapping[str, int], reasoning: Mapping[str, Any], tokenizer: str | None
) -> dict[str, Any]:
    """The content of `capabilities_json`."""
    return {
        "max_context_tokens": limits.get("context"),
        "max_output_tokens": limits.get("output"),
        **{f"supports_{flag}": flag in capabilities for flag in FLAGS},
        "supports_reasoning_controls": {
            "supported": "reasoning" in capabilities,
            "mode": reasoning.get("mode", "none"),
            "effort_levels": list(reasoning.get("effort_levels", ())),
            "max_reasoning_tokens": limits.get("reasoning"),
        },
        "supports_image_input": {"supported": "image_input" in capabilities, "max_images": limits.get("images")},
        "supports_file_input": {"supported": "file_input" in capabilities, "max_files": limits.get("files")},
        "supports_image_output": {"supported": "image_output" in capabilities},
        "tokenizer": tokenizer,
    }


def model_rows(catalog: Catalog) -> list[tuple[Any, ...]]:
    rows = []
    for key in sorted(catalog.models):
        model = catalog.models[key]
        provider, _, name = key.partition("/")
        document = capabilities_document(
            model.get("capabilities", ()),
            model.get("limits", {}),
            model.get("reasoning") or {},
            model.get("tokenizer") or None,
        )
        created, updated = records.timestamps(model)
        identity = (record_id(key, model), name, provider, model.get("upstream", name))
        state = (int(catalog.is_enabled(key)), model.get("priority", 0), created or EPOCH, updated or EPOCH)
        rows.append((*identity, encode(document), *state))
    return rows
