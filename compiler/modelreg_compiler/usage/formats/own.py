"""Our own columns, and responses as the providers sent them."""

from modelreg._pricing import POSITION

from .declaration import WHOLE_ROW, Format, Labels

_COUNTS = {name: name for name in POSITION} | {
    "input_tokens": "input_tokens prompt_tokens",
    "output_tokens": "output_tokens completion_tokens",
    "cache_read_tokens": "cache_read_tokens cached_tokens",
    "total_tokens": "total_tokens",
}
_LABELS = {name: name for name in ("model", "provider", "region", "project", "service_tier", "quality", "size")} | {
    "at": "at timestamp created_at created start_time time date day",
    "cost": "reported_cost cost_usd total_cost cost spend",
}

OWN = Format("modelreg", marks=("model", "configuration", "role"), labels=_LABELS, counts=_COUNTS, nested="usage")


def _response(labels: Labels) -> Labels:
    """A message's role is none of the registry's."""
    return {"role": None if labels.get("role") == "assistant" else labels.get("role"), "failed": labels.get("error")}


RESPONSES = Format(
    "responses",
    marks=(
        *("usage object", "usage type", "usage choices", "usage stop_reason", "usage output", "usage data"),
        *("usage_metadata", "custom_id", "response", "events", "choices", "meta", "eval_count", "error id"),
    ),
    unless=" ".join(_COUNTS.values()),
    labels={
        "model": "model model_version",
        "provider": "provider",
        "region": "region",
        "project": "project",
        "at": "at timestamp created created_at create_time response.body.created response.created response.created_at",
        "id": "id response_id",
        "trace": "created created_at",  # Local servers use their ids again.
        "cost": _LABELS["cost"],
        "error": "error",
    },
    nested=WHOLE_ROW,
    repeats="largest",
    refine=_response,
)
