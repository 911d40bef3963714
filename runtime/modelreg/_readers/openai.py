"""OpenAI's chat, Responses, embeddings, Realtime and transcription, and the servers and gateways that imitate them."""

from functools import cache
from typing import Any

from .._units import HIDDEN_THINKING, hides_thinking
from .access import Fields, get, has, items, text, word
from .audit import LOWEST_THRESHOLD, Audit, Counts, Dialect, sums_long_turns
from .fees import always_searches, perplexity_fees, reported_cost
from .images import image_steps
from .iterations import with_iterations
from .refusals import doubt_relayed_refusal
from .serving import how_served
from .tools import hosted_searches


@cache
def _input(*names: str) -> tuple[str, ...]:
    objects = ("prompt_tokens_details", "input_tokens_details", "input_token_details", "prompt_token_details")
    return tuple(f"{details}.{name}" for name in names for details in objects)


def _output(*names: str) -> tuple[str, ...]:
    objects = ("completion_tokens_details", "output_tokens_details", "output_token_details")
    return tuple(f"{details}.{name}" for name in names for details in objects)


def _lifetime(*lifetimes: str) -> tuple[str, ...]:
    names = [f"ephemeral_{lifetime}_input_tokens" for lifetime in lifetimes]
    nested = [f"{split}.{name}" for name in names for split in ("cache_creation_token_details", "cache_creation")]
    return *_input(*nested), *(f"cache_creation.{name}" for name in names)


_OPENAI = Dialect(
    billed={
        "input_tokens": ("prompt_tokens", "input_tokens"),
        "output_tokens": ("completion_tokens", "output_tokens"),
        "cache_read_tokens": (
            *_input("cached_tokens", "cache_read_input_tokens"),
            *("prompt_cache_hit_tokens", "num_cached_tokens", "cached_tokens", "cache_read_input_tokens"),
        ),
        "cache_write_tokens": (
            *_input("cache_write_tokens", "cache_creation_tokens", "cache_creation_input_tokens"),
            "cache_creation_input_tokens",
        ),
        "cache_write_1h_tokens": _lifetime("1h"),
        "cache_audio_read_tokens": _input("cached_tokens_details.audio_tokens"),
        "cache_image_read_tokens": _input("cached_tokens_details.image_tokens"),
        "input_audio_tokens": _input("audio_tokens"),
        "input_image_tokens": _input("image_tokens"),
        "input_video_tokens": _input("video_tokens"),
        "reasoning_tokens": (*_output("reasoning_tokens", "thinking_tokens"), "reasoning_tokens"),
        "output_audio_tokens": _output("audio_tokens"),
        "output_image_tokens": _output("image_tokens"),
        "output_video_tokens": _output("video_tokens"),
        "audio_seconds": ("prompt_audio_seconds",),
        "characters": _input("character_count"),
        "input_images": _input("image_count"),
    },
    free=(
        *_input("text_tokens", "cached_tokens_details.text_tokens", "cache_write_tokens_details.ttl_30m_tokens"),
        *_lifetime("5m", "30m"),
        # Predictions are inside the completion, rejected or not.
        *_output("text_tokens", "accepted_prediction_tokens", "rejected_prediction_tokens"),
        *("prompt_cache_miss_tokens", "dram_cached_tokens", "sram_cached_tokens", "acceptance_rate"),
        *("server_tool_use.web_fetch_requests", "server_tool_use.tool_search_requests"),
        *("server_tool_use_details.tool_calls_requested", "server_side_tool_usage_details.mcp_calls"),
        *("context_details.input_tokens", "context_details.output_tokens"),
    ),
)
_RESTATED = Dialect(_OPENAI.billed, free=(*_OPENAI.free, "total_tokens"))
_SEARCHES = (
    *("server_tool_use.web_search_requests", "server_tool_use_details.web_search_requests"),
    *("server_side_tool_usage_details.web_search_calls", *_input("web_search_requests")),
)
_TOOL_TOTALS = ("num_server_side_tools_used", "server_tool_use_details.tool_calls_executed")
_ESTIMATE_MARGIN = 1.25  # Gateways estimate the reasoning, and may put it a little over the completion.
_PERPLEXITY = ("search_context_size", "citation_tokens", "num_search_queries")


def _reconcile_with_total(fields: Fields, counts: Counts, body: Any, audit: Audit) -> None:
    """Servers differ on whether reasoning and the cache are inside their counts, and the total tells."""
    output, reasoning = fields["output_tokens"], fields["reasoning_tokens"]
    cached = fields["cache_read_tokens"] + fields["cache_write_tokens"]
    free_results = counts.take(*_input("tool_use_tokens"))  # LiteLLM keeps Gemini's search results in the total alone.
    surplus = counts.surplus("total_tokens", fields["input_tokens"] + output)
    model = text(body, "model")
    far_more_reasoning = reasoning > output * _ESTIMATE_MARGIN
    if counts.has(*_PERPLEXITY) and not surplus and (far_more_reasoning or counts.has("reasoning_tokens")):
        fields["output_tokens"] += reasoning  # Perplexity's is outside the total too.
    elif not counts.take("total_tokens"):
        fields["output_tokens"] += reasoning if far_more_reasoning else 0
    elif surplus in (0, free_results):
        if not far_more_reasoning or fields["reported_cost"]:
            fields["reasoning_tokens"] = min(reasoning, output)
    elif surplus == reasoning or (surplus > 0 and surplus == reasoning - output):
        fields["output_tokens"] += surplus
    elif surplus == cached:
        fields["input_tokens"] += surplus
    elif surplus > 0 and not reasoning and counts.has("completion_tokens") and (not model or hides_thinking(model)):
        fields |= {"output_tokens": output + surplus, "reasoning_tokens": surplus}
        if not model:
            audit.doubt(HIDDEN_THINKING)
    else:
        audit.doubt("total_tokens")


def _searched_in_chat(body: Any, audit: Audit) -> bool:
    messages = [get(choice, "message") or get(choice, "delta") for choice in items(body, "choices")]
    if any(items(message, "executed_tools") for message in messages):  # Groq's compound systems.
        audit.doubt("executed_tools")
    cited = any(word(note, "type") == "url_citation" for message in messages for note in items(message, "annotations"))
    return cited or always_searches(text(body, "model"))


def _searches(body: Any, counts: Counts, tools: Counts, audit: Audit) -> Any:
    """Count web searches. A count that the provider states comes before the calls that its output shows."""
    shown = hosted_searches(items(body, "output"), audit, "image_generation")
    in_chat = _searched_in_chat(body, audit)
    stated = counts.take(*_SEARCHES)
    if tools.has("web_search.num_requests"):
        return tools.take("web_search.num_requests")
    searches = stated if counts.has(*_SEARCHES) else shown or int(in_chat)
    for total in _TOOL_TOTALS:
        counts.check_total(total, searches + counts.take("server_side_tool_usage_details.mcp_calls"))
    return searches


def _doubt_the_unclear(fields: Fields, counts: Counts, body: Any, audit: Audit) -> None:
    if sums_long_turns(counts.take(*_input("initial_prompt_tokens")), fields["input_tokens"]):
        audit.doubt("initial_prompt_tokens")  # LiteLLM's sum of Gemini's turns, which each have a tier of their own.
    if fields["cache_write_tokens"] and word(body, "prompt_cache_options", "ttl") not in (None, "30m"):
        audit.doubt("prompt_cache_options.ttl")
    # Beside `input_tokens`, this name is Anthropic's, whose input leaves it out. Only OpenAI's own can say otherwise.
    if counts.take("cache_read_input_tokens") and not counts.take("prompt_tokens", *_input("cached_tokens")):
        audit.doubt("cache_read_input_tokens")
    if items(body, "choices") or items(body, "output"):
        if not any(fields[name] for name in ("input_tokens", "output_tokens", "audio_seconds")):
            audit.doubt("input_tokens")  # Servers and gateways that do not count write zeros.
        elif not counts.has("completion_tokens", "output_tokens", "total_tokens"):
            audit.doubt("output_tokens")
    if items(body, "usage_breakdown", "models"):
        audit.doubt("usage_breakdown")  # Groq's compound systems bill each model that they ran at its own price.
    doubt_relayed_refusal(body, fields, audit)


def read_openai(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage")
    if not has(usage, "prompt_tokens", "input_tokens", "completion_tokens", "output_tokens"):
        return None
    counts, tools = audit.counts(usage), audit.counts(get(body, "tool_usage"), "tool_usage.")
    fields = counts.read(_OPENAI) | how_served(usage, body)
    fields["requests"] = counts.take("requests", "request_count") or 1
    fields["web_searches"] = _searches(body, counts, tools, audit)
    if counts.has(*_PERPLEXITY, "cost.request_cost"):
        fields |= perplexity_fees(usage, counts, audit)
    fields["reported_cost"] = reported_cost(usage, counts, audit, fields["web_searches"])
    _doubt_the_unclear(fields, counts, body, audit)
    fields["steps"] = image_steps(body, tools, audit)
    counts.hand_over("iterations")
    counts.hand_over("request_usage_entries")
    for entry in items(usage, "request_usage_entries"):  # The Agents SDK restates each request of its sum.
        audit.counts(entry, "request_usage_entries.").read(_RESTATED)
    _reconcile_with_total(fields, counts, body, audit)
    if word(body, "object") == "batch":
        completed = get(body, "request_counts", "completed")
        if not completed and fields["input_tokens"] > LOWEST_THRESHOLD:
            audit.doubt("request_counts")
        fields |= {"service_tier": "batch", "requests": completed or 1}
    return with_iterations(fields, body, audit, counted=True)


def read_total_only(body: Any, audit: Audit) -> Fields | None:
    """Read a usage that has only a total, as some embedding servers give. It is all input."""
    if not (has(get(body, "usage"), "total_tokens") and items(body, "data")):
        return None
    return {"input_tokens": audit.counts(get(body, "usage")).take("total_tokens")}
