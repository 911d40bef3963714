"""The other names of retired models. The feed of retirements lists each under only one.

Sources: the `Model` type in the anthropic SDK, and Google's lists of model versions, as litellm 1.75 has them.
"""

import re

_BY_PROVIDER: dict[str, dict[str, tuple[str, ...]]] = {
    "gemini": {
        "gemini-1.5-pro": ("gemini-1.5-pro-001", "gemini-1.5-pro-002"),
        "gemini-1.5-flash": ("gemini-1.5-flash-001", "gemini-1.5-flash-002"),
        "gemini-1.0-pro": ("gemini-pro",),
        "gemini-1.0-pro-vision": ("gemini-pro-vision",),
    },
    "vertex_ai": {
        "claude-3-haiku": ("claude-3-haiku@20240307",),
        "claude-3-opus": ("claude-3-opus@20240229",),
        "claude-3-5-haiku": ("claude-3-5-haiku@20241022",),
        "claude-3-5-sonnet": ("claude-3-5-sonnet@20240620",),
        "claude-3-5-sonnet-v2": ("claude-3-5-sonnet-v2@20241022",),
        "claude-3-7-sonnet": ("claude-3-7-sonnet@20250219",),
    },
}


def other_names_of(provider: str, name: str) -> tuple[str, ...]:
    """Anthropic's follow a rule: `claude-3-5-haiku-latest`, `claude-opus-4-0` and `claude-opus-4-1`."""
    snapshot = re.fullmatch(r"(claude-.+)-\d{8}", name)
    if provider != "anthropic" or snapshot is None:
        return _BY_PROVIDER.get(provider, {}).get(name, ())
    if snapshot[1].startswith("claude-3"):
        return (f"{snapshot[1]}-latest",)
    return (snapshot[1] if re.search(r"-\d+-\d+$", snapshot[1]) else f"{snapshot[1]}-0",)
