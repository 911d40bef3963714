"""The real frameworks call stand-ins on loopback, and what they return must read as the provider's own response does."""

import pytest

from modelreg import Step, Usage
from support import providers as wire
from support.loopback import Answer, serving
from support.peers import read_among_peers

pytestmark = pytest.mark.slow

CLAUDE_USAGE = {
    "input_tokens": 100, "output_tokens": 50, "cache_read_input_tokens": 9000, "cache_creation_input_tokens": 500,
    "cache_creation": {"ephemeral_5m_input_tokens": 200, "ephemeral_1h_input_tokens": 300},
    "server_tool_use": {"web_search_requests": 2, "web_fetch_requests": 1},
    "service_tier": "standard", "speed": "fast", "inference_geo": "us",
}  # fmt: skip
ADVISED_USAGE = {
    "input_tokens": 100, "output_tokens": 50,
    "iterations": [
        {"type": "message", "input_tokens": 100, "output_tokens": 50, "cache_read_input_tokens": 0, "cache_creation_input_tokens": 0},
        {"type": "advisor_message", "model": "claude-b", "input_tokens": 7000, "output_tokens": 400, "cache_read_input_tokens": 0, "cache_creation_input_tokens": 0},
    ],
}  # fmt: skip
CHAT_USAGE = {
    "prompt_tokens": 1000, "completion_tokens": 100, "total_tokens": 1100,
    "prompt_tokens_details": {"cached_tokens": 600, "audio_tokens": 0},
    "completion_tokens_details": {"reasoning_tokens": 40, "accepted_prediction_tokens": 5, "rejected_prediction_tokens": 7},
}  # fmt: skip
RESPONSE = {
    "id": "resp_1", "object": "response", "created_at": 1, "model": "gpt-5", "status": "completed", "service_tier": "flex",
    "parallel_tool_calls": True, "tool_choice": "auto", "tools": [],
    "output": [
        {"id": "ws_1", "type": "web_search_call", "status": "completed", "action": {"type": "search", "query": "a"}},
        {"id": "fs_1", "type": "file_search_call", "status": "completed", "queries": ["a"]},
        {"id": "msg_1", "type": "message", "role": "assistant", "status": "completed", "content": [{"type": "output_text", "text": "Hi", "annotations": []}]},
    ],
    "usage": {"input_tokens": 1000, "output_tokens": 100, "total_tokens": 1100, "input_tokens_details": {"cached_tokens": 600}, "output_tokens_details": {"reasoning_tokens": 40}},
}  # fmt: skip
GEMINI = {
    "modelVersion": "gemini-3-flash-preview",
    "candidates": [{"content": {"role": "model", "parts": [{"text": "Hi"}]}, "finishReason": "STOP", "groundingMetadata": {"webSearchQueries": ["a", "b"]}}],
    "usageMetadata": {"promptTokenCount": 200, "candidatesTokenCount": 30, "thoughtsTokenCount": 70, "toolUsePromptTokenCount": 9000, "totalTokenCount": 9300},
}  # fmt: skip

CLAUDE_TOKENS = Usage(9600, 50, cache_read_tokens=9000, cache_write_tokens=500, cache_write_1h_tokens=300)
CLAUDE = CLAUDE_TOKENS.replace(web_searches=2, service_tier="fast", region="us")
ADVISED = Usage(100, 50, steps=[Step("advisor", "claude-b", Usage(7000, 400))])
CHAT = Usage(1000, 100, cache_read_tokens=600, reasoning_tokens=40, service_tier="priority")


def stand_in(request):
    streaming = request.json.get("stream")
    if "gemini" in request.path:
        return Answer(GEMINI)
    if request.path.endswith("/responses"):
        return Answer(RESPONSE)
    if "/messages" in request.path:
        usage = ADVISED_USAGE if request.path.startswith("/advised") else CLAUDE_USAGE
        message = {"id": "m", "type": "message", "role": "assistant", "model": "claude-sonnet-4-6", "usage": usage}
        if not streaming:
            return Answer(message | {"content": [{"type": "text", "text": "Hi"}], "stop_reason": "end_turn"})
        counts = {name: value for name, value in usage.items() if name.endswith(("_tokens", "_use"))}
        events = [
            {"type": "message_start", "message": message | {"content": [], "usage": usage | {"output_tokens": 1}}},
            {"type": "content_block_start", "index": 0, "content_block": {"type": "text", "text": ""}},
            {"type": "content_block_delta", "index": 0, "delta": {"type": "text_delta", "text": "Hi"}},
            {"type": "content_block_stop", "index": 0},
            {"type": "message_delta", "delta": {"stop_reason": "end_turn"}, "usage": counts},
            {"type": "message_stop"},
        ]
        return wire.events(events, named=True)
    chat = {"id": "c", "created": 1, "model": "gpt-5", "service_tier": "priority"}
    choice = {"index": 0, "finish_reason": "stop"}
    said = {"role": "assistant", "content": "Hi"}
    if not streaming:
        return Answer(
            chat | {"object": "chat.completion", "choices": [choice | {"message": said}], "usage": CHAT_USAGE}
        )
    chat["object"] = "chat.completion.chunk"
    return wire.events([chat | {"choices": [choice | {"delta": said}]}, chat | {"choices": [], "usage": CHAT_USAGE}])


@pytest.fixture
def read():
    with serving(stand_in) as (url, _):
        yield lambda script: {name: Usage(**fields) for name, fields in read_among_peers(script, url=url).items()}


def test_pydantic_ai(read):
    found = read("""
        from pydantic_ai import Agent
        from pydantic_ai.models.anthropic import AnthropicModel
        from pydantic_ai.models.openai import OpenAIChatModel, OpenAIResponsesModel
        from pydantic_ai.providers.anthropic import AnthropicProvider
        from pydantic_ai.providers.openai import OpenAIProvider
        from pydantic_core import to_jsonable_python

        def claude(path):
            provider = AnthropicProvider(api_key="k", base_url=GIVEN["url"] + path)
            model = AnthropicModel("claude-sonnet-4-6", provider=provider, settings={"max_tokens": 99, "anthropic_inference_geo": "us"})
            return Agent(model).run_sync("Hi")

        openai = OpenAIProvider(api_key="k", base_url=GIVEN["url"])
        result = claude("/plain")
        read("result", result)
        read("response", result.response)
        read("saved", to_jsonable_python(result.response))
        read("request", result.response.usage)
        read("run", result.usage + claude("/plain").usage)
        read("span", result.response.usage.opentelemetry_attributes())
        read("advised", claude("/advised"))
        read("chat", Agent(OpenAIChatModel("gpt-5", provider=openai)).run_sync("Hi"))
        read("responses", Agent(OpenAIResponsesModel("gpt-5", provider=openai)).run_sync("Hi"))
    """)
    assert found["result"] == found["response"] == found["saved"] == CLAUDE
    assert found["request"] == found["span"] == CLAUDE_TOKENS.replace(web_searches=2)
    assert found["run"] == Usage(
        19200,
        100,
        cache_read_tokens=18000,
        cache_write_tokens=1000,
        cache_write_1h_tokens=600,
        web_searches=4,
        requests=2,
    )
    assert "details.advisor_input_tokens" in found["advised"].unexplained  # It does not keep the advisor's model.
    assert found["chat"] == CHAT
    assert found["responses"] == CHAT.replace(service_tier="flex", web_searches=1, unexplained=["file_search"])


def test_langchain(read):
    found = read("""
        from functools import reduce
        from operator import add
        from langchain_anthropic import ChatAnthropic
        from langchain_core.caches import InMemoryCache
        from langchain_core.load import dumpd
        from langchain_core.messages import message_to_dict
        from langchain_openai import ChatOpenAI

        def claude(path):
            return ChatAnthropic(model="claude-sonnet-4-6", api_key="k", base_url=GIVEN["url"] + path, max_tokens=99)

        def gpt(**settings):
            return ChatOpenAI(model="gpt-5", api_key="k", base_url=GIVEN["url"], **settings)

        message = claude("/plain").invoke("Hi")
        for name, form in {"message": message, "dump": message.model_dump(), "dumpd": dumpd(message), "dict": message_to_dict(message)}.items():
            read(name, form)
        read("bare", message.usage_metadata)
        read("claude chunks", list(claude("/plain").stream("Hi")))
        read("advised", claude("/advised").invoke("Hi"))
        chat, chunks = gpt(use_responses_api=False).invoke("Hi"), list(gpt(use_responses_api=False, stream_usage=True).stream("Hi"))
        read("chat", chat)
        read("chat bare", chat.usage_metadata)
        read("chunks", chunks)
        read("added", reduce(add, chunks))
        read("responses", gpt(use_responses_api=True).invoke("Hi"))
        read("responses v1", gpt(use_responses_api=True, output_version="v1").invoke("Hi"))
        caching = gpt(use_responses_api=False, cache=InMemoryCache())
        read("miss", caching.invoke("Hi"))
        read("hit", caching.invoke("Hi"))
    """)
    assert (found["miss"], found["hit"]) == (CHAT, Usage(requests=0))
    assert found["message"] == found["dump"] == found["dumpd"] == found["dict"] == CLAUDE
    assert found["bare"] == CLAUDE_TOKENS
    assert found["claude chunks"] == CLAUDE_TOKENS.replace(cache_write_1h_tokens=0)  # They keep no more than this.
    assert found["advised"] == ADVISED
    assert found["chat"] == found["chat bare"] == found["chunks"] == found["added"] == CHAT
    hosted = CHAT.replace(service_tier="flex", web_searches=1)
    assert found["responses"] == hosted.replace(unexplained=["file_search_call"])
    assert found["responses v1"] == hosted.replace(unexplained=["file_search"])


def test_litellm(read):
    found = read("""
        import litellm

        def call(model, path="", **options):
            messages = [{"role": "user", "content": "Hi"}]
            return litellm.completion(model, messages, api_key="k", api_base=GIVEN["url"] + path, **options)

        streamed = {"stream": True, "stream_options": {"include_usage": True}}
        response = call("anthropic/claude-sonnet-4-6", "/plain")
        read("response", response)
        read("dump", response.model_dump())
        read("bare", response.usage)
        read("claude chunks", list(call("anthropic/claude-sonnet-4-6", "/plain", **streamed)))
        read("advised", call("anthropic/claude-sonnet-4-6", "/advised"))
        read("chat", call("openai/gpt-4o"))
        read("chunks", list(call("openai/gpt-4o", **streamed)))
        read("gemini", call("gemini/gemini-3-flash-preview"))
        read("responses", litellm.responses(model="openai/gpt-5", input="Hi", api_key="k", api_base=GIVEN["url"]))
    """)
    found = {
        name: usage.replace(reported_cost=None) for name, usage in found.items()
    }  # It adds its own figure to some.
    assert found["response"] == found["dump"] == found["bare"] == found["claude chunks"] == CLAUDE
    assert found["advised"] == ADVISED
    assert found["chat"] == found["chunks"] == CHAT
    assert found["gemini"] == Usage.from_response(GEMINI) == Usage(200, 100, reasoning_tokens=70, web_searches=2)
    assert found["responses"] == Usage.from_response(RESPONSE)


def test_a_hit_in_litellms_own_cache_used_nothing():
    found = read_among_peers(
        """
        import litellm
        litellm.cache = litellm.Cache()
        for name in ("first", "again"):
            read(name, litellm.completion("gpt-4o", [{"role": "user", "content": "Hi"}], mock_response="Hello", caching=True))
        """
    )
    assert (found["first"]["input_tokens"] > 0, found["again"]) == (True, {"requests": 0})
