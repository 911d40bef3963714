"""LiteLLM's names for our rates, capabilities and tiers, for the importer and the exporter."""

TOKEN_FIELDS = {
    "input_cost_per_token": "input_mtok",
    "output_cost_per_token": "output_mtok",
    "cache_read_input_token_cost": "cache_read_mtok",
    "cache_creation_input_token_cost": "cache_write_mtok",
    "cache_creation_input_token_cost_above_1hr": "cache_write_1h_mtok",
    "output_cost_per_reasoning_token": "reasoning_mtok",
    "input_cost_per_audio_token": "input_audio_mtok",
    "output_cost_per_audio_token": "output_audio_mtok",
    "cache_read_input_audio_token_cost": "cache_audio_read_mtok",
    "input_cost_per_image_token": "input_image_mtok",
    "output_cost_per_image_token": "output_image_mtok",
    "cache_read_input_image_token_cost": "cache_image_read_mtok",
    "input_cost_per_video_token": "input_video_mtok",
    "output_cost_per_video_token": "output_video_mtok",
}

UNIT_FIELDS = {
    "output_cost_per_image": "per_image",
    "input_cost_per_image": "per_input_image",
    "output_cost_per_pixel": "per_megapixel",
    "input_cost_per_character": "per_million_characters",
    "input_cost_per_second": "per_audio_minute",
    "output_cost_per_second": "per_video_second",
    "output_cost_per_video": "per_video",
    "ocr_cost_per_page": "per_page",
    "input_cost_per_query": "per_request",
}

# The first mode of a capability is the one that is exported.
MODES = {
    "chat": "chat",
    "responses": "chat",
    "completion": "completion",
    "embedding": "embeddings",
    "rerank": "rerank",
    "moderation": "moderation",
    "image_generation": "image_generation",
    "video_generation": "video_generation",
    "audio_speech": "text_to_speech",
    "audio_transcription": "transcription",
}

FLAGS = {
    "supports_function_calling": "tools",
    "supports_parallel_function_calling": "parallel_tool_calls",
    "supports_response_schema": "structured_output",
    "supports_reasoning": "reasoning",
    "supports_prompt_caching": "prompt_caching",
    "supports_web_search": "web_search",
    "supports_vision": "image_input",
    "supports_audio_input": "audio_input",
    "supports_pdf_input": "file_input",
    "supports_audio_output": "audio_output",
}

TIER_SUFFIXES = {
    "batches": "batch",
    "flex": "flex",
    "priority": "priority",
    "ultrafast": "ultrafast",
    "balanced": "balanced",
}

# LiteLLM has a provider id for each code path; these bill as one provider.
_FAMILIES = {
    "bedrock_converse": "bedrock",
    "azure_text": "azure",
    "cohere_chat": "cohere",
    "ollama_chat": "ollama",
    "text-completion-openai": "openai",
}
_FAMILY_PREFIXES = ("vertex_ai", "fireworks_ai")


def family_of(provider: str) -> str:
    """The provider that one of LiteLLM's provider ids bills as."""
    return next((name for name in _FAMILY_PREFIXES if provider.startswith(name)), _FAMILIES.get(provider, provider))
