"""What a reader must leave unexplained, because only the model or its prices can explain it."""

REQUEST_FEE = "request_cost"
"""The response says that the request itself had a fee."""
HIDDEN_THINKING = "total_tokens read as thinking"
"""The response names no model, and what its total has beyond its parts was counted as reasoning."""
MARKED_FIELDS = {HIDDEN_THINKING: "total_tokens"}
"""The response's field, where a mark is not named after it."""

_HIDE_THINKING = ("gemini", "gemma", "grok")


def hides_thinking(model: str) -> bool:
    """Whether a model's OpenAI endpoint leaves thinking out of the completion, so that only the total has it."""
    return any(family in model.lower() for family in _HIDE_THINKING)
