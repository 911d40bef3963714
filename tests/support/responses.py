"""A response in each format that is read, with the usage that it comes to. Every one of them is fully explained."""

import json

from modelreg import Step, Usage


def turn(kind, tokens, output, model=None, **more):
    return {"type": kind, "input_tokens": tokens, "output_tokens": output, "model": model, **more}


def claude(tokens=100, output=10, body=None, **usage):
    return {"type": "message", **(body or {}), "usage": {"input_tokens": tokens, "output_tokens": output, **usage}}


def chat(body=None, **usage):
    return {**(body or {}), "usage": {"prompt_tokens": 100, "completion_tokens": 10, **usage}}


def responses(*output, **body):
    return {"object": "response", "output": list(output), "usage": {"input_tokens": 100, "output_tokens": 10}, **body}


def gemini(candidate=None, model="gemini-3-a", **usage):
    counts = {"promptTokenCount": 100, "candidatesTokenCount": 10, **usage}
    return {"modelVersion": model, "candidates": [candidate or {}], "usageMetadata": counts}


def searched(*queries, **candidate):
    return {"groundingMetadata": {"webSearchQueries": list(queries)}, **candidate}


def refusal(category, output=0, content=()):
    return claude(
        output=output, body={"stop_reason": "refusal", "stop_details": {"category": category}, "content": content}
    )


def fell_back(category, output):
    hop = {"type": "fallback", "trigger": {"type": "refusal", "category": category}}
    return claude(
        body={"content": [hop]}, iterations=[turn("message", 90, output, "a"), turn("fallback_message", 100, 10, "b")]
    )


PLAIN = Usage(100, 10)
CACHED = Usage(100, 10, cache_read_tokens=60, cache_write_tokens=30)
BATCHED = Usage(100, 10, service_tier="batch")
FALLBACK = Step("fallback", "b", PLAIN)
START = {
    "type": "message_start",
    "message": claude(
        10,
        1,
        cache_read_input_tokens=60,
        cache_creation_input_tokens=30,
        cache_creation={"ephemeral_1h_input_tokens": 30},
        inference_geo="us",
    ),
}
DELTA = {"type": "message_delta", "delta": {"stop_reason": "end_turn"}, "usage": {"output_tokens": 10}}
STREAMED = CACHED.replace(cache_write_1h_tokens=30, region="us")
VERCEL = {
    "inputTokens": 100,
    "outputTokens": 10,
    "totalTokens": 110,
    "cachedInputTokens": 60,
    "inputTokenDetails": {"noCacheTokens": 10, "cacheReadTokens": 60, "cacheWriteTokens": 30},
    "outputTokenDetails": {"textTokens": 10},
}
VERCEL_RAW = VERCEL | {"raw": START["message"]["usage"] | {"output_tokens": 10}}
VERCEL_TWICE = {
    "inputTokens": 200,
    "outputTokens": 20,
    "inputTokenDetails": {"cacheReadTokens": 120, "cacheWriteTokens": 60},
}
INTERACTION = {
    "total_input_tokens": 100,
    "total_output_tokens": 4,
    "total_thought_tokens": 6,
    "total_cached_tokens": 60,
    "total_tokens": 110,
    "input_tokens_by_modality": [{"modality": "audio", "tokens": 20}],
    "grounding_tool_count": [{"type": "google_search", "count": 2}],
}
FROM_INTERACTION = Usage(100, 10, reasoning_tokens=6, cache_read_tokens=60, input_audio_tokens=20, web_searches=2)
CONVERSE = {
    "inputTokens": 10,
    "outputTokens": 10,
    "totalTokens": 110,
    "cacheReadInputTokens": 60,
    "cacheWriteInputTokens": 30,
    "cacheDetails": [{"ttl": "5m", "inputTokens": 30}],
}
IMAGE_CALL = {"type": "image_generation_call", "status": "completed", "quality": "low", "size": "1024x1024"}
IMAGE_USAGE = {
    "image_gen": {
        "input_tokens": 50,
        "output_tokens": 700,
        "total_tokens": 750,
        "input_tokens_details": {"image_tokens": 20, "text_tokens": 30},
    },
    "web_search": {"num_requests": 0},
}

KNOWN = {
    # OpenAI, and those that imitate it
    "predictions": (chat(total_tokens=110, completion_tokens_details={"accepted_prediction_tokens": 3, "rejected_prediction_tokens": 4}), PLAIN),
    "a bare usage": (chat(total_tokens=110)["usage"], PLAIN),
    "Azure's latencies": (chat(latency_checkpoint={"engine_tbt_ms": 6, "total_duration_ms": 9}), PLAIN),
    "SambaNova's speeds": (chat(acceptance_rate=4, end_time=1.5, time_to_first_token=0.1, total_tokens_per_sec=99.5), PLAIN),
    "a total that adds the cache": (chat(prompt_tokens=10, total_tokens=110, cache_read_input_tokens=60, cache_creation_input_tokens=30), CACHED),
    "an estimate of reasoning": (chat(total_tokens=110, completion_tokens_details={"reasoning_tokens": 11}), PLAIN.replace(reasoning_tokens=10)),
    "Gemini's OpenAI endpoint": (chat({"model": "gemini-3-a"}, total_tokens=150), Usage(100, 50, reasoning_tokens=40)),
    "a search model": (chat({"model": "gpt-4o-search-preview-2025-03-11"}), PLAIN.replace(web_searches=1)),
    "a batch": ({"object": "batch", "request_counts": {"completed": 7, "failed": 1}, "usage": {"input_tokens": 100, "output_tokens": 10}}, BATCHED.replace(requests=7)),
    "the Agents SDK": ({"requests": 2, "input_tokens": 100, "output_tokens": 10, "input_tokens_details": {"cached_tokens": 0}, "request_usage_entries": [{"input_tokens": 50, "output_tokens": 5, "total_tokens": 55}] * 2}, PLAIN.replace(requests=2)),
    "free tools": (responses({"type": "function_call"}, {"type": "mcp_call"}, {"type": "shell_call", "environment": {"type": "local"}}, {"type": "web_search_call", "status": "failed"}), PLAIN),
    "billable searches": (responses(*[{"type": "web_search_call"}] * 3, tool_usage={"web_search": {"num_requests": 2}, "image_gen": {"output_tokens": 0}}), PLAIN.replace(web_searches=2)),
    "a hosted image": (
        responses(IMAGE_CALL, tools=[{"type": "image_generation", "model": "painter"}], tool_usage=IMAGE_USAGE),
        PLAIN.replace(steps=[Step("image", "painter", Usage(50, 700, input_image_tokens=20, output_image_tokens=700, images=1, quality="low", size="1024x1024"))]),
    ),
    "an SVG": ({"data": [{"url": "u"}], "svg_usage": {"model": "writer", "input_tokens": 100, "output_tokens": 10, "total_tokens": 110}}, Usage(images=1, steps=[Step("svg", "writer", PLAIN)])),
    "a transcript": ({"text": "7", "usage": {"type": "duration", "seconds": 3}}, Usage(audio_seconds=3)),
    "only a total": ({"data": [{"embedding": [1.5]}], "usage": {"total_tokens": 8}}, Usage(8)),
    "OpenRouter": (chat(cost=0.003, is_byok=False, cost_details={"upstream_inference_prompt_cost": 0.002, "upstream_inference_completions_cost": 0.001}), PLAIN.replace(reported_cost="0.003")),
    "OpenRouter with one's own key": (chat(cost=0, is_byok=True, cost_details={"upstream_inference_cost": 0.003}), PLAIN.replace(reported_cost="0.003")),
    "xAI": (chat(cost_in_usd_ticks=321384000, num_sources_used=0, num_server_side_tools_used=2, server_side_tool_usage_details={"web_search_calls": 2}, context_details={"input_tokens": 90}), PLAIN.replace(web_searches=2, reported_cost="0.0321384")),
    "Perplexity's research": (chat(total_tokens=110, reasoning_tokens=5, num_search_queries=3, cost={"search_queries_cost": 0.015, "total_cost": 0.02}), Usage(100, 15, reasoning_tokens=5, web_searches=3, reported_cost="0.02")),
    # Anthropic
    "no geography": (claude(inference_geo="not_available", server_tool_use={"web_fetch_requests": 2}), PLAIN),
    "an advisor": (claude(iterations=[turn("message", 40, 4), turn("advisor_message", 900, 70, "b", cache_read_input_tokens=100), turn("message", 60, 6)]), PLAIN.replace(steps=[Step("advisor", "b", Usage(1000, 70, cache_read_tokens=100))])),
    "long turns": (claude(300_000, iterations=[turn("message", 140_000, 4), turn("message", 160_000, 6)]), Usage(160_000, 6, steps=[Step("message", None, Usage(140_000, 4))])),
    "a free refusal": (refusal("cyber"), Usage()),
    "a refusal with no category": (refusal(None, output=1), Usage()),
    "a billed refusal": (refusal("bio"), Usage(100)),
    "a refusal midway": (refusal("cyber", 10, [{"type": "text"}]), PLAIN),
    "a fallback after a free refusal": (fell_back("cyber", 0), Usage(steps=[FALLBACK])),
    "a fallback after a billed refusal": (fell_back("bio", 0), Usage(steps=[Step("message", "a", Usage(90)), FALLBACK])),
    "a fallback midway": (fell_back("cyber", 7), Usage(steps=[Step("message", "a", Usage(90, 7)), FALLBACK])),
    "code beside a fetch": (claude(body={"content": [{"type": "server_tool_use", "name": name} for name in ("web_fetch", "code_execution")]}), PLAIN),
    "Anthropic's batch line": ({"custom_id": "1", "result": {"type": "succeeded", "message": claude()}}, BATCHED),
    # Google
    "search results are free": (gemini(searched("a", "a", " ", "b"), toolUsePromptTokenCount=900, totalTokenCount=1010), PLAIN.replace(web_searches=2)),
    "pages are input": (gemini({"urlContextMetadata": {"urlMetadata": [{}]}}, toolUsePromptTokenCount=900), Usage(1000, 10)),
    "a search before a function": (gemini({"content": {"parts": [{"toolCall": {"toolType": "GOOGLE_SEARCH_WEB", "args": {"queries": ["a"]}}}]}}), PLAIN.replace(web_searches=1)),
    "thoughts inside the answer": (gemini(thoughtsTokenCount=4, totalTokenCount=110), PLAIN.replace(reasoning_tokens=4)),
    "an image with no breakdown": (gemini({"content": {"parts": [{"inlineData": {"mimeType": "image/png"}}]}}), PLAIN.replace(output_image_tokens=10)),
    "cached images": (gemini(cachedContentTokenCount=60, promptTokensDetails=[{"modality": "IMAGE", "tokenCount": 90}]), Usage(100, 10, cache_read_tokens=60, input_image_tokens=90, cache_image_read_tokens=50)),
    "Gemini's batch line": ({"key": "1", "response": gemini()}, BATCHED),
    "Vertex's batch line": ({"status": "", "request": {}, "response": gemini(trafficType="ON_DEMAND")}, BATCHED),
    "a log of one's own": ({"request": {}, "response": gemini()}, PLAIN),
    "an interaction": ({"usage": INTERACTION}, FROM_INTERACTION),
    # Bedrock, Cohere and Ollama
    "optimized latency": ({"usage": CONVERSE, "performanceConfig": {"latency": "optimized"}}, CACHED.replace(service_tier="optimized")),
    "invocation metrics": ({"amazon-bedrock-invocationMetrics": {"inputTokenCount": 10, "outputTokenCount": 10, "cacheReadInputTokenCount": 60, "cacheWriteInputTokenCount": 30, "firstByteLatency": 9}}, CACHED),
    "headers": ({"headers": {"X-Amzn-Bedrock-Input-Token-Count": "100", "X-Amzn-Bedrock-Output-Token-Count": "10", "X-Amzn-Bedrock-Invocation-Latency": "9", "X-Amzn-Bedrock-Service-Tier": "flex", "Content-Length": "7"}}, PLAIN.replace(service_tier="flex")),
    "Bedrock's batch line": ({"recordId": "1", "modelInput": {}, "modelOutput": claude()}, BATCHED),
    "Llama's batch line": ({"recordId": "1", "modelOutput": {"generation": "42", "prompt_token_count": 100, "generation_token_count": 10}}, BATCHED),
    "Titan": ({"embedding": [0.5], "inputTextTokenCount": 8}, Usage(8)),
    "Cohere": ({"meta": {"api_version": {"version": "2"}, "billed_units": {"input_tokens": 100, "output_tokens": 10}, "tokens": {"input_tokens": 300}}}, PLAIN),
    "Ollama": ({"response": "42", "context": [1, 2], "prompt_eval_count": 100, "prompt_eval_cached_count": 60, "eval_count": 10, "load_duration": 5}, PLAIN.replace(cache_read_tokens=60)),
    # Frameworks and spans
    "pydantic-ai": ({"usage": {"input_tokens": 100, "output_tokens": 10, "cache_read_tokens": 60, "cache_write_tokens": 30, "requests": 2, "tool_calls": 1, "details": {"input_tokens": 10}}}, CACHED.replace(requests=2)),
    "LangChain on Gemini 2": ({"usage_metadata": {"input_tokens": 100, "output_tokens": 10, "input_token_details": {"cache_read": 0}}, "response_metadata": {"model_name": "gemini-2.5-pro", **searched("a", "b")}}, PLAIN.replace(web_searches=1)),
    "Vercel": ({"usage": VERCEL}, CACHED),
    "Vercel with the provider's usage": ({"usage": VERCEL_RAW, "totalUsage": VERCEL}, STREAMED),
    "Vercel's steps": ({"usage": VERCEL, "totalUsage": VERCEL_TWICE, "steps": [{"usage": VERCEL_RAW}] * 2}, Usage(200, 20, cache_read_tokens=120, cache_write_tokens=60, cache_write_1h_tokens=60, requests=2, region="us")),
    "a Vercel provider": ({"usage": {"inputTokens": {"total": 100, "noCache": 10, "cacheRead": 60, "cacheWrite": 30}, "outputTokens": {"total": 10}}}, CACHED),
    "Vercel 5 with no cache": ({"usage": {"inputTokens": 100, "outputTokens": 10, "cachedInputTokens": 0}, "providerMetadata": {"openai": {}}}, PLAIN),
    "OpenTelemetry": ({"attributes": {"gen_ai.usage.input_tokens": 100, "gen_ai.usage.output_tokens": "10", "gen_ai.usage.cache_read.input_tokens": 60, "gen_ai.usage.cache_creation.input_tokens": 30, "gen_ai.request.max_tokens": 99}}, CACHED),
    "OTLP": ({"attributes": [{"key": "gen_ai.usage.prompt_tokens", "value": {"intValue": "100"}}, {"key": "gen_ai.usage.completion_tokens", "value": {"intValue": 10}}]}, PLAIN),
    "OpenInference": ({"llm": {"token_count": {"prompt": 100, "completion": 10, "total": 110, "prompt_details": {"cache_read": 60, "cache_write": 30}}}}, CACHED),
    # Streams
    "a chat stream": ([{"id": "c", "service_tier": "flex", "choices": [{"delta": {}}], "usage": None}, chat({"id": "c"}, completion_tokens=1), chat({"id": "c"}), "[DONE]"], PLAIN.replace(service_tier="flex")),
    "a Groq stream": ([{"choices": []}, {"x_groq": chat(queue_time=0.1)}], PLAIN),
    "a Responses stream": ([{"type": "response.created", "response": {"service_tier": "auto", "usage": None}}, {"type": "response.output_text.delta", "delta": "Hi"}, {"type": "response.incomplete", "response": responses({"type": "web_search_call"}, service_tier="flex")}], PLAIN.replace(web_searches=1, service_tier="flex")),
    "an Anthropic stream": ([START, {"type": "ping"}, DELTA, {"type": "message_stop"}], STREAMED),
    "a gateway's zeros": ([START, DELTA | {"usage": {"input_tokens": 0, "cache_read_input_tokens": 0, "output_tokens": 10}}], STREAMED),
    "a refused stream": ([START, {"type": "message_delta", "delta": {"stop_reason": "refusal"}, "usage": {"output_tokens": 0}}], Usage(region="us")),
    "Bedrock's bytes": ([{"chunk": {"bytes": json.dumps(event).encode()}} for event in (START, DELTA)], STREAMED),
    "a Converse stream": ([{"messageStart": {"role": "assistant"}}, {"metadata": {"usage": CONVERSE, "metrics": {"latencyMs": 9}}}], CACHED),
    "a Gemini stream": ([gemini(searched("a"), candidatesTokenCount=2, cachedContentTokenCount=60), gemini({"finishReason": "STOP"})], PLAIN.replace(cache_read_tokens=60, web_searches=1)),
    "an interaction's stream": ([{"event_type": "step.stop", "usage": {"total_input_tokens": 100}}, {"event_type": "interaction.completed", "interaction": {"id": "i", "usage": INTERACTION}}], FROM_INTERACTION),
    "an Ollama stream": ([{"message": {"content": "Hi"}, "done": False}, {"done": True, "prompt_eval_count": 100, "eval_count": 10}], PLAIN),
    "LangChain's chunks": ([{"usage_metadata": {"input_tokens": 100, "output_tokens": 1}}, {"content": "Hi"}, {"usage_metadata": {"input_tokens": 0, "output_tokens": 9}}], PLAIN),
    "a Vercel stream": ([{"type": "tool-call", "toolName": "web_search", "providerExecuted": True}, {"type": "finish-step", "usage": VERCEL_RAW}, {"type": "finish", "totalUsage": VERCEL}], STREAMED.replace(web_searches=1)),
}  # fmt: skip
