"""What each format comes to, and what it leaves unexplained."""

from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from anthropic.types.beta import BetaMessage
from google.genai import types as google
from google.genai.interactions import Interaction
from openai.types import Batch
from openai.types.responses import Response

from modelreg import Usage
from modelreg._readers import model_name
from support.responses import (
    BATCHED,
    CONVERSE,
    DELTA,
    IMAGE_CALL,
    IMAGE_USAGE,
    KNOWN,
    PLAIN,
    START,
    chat,
    claude,
    gemini,
    refusal,
    responses,
    searched,
    turn,
)


@pytest.mark.parametrize(("body", "usage"), KNOWN.values(), ids=KNOWN)
def test_a_known_response_is_fully_explained(body, usage):
    assert Usage.from_response(body) == usage


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("an advisor", lambda body: BetaMessage.construct(**body)),
        ("a fallback after a free refusal", lambda body: BetaMessage.construct(**body)),
        ("a hosted image", lambda body: Response.construct(**body)),
        ("a batch", lambda body: Batch.construct(**body)),
        ("search results are free", google.GenerateContentResponse.model_validate),
        ("a search before a function", google.GenerateContentResponse.model_validate),
        ("cached images", google.GenerateContentResponse.model_validate),
        ("an interaction", lambda body: Interaction.model_validate(body | {"status": "completed"})),
    ],
)
def test_an_sdks_object_and_its_dumps_read_as_its_json_does(name, build):
    body, usage = KNOWN[name]
    built = build(body)
    for form in (built, built.model_dump(), built.model_dump(mode="json", by_alias=True, exclude_none=True)):
        assert Usage.from_response(form) == usage


@pytest.mark.parametrize(
    "name",
    ["a total that adds the cache", "an advisor", "an interaction", "cached images", "pydantic-ai", "Vercel", "xAI"],
)
def test_a_usage_object_is_read_by_itself(name):
    body, usage = KNOWN[name]
    assert Usage.from_response(body.get("usage") or body["usageMetadata"]) == usage


def test_geminis_inlined_batch_result_is_a_batch():
    assert Usage.from_response(google.InlinedResponse.model_validate({"response": gemini()})) == BATCHED


def test_events_that_count_nothing_do_not_replace_those_that_do():
    zeros = chat({"choices": []}, prompt_tokens=0, completion_tokens=0)
    assert Usage.from_response([zeros, chat({"choices": []}), zeros]) == PLAIN
    labelled = {"candidates": [{}], "usageMetadata": {"trafficType": "ON_DEMAND_FLEX"}}
    assert Usage.from_response([labelled, labelled, gemini()]) == PLAIN.replace(service_tier="flex")


def test_vercels_spans_have_the_cache_under_names_of_their_own():
    own = {
        "inputTokens": 100, "outputTokens": 10, "totalTokens": 110, "cachedInputTokens": 60,
        "inputTokenDetails.noCacheTokens": 10, "inputTokenDetails.cacheReadTokens": 60,
        "inputTokenDetails.cacheWriteTokens": 30, "outputTokenDetails.textTokens": 10,
    }  # fmt: skip
    span = {"gen_ai.usage.input_tokens": 100, "gen_ai.usage.output_tokens": 10}
    span |= {f"ai.usage.{name}": count for name, count in own.items()}
    assert Usage.from_response(span) == PLAIN.replace(cache_read_tokens=60, cache_write_tokens=30)


def test_an_agents_result_is_a_sum_of_its_turns():
    result = claude(300_000, body={"type": "result", "num_turns": 5, "modelUsage": {"a": {}}}, cache_creation={})
    assert Usage.from_response(result) == Usage(300_000, 10, requests=5)


def test_any_object_with_attributes_is_audited():
    @dataclass(slots=True)
    class Counts:
        prompt_tokens: int = 100
        completion_tokens: int = 10
        telepathy_tokens: int = 1

    assert Usage.from_response(SimpleNamespace(usage=Counts())) == PLAIN.replace(unexplained=["telepathy_tokens"])


UNEXPLAINED = [
    (chat(prompt_tokens_details={"smellTokens": "5"}), "prompt_tokens_details.smellTokens"),
    (chat(audio_duration=3), "audio_duration"),
    (chat(created_images=3), "created_images"),
    (chat({"model": "gpt-a"}, total_tokens=150), "total_tokens"),
    (chat(total_tokens=90), "total_tokens"),
    (chat(total_tokens=150, completion_tokens_details={"reasoning_tokens": 5}), "total_tokens"),
    (chat(total_tokens=110, completion_tokens_details={"reasoning_tokens": 500}), "output_tokens"),
    (chat(total_tokens=110, cache_read_input_tokens=500), "input_tokens"),
    (chat(cached_tokens=5, prompt_tokens_details={"cached_tokens": 50}), "cached_tokens"),
    (chat(prompt_tokens_details={"cache_write_tokens": 9, "cache_write_tokens_details": {"ttl_12h_tokens": 9}}), "prompt_tokens_details.cache_write_tokens_details.ttl_12h_tokens"),
    (chat(num_sources_used=4), "num_sources_used"),
    (chat(num_server_side_tools_used=4), "num_server_side_tools_used"),
    (chat(cost=0.005, cost_details={"upstream_inference_prompt_cost": 0.003}), "cost"),
    (chat(cost=0.0001, is_byok=True, cost_details={"upstream_inference_cost": 0.002}), "cost"),
    (chat(citation_tokens=900, cost={"citation_tokens_cost": 0.002, "total_cost": 0.01}), "citation_tokens"),
    (chat({"model": "anthropic/claude-a", "choices": [{"finish_reason": "content_filter"}]}, completion_tokens=0), "finish_reason"),
    (chat({"choices": [{"message": {"content": "Hi"}}]}, completion_tokens=None), "output_tokens"),
    (chat({"usage_breakdown": {"models": [chat({"model": "a"}), chat({"model": "b"})]}}), "usage_breakdown"),
    (claude(body={"type": "result", "num_turns": 2, "modelUsage": {"a": {}, "b": {}}}, cache_creation={}), "model_usage"),
    (responses({"type": "file_search_call"}), "file_search_call"),
    (responses({"type": "code_interpreter_call"}), "code_interpreter_call"),
    (responses({"type": "shell_call", "environment": {"type": "container_reference"}}), "shell_call"),
    (responses({"type": "telepathy_call"}), "telepathy_call"),
    (responses(IMAGE_CALL), "image_generation_call"),
    (responses(IMAGE_CALL, tool_usage=IMAGE_USAGE), "image_generation_call"),
    (claude(body={"content": [{"type": "server_tool_use", "name": "bash_code_execution"}]}), "bash_code_execution"),
    (claude(iterations=[turn("message", 100, 10), turn("dream", 5, 0)]), "iterations.1.input_tokens"),
    (claude(iterations=[turn("message", 100, 10), turn("advisor_message", 5, 0)]), "iterations.1.input_tokens"),
    (claude(iterations=[turn("message", 50, 10)]), "iterations"),
    (claude(iterations=[turn("message", 90, 0, "a"), turn("fallback_message", 100, 10, "b")]), "iterations"),
    (claude(speed="fast", iterations=[turn("advisor_message", 5, 5, "b")]), "speed"),
    ({"uncached_input_tokens": 900_000, "output_tokens": 5}, "requests"),
    (chat({"choices": [{"message": {"content": "Hi"}}]}, prompt_tokens=0, completion_tokens=0), "input_tokens"),
    (gemini({"content": {"parts": [{"text": "Here"}, {"inlineData": {"mimeType": "image/png"}}]}}), "candidates_tokens_details"),
    ({"parts": [{"part_kind": "builtin-tool-call", "tool_name": "web_search"}], "usage": {"input_tokens": 9, "details": {}}}, "web_search"),
    (refusal("a_new_category"), "stop_details.category"),
    (refusal("cyber", output=9), "stop_reason"),
    (gemini(totalTokenCount=500), "totalTokenCount"),
    (gemini(promptTokensDetails=[{"modality": "SMELL", "tokenCount": 5}]), "promptTokensDetails.smell.tokenCount"),
    (gemini({"groundingMetadata": {"groundingChunks": [{"maps": {"placeId": "p"}}]}}), "google_maps"),
    (gemini({"groundingMetadata": {"retrievalQueries": ["a"]}}), "retrieval_queries"),
    (gemini(searched("a", urlContextMetadata={"urlMetadata": [{}]}), toolUsePromptTokenCount=9), "tool_use_prompt_token_count"),
    ({"usage": {"total_input_tokens": 9, "grounding_tool_count": [{"type": "google_maps", "count": 1}]}}, "grounding_tool_count.google_maps.count"),
    ({"usage": CONVERSE, "trace": {"guardrail": {"inputAssessment": {}}}}, "trace.guardrail"),
    # Names that dialects share, which differ on whether the input includes the cache
    (claude(cache_read_input_tokens=60, total_tokens=110), "total_tokens"),
    (claude(cache_read_input_tokens=60, input_tokens_details={}), "cache_read_input_tokens"),
    (claude(cache_read_input_tokens=60, cache_read_tokens=60), "cache_read_tokens"),
    ({"usage": CONVERSE | {"inputTokens": 100}}, "totalTokens"),
    ({"usage": {"inputTokens": 100, "outputTokens": 10, "cachedInputTokens": 60}}, "cachedInputTokens"),
    ({"usage": {"promptTokens": 100}, "providerMetadata": {"anthropic": {"cacheCreationInputTokens": 9}}}, "providerMetadata.anthropic.cacheCreationInputTokens"),
    ({"gen_ai.usage.input_tokens": 10, "gen_ai.usage.cache_read_input_tokens": 60}, "input_tokens"),
    ({"gen_ai.usage.input_tokens": 100, "ai.usage.cachedInputTokens": 60}, "ai.usage.cachedInputTokens"),
    # Parts of streams
    (claude(None, cache_read_input_tokens=60), "input_tokens"),
    (claude(output=None), "output_tokens"),
    ({"usage": {"outputTokens": 10, "cacheReadInputTokens": 60}}, "inputTokens"),
    (DELTA, "input_tokens"),
    ([{"type": "ping"}, DELTA], "input_tokens"),
    (DELTA | {"usage": {"input_tokens": 5, "output_tokens": 5, "cache_creation_input_tokens": 9}}, "cache_creation"),
    (START, "message_delta"),
    ([START, {"type": "error"}], "message_delta"),
    ({"usageMetadata": {"candidatesTokenCount": 5}}, "input_tokens"),
    ([gemini(candidatesTokenCount=None), gemini(candidatesTokenCount=None)], "finish_reason"),
]  # fmt: skip


@pytest.mark.parametrize(("body", "name"), UNEXPLAINED, ids=[name for _, name in UNEXPLAINED])
def test_what_cannot_be_priced_is_named_and_can_be_ignored(body, name):
    assert Usage.from_response(body).unexplained == (name,)
    assert Usage.from_response(body, ignore=[name]).unexplained == ()


@pytest.mark.parametrize(
    "name", ["smell_tokens", "smellTokens", "extra", "extra.smell_tokens", "usage.extra.smellTokens"]
)
def test_a_field_is_ignored_by_any_of_its_names(name):
    body = chat(extra={"smellTokens": 40}, total_tokens=150)
    assert Usage.from_response(body, ignore=name) == PLAIN
    assert Usage.from_response(body, ignore=["smell"]) == PLAIN.replace(unexplained=["extra.smellTokens"])


def test_an_ignored_total_is_not_read_as_thinking():
    assert Usage.from_response(chat(total_tokens=150), ignore=["total_tokens"]) == PLAIN


@pytest.mark.parametrize(
    "several",
    [
        [chat({"id": "a"}), chat({"id": "b"})],
        [chat(), chat()],
        [claude(), claude()],
        [START, DELTA, START, DELTA],
        [{"usage": CONVERSE}] * 2,
        [{"key": "1", "response": gemini()}, {"key": "2", "response": gemini()}],
        [gemini(), gemini(candidatesTokenCount=5)],
        [gemini({"finishReason": "STOP"}), gemini({"finishReason": "STOP"}, promptTokenCount=900)],
        [{"done": True, "prompt_eval_count": 1, "eval_count": 1}] * 2,
        [{"type": "ai", "usage_metadata": {"input_tokens": 1, "output_tokens": 1}}] * 2,
    ],
)
def test_a_list_of_responses_is_not_taken_for_a_stream(several):
    with pytest.raises(ValueError, match="several responses"):
        Usage.from_response(several)


@pytest.mark.parametrize(
    "body",
    [
        [{"type": "ping"}, {"type": "message_start", "message": {"model": "m"}}],
        {"response_metadata": {"model_name": "m"}},
        {"gen_ai.request.model": "alias", "gen_ai.response.model": "m"},
        {"modelOutput": {"model": "m"}},
    ],
)
def test_the_model_is_found_wherever_it_is_named(body):
    assert model_name(body) == "m"
