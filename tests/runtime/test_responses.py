import pytest
from anthropic.types import Message
from google.genai.types import GenerateContentResponse
from openai.types.chat import ChatCompletion

from modelreg import Step, Usage

CHAT = {
    "id": "c", "object": "chat.completion", "created": 1, "model": "gpt-main", "choices": [], "service_tier": "flex",
    "usage": {
        "prompt_tokens": 100, "completion_tokens": 30, "total_tokens": 130,
        "prompt_tokens_details": {"cached_tokens": 60, "cache_write_tokens": 5, "audio_tokens": 10},
        "completion_tokens_details": {"reasoning_tokens": 20},
    },
}  # fmt: skip
ANTHROPIC = {
    "id": "m", "type": "message", "role": "assistant", "model": "claude-large", "content": [],
    "usage": {
        "input_tokens": 10, "output_tokens": 5, "cache_read_input_tokens": 100, "cache_creation_input_tokens": 50,
        "cache_creation": {"ephemeral_5m_input_tokens": 20, "ephemeral_1h_input_tokens": 30},
        "server_tool_use": {"web_search_requests": 2, "web_fetch_requests": 1}, "service_tier": "batch",
    },
}  # fmt: skip
GEMINI = {
    "usageMetadata": {
        "promptTokenCount": 100, "toolUsePromptTokenCount": 20, "candidatesTokenCount": 7, "thoughtsTokenCount": 3,
        "cachedContentTokenCount": 40, "trafficType": "ON_DEMAND_PRIORITY",
        "promptTokensDetails": [{"modality": "AUDIO", "tokenCount": 30}, {"modality": "VIDEO", "tokenCount": 50}],
        "cacheTokensDetails": [{"modality": "AUDIO", "tokenCount": 10}, {"modality": "VIDEO", "tokenCount": 30}],
    }
}  # fmt: skip
FROM_CHAT = Usage(
    100, 30, cache_read_tokens=60, cache_write_tokens=5, input_audio_tokens=10, reasoning_tokens=20, service_tier="flex"
)
FROM_ANTHROPIC = Usage(
    160, 5, cache_read_tokens=100, cache_write_tokens=50, cache_write_1h_tokens=30, web_searches=2, service_tier="batch"
)
FROM_GEMINI = Usage(
    120,
    10,
    reasoning_tokens=3,
    cache_read_tokens=40,
    input_audio_tokens=30,
    cache_audio_read_tokens=10,
    input_video_tokens=20,
    service_tier="priority",
)


def chat(**usage):
    return {"usage": {"prompt_tokens": 100, "completion_tokens": 10, **usage}}


CASES = {
    "chat": (CHAT, FROM_CHAT),
    "chat object": (ChatCompletion.model_validate(CHAT), FROM_CHAT),
    "anthropic": (ANTHROPIC, FROM_ANTHROPIC),
    "anthropic object": (Message.model_validate(ANTHROPIC), FROM_ANTHROPIC),
    "gemini": (GEMINI, FROM_GEMINI),
    "gemini object": (GenerateContentResponse.model_validate(GEMINI), FROM_GEMINI),
    "gemini on demand": (
        {"usageMetadata": {"promptTokenCount": 1, "trafficType": "ON_DEMAND"}},
        Usage(1, service_tier="standard"),
    ),
    "gemini 2 grounding": (
        {
            "modelVersion": "gemini-2.5-pro",
            "usageMetadata": {"promptTokenCount": 1},
            "candidates": [{"groundingMetadata": {"webSearchQueries": ["a", "b"]}}],
        },
        Usage(1, web_searches=1),
    ),
    "compaction": (
        {
            "usage": {
                "input_tokens": 5,
                "output_tokens": 1,
                "iterations": [
                    {"type": "compaction", "input_tokens": 900, "output_tokens": 40},
                    {"type": "message", "input_tokens": 5, "output_tokens": 1},
                ],
            }
        },
        Usage(5, 1, steps=[Step("compaction", None, Usage(900, 40))]),
    ),
    "responses event": (
        {
            "type": "response.completed",
            "response": {
                "output": [{"type": "web_search_call"}, {"type": "web_search_call", "action": {"type": "open_page"}}],
                "usage": {"input_tokens": 9, "output_tokens": 4, "input_tokens_details": {"cached_tokens": 2}},
            },
        },
        Usage(9, 4, cache_read_tokens=2, web_searches=1),
    ),
    "batch line": ({"custom_id": "1", "response": {"body": chat()}}, Usage(100, 10, service_tier="batch")),
    "embeddings": ({"data": [{"embedding": [1.0]}], "usage": {"prompt_tokens": 8, "total_tokens": 8}}, Usage(8)),
    "total only": ({"data": [{"embedding": [1.0]}], "usage": {"total_tokens": 8}}, Usage(8)),
    "dall-e": ({"data": [{"url": "u"}, {"url": "v"}]}, Usage(images=2)),
    "gpt-image": (
        {
            "data": [{"b64_json": "AA=="}],
            "size": "1024x1024",
            "quality": "low",
            "usage": {
                "input_tokens": 50,
                "output_tokens": 400,
                "input_tokens_details": {"image_tokens": 30, "text_tokens": 20},
            },
        },
        Usage(50, 400, input_image_tokens=30, output_image_tokens=400, images=1, size="1024x1024", quality="low"),
    ),
    "duration": ({"text": "", "usage": {"type": "duration", "seconds": 27}}, Usage(audio_seconds=27)),
    "verbose": ({"text": "", "duration": 8.47}, Usage(audio_seconds=8.47)),
    "transcript tokens": (
        {
            "text": "",
            "usage": {
                "type": "tokens",
                "input_tokens": 14,
                "output_tokens": 4,
                "input_token_details": {"audio_tokens": 14},
            },
        },
        Usage(14, 4, input_audio_tokens=14),
    ),
    "deepseek": (chat(prompt_cache_hit_tokens=64), Usage(100, 10, cache_read_tokens=64)),
    "mistral": (chat(num_cached_tokens=32), Usage(100, 10, cache_read_tokens=32)),
    "groq stream": ({"x_groq": chat(), "service_tier": "on_demand"}, Usage(100, 10, service_tier="on_demand")),
    "xai": (
        chat(total_tokens=115, completion_tokens_details={"reasoning_tokens": 5}),
        Usage(100, 15, reasoning_tokens=5),
    ),
    "gateway": (
        chat(cache_read_input_tokens=70, cache_creation_input_tokens=20),
        Usage(100, 10, cache_read_tokens=70, cache_write_tokens=20),
    ),
    "cached audio": (
        chat(prompt_tokens_details={"cached_tokens": 80, "audio_tokens": 50}),
        Usage(100, 10, cache_read_tokens=80, input_audio_tokens=50, cache_audio_read_tokens=30),
    ),
    "bedrock": (
        {
            "serviceTier": {"type": "priority"},
            "usage": {
                "inputTokens": 3,
                "outputTokens": 2,
                "cacheReadInputTokens": 10,
                "cacheWriteInputTokens": 7,
                "cacheDetails": [{"ttl": "1h", "inputTokens": 7}],
            },
        },
        Usage(20, 2, cache_read_tokens=10, cache_write_tokens=7, cache_write_1h_tokens=7, service_tier="priority"),
    ),
    "cohere": (
        {"usage": {"billed_units": {"input_tokens": 5.0, "output_tokens": 2.0}, "tokens": {"input_tokens": 500}}},
        Usage(5, 2),
    ),
    "cohere rerank": ({"meta": {"billed_units": {"search_units": 2}}}, Usage(requests=2)),
    "vertex embeddings": ({"predictions": [{"embeddings": {"statistics": {"token_count": 6}}}]}, Usage(6)),
}


@pytest.mark.parametrize(("body", "usage"), CASES.values(), ids=CASES)
def test_each_format_is_recognised(body, usage):
    assert Usage.from_response(body) == usage


@pytest.mark.parametrize(
    "body",
    [
        {},
        {"usage": None},
        {"usage": {}},
        {"usageMetadata": {}},
        {"data": []},
        {"error": {"message": "x"}},
        "<html>",
        None,
        [],
    ],
)
def test_no_usage_is_an_error_and_never_zero(body):
    with pytest.raises(ValueError, match="no usage"):
        Usage.from_response(body)


def test_a_count_that_is_no_number_is_named():
    with pytest.raises(ValueError, match="prompt_tokens"):
        Usage.from_response({"usage": {"prompt_tokens": "many"}})


def test_the_caller_adds_what_the_response_leaves_out():
    assert Usage.from_response({"data": [{"url": "u"}]}, quality="hd") == Usage(images=1, quality="hd")
