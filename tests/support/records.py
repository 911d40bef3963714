"""Bodies for the admin API."""

CAPABILITIES = {
    "max_context_tokens": 64000,
    "max_output_tokens": 4000,
    "supports_streaming": True,
    "supports_tools": True,
    "supports_parallel_tool_calls": False,
    "supports_structured_output": True,
    "supports_reasoning_controls": {
        "supported": False,
        "mode": "budget",
        "effort_levels": ["z", "a"],
        "max_reasoning_tokens": 0,
    },
    "supports_image_input": {"supported": False, "max_images": 3},
    "supports_file_input": {"supported": True, "max_files": None},
    "supports_image_output": {"supported": False},
    "tokenizer": "no",
}


def new_model(name="fresh", provider="openai", **fields):
    return {
        "logical_model": name,
        "provider_id": provider,
        "upstream_model": "fresh:1",
        "capabilities": CAPABILITIES,
    } | fields
