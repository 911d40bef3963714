"""A conversation survives any failover in the middle of a tool loop."""

import copy
import json
import random

import pytest

from modelreg.live import InvalidCall, ProviderError
from support.calls import (
    AZURE,
    CLAUDE,
    DEEPSEEK,
    EVERY_DIALECT,
    GEMINI,
    GPT,
    HELLO,
    LOCAL,
    MISTRAL,
    OLD_CLAUDE,
    OLD_GPT,
    PICTURE,
    WEATHER,
    answered,
)
from support.loopback import Answer
from support.providers import events
from support.providers.wire import signature

pytestmark = pytest.mark.slow

RESULTS = ["Snow", "", [{"type": "text", "text": "See:"}, PICTURE], [PICTURE]]


def thinking(model):
    return {"reasoning_effort": "low"} if model not in (OLD_GPT, DEEPSEEK, MISTRAL, LOCAL) else {}


def call(call_id, arguments='{"city": "Oslo"}'):
    return {"id": call_id, "type": "function", "function": {"name": "weather", "arguments": arguments}}


def require_no_refusal(bench):
    """Mistral's two rules are in no catalog, so each is met once."""
    assert len(bench.providers.refusals) <= 2
    assert all("length of 9" in text or "after role 'tool'" in text for text in bench.providers.refusals)


@pytest.mark.parametrize("first", EVERY_DIALECT)
def test_every_ordered_pair(bench, first):
    """The loop goes to the second model and comes back, with each kind of result."""
    start = list(HELLO)
    for way, result in (("chat", RESULTS[0]), ("stream", RESULTS[1])):
        start += answered(bench.chat(first, start, way, tools=[WEATHER], **thinking(first)), result)
    for second in EVERY_DIALECT:
        messages = list(start)
        for model, way, result in (
            (second, "chat", RESULTS[2]),
            (second, "stream", RESULTS[3]),
            (first, "chat", "Done"),
        ):
            before = copy.deepcopy(messages)
            reply = bench.chat(model, messages, way, tools=[WEATHER], **thinking(model))
            assert (reply.content, reply.stop_reason, messages) == ("Hello", "tool_calls", before)
            messages += answered(reply, result)
        assert bench.providers.seen[-1].body.count(b"cG5n") == 2
        assert b"Snow" in bench.providers.seen[-1].body
    require_no_refusal(bench)


def test_a_real_failover_in_the_planners_loop(bench):
    client, messages, served = bench.router.client(bench.router.resolve(role="planner"), failover=True), list(HELLO), []
    for provider in ("anthropic", "openai", "google"):
        reply = client.chat(messages, tools=[WEATHER])
        messages += answered(reply)
        served.append(reply.route.provider)
        bench.providers.faults[provider] = Answer({}, 503)
    assert (served, bench.providers.refusals) == (["anthropic", "openai", "google"], [])


def odd_history(rng):
    """What other programs store: reused and foreign ids, results out of order, nulls, lists and empty turns."""
    messages = [{"role": "user", "content": rng.choice(["Hi", [{"type": "text", "text": "Hi"}, PICTURE]])}]
    for _ in range(rng.randint(1, 4)):
        ids = rng.choices(["call_0", "functions.weather:0", "x" * 90, "toolu_1", "abcdefghi", ""], k=rng.randint(0, 3))
        calls = [call(one, rng.choice(['{"city": "Oslo"}', "", {"city": "Oslo"}])) for one in ids]
        content = rng.choice(
            [None, "", " \n", "Hm", [], [{"type": "text", "text": ""}], [{"type": "refusal", "refusal": "No"}]]
        )
        messages.append(
            {"role": "assistant", "content": content, "tool_calls": calls, "refusal": None, "annotations": []}
        )
        results = [{"role": "tool", "tool_call_id": one, "content": rng.choice([*RESULTS, None])} for one in ids]
        results += [{"role": "user", "content": rng.choice(["", "And?"])}] if not ids or rng.random() < 0.3 else []
        messages += rng.sample(results, len(results))
    return messages


@pytest.mark.parametrize("model", EVERY_DIALECT)
def test_histories_that_other_programs_wrote(bench, model):
    rng = random.Random(15)
    for _ in range(12):
        assert bench.chat(model, odd_history(rng), tools=[WEATHER], **thinking(model)).content == "Hello"
    require_no_refusal(bench)


def test_results_follow_their_calls_when_ids_repeat(bench):
    messages = list(HELLO)
    for result in ("first", "second"):
        messages += [
            {"role": "assistant", "tool_calls": [call("call_0", json.dumps({"city": result}))]},
            {"role": "tool", "tool_call_id": "call_0", "content": result},
        ]
    bench.chat(CLAUDE, messages)
    blocks = [message["content"][0] for message in bench.sent["messages"][1:]]
    asked = {block["id"]: block["input"]["city"] for block in blocks[::2]}
    assert asked == {block["tool_use_id"]: block["content"][0]["text"] for block in blocks[1::2]}
    earlier = bench.sent["messages"]
    bench.chat(CLAUDE, [*messages, {"role": "assistant", "content": "Hm"}, *HELLO])
    assert bench.sent["messages"][: len(earlier)] == earlier  # So the provider's cache still holds.


@pytest.mark.parametrize("way", ["chat", "stream", "async chat", "async stream"])
@pytest.mark.parametrize(
    ("model", "kept"),
    [(CLAUDE, signature("claude")), (GPT, signature("openai")), (GEMINI, signature("google")), (DEEPSEEK, '"Hm"')],
)
def test_reasoning_and_ids_go_back_to_the_provider_that_gave_them(bench, model, kept, way):
    reply = bench.chat(model, HELLO, way, tools=[WEATHER])
    bench.chat(model, [*HELLO, *answered(reply)], way, tools=[WEATHER])
    sent = json.dumps(bench.sent)
    assert (kept in sent, sent.count(reply.tool_calls[0].id)) == (True, 2)
    bench.chat(AZURE, [*HELLO, *answered(reply)], tools=[WEATHER])
    assert kept not in json.dumps(bench.sent)


def test_a_turn_that_the_caller_edited_is_sent_as_edited(bench):
    for model in (CLAUDE, GPT, GEMINI):
        turn, result = answered(bench.chat(model, HELLO, tools=[WEATHER]))
        bench.chat(model, [*HELLO, turn | {"content": "Redacted"}, result], tools=[WEATHER])
        assert json.dumps(bench.sent).count("Hel") == 1
        assert "Redacted" in json.dumps(bench.sent)


def test_a_turn_stored_by_the_format_1_release_keeps_its_reasoning(bench):
    turn, result = answered(bench.chat(CLAUDE, HELLO, tools=[WEATHER]))
    del turn["native"]["of"]
    bench.chat(CLAUDE, [*HELLO, turn, result])
    assert bench.sent["messages"][1]["content"][0]["type"] == "thinking"


@pytest.mark.parametrize(("model", "issuer"), [(CLAUDE, "claude"), (GPT, "openai"), (GEMINI, "google")])
def test_reasoning_that_is_no_longer_accepted_is_left_out_of_that_call_only(bench, model, issuer):
    messages = [*HELLO, *answered(bench.chat(model, HELLO, tools=[WEATHER]))]
    stale = json.loads(json.dumps(messages).replace(signature(issuer), signature("another account")))
    assert bench.chat(model, stale, tools=[WEATHER]).content == "Hello"
    assert (len(bench.providers.refusals), bench.router.degraded()) == (1, [])
    bench.chat(model, messages, tools=[WEATHER])
    assert signature(issuer) in json.dumps(bench.sent)


@pytest.mark.parametrize("model", ["deepseek/unmarked", "openai/gpt-6-unmarked", MISTRAL])
def test_a_quirk_that_the_registry_lacks_costs_one_refusal(bench, model):
    messages = [*HELLO, *answered(bench.chat(CLAUDE, HELLO, tools=[WEATHER]))]
    for _ in range(3):
        messages += answered(bench.chat(model, messages, tools=[WEATHER]))
    assert len(bench.providers.refusals) == 1
    assert sorted(row.attempts for row in bench.rows) == [1, 1, 1, 2]


def test_a_refusal_that_mending_does_not_end_is_raised(bench):
    bench.providers.faults["mistral"] = Answer({"message": "Tool call id was x but must have a length of 9."}, 400)
    with pytest.raises(ProviderError, match="length of 9"):
        bench.chat(MISTRAL, HELLO)
    assert len(bench.providers.seen) == 2


def test_a_thinking_budget_waits_until_anothers_loop_is_over(bench):
    messages = [*HELLO, *answered(bench.chat(GPT, HELLO, tools=[WEATHER]))]
    bench.chat(OLD_CLAUDE, messages, reasoning_tokens=2000)
    assert "thinking" not in bench.sent
    bench.chat(OLD_CLAUDE, [*messages, {"role": "assistant", "content": "Snow"}, *HELLO], reasoning_tokens=2000)
    assert bench.sent["thinking"] == {"type": "enabled", "budget_tokens": 2000}


def test_a_reply_cut_off_in_its_reasoning_can_be_appended(bench):
    thought = {"type": "thinking", "thinking": "Hm", "signature": signature("claude")}
    reasoning = {"type": "reasoning", "id": "rs_1", "summary": [], "encrypted_content": signature("openai")}
    cut_off = {"status": "incomplete", "incomplete_details": {"reason": "max_output_tokens"}, "output": [reasoning]}
    for model, body in ((CLAUDE, {"content": [thought], "stop_reason": "max_tokens"}), (GPT, cut_off)):
        bench.providers.faults[model.split("/")[0]] = Answer(body)
        reply = bench.chat(model, HELLO, tools=[WEATHER])
        bench.providers.faults.clear()
        assert (reply.content, reply.stop_reason) == ("", "length")
        assert bench.chat(model, [*HELLO, reply.message, *HELLO], tools=[WEATHER]).content == "Hello"


@pytest.mark.parametrize("index", [{"index": 0}, {}])
def test_streamed_calls_stay_apart_when_a_server_does_not_number_them(bench, index):
    deltas = [{"tool_calls": [call(name) | index]} for name in ("a", "b")]
    chunks = [{"choices": [{"delta": delta}]} for delta in deltas] + [{"choices": [{"finish_reason": "stop"}]}]
    bench.providers.faults["local"] = events(chunks)
    reply = bench.chat(LOCAL, HELLO, "stream", tools=[WEATHER])
    assert [(one.id, one.arguments) for one in reply.tool_calls] == [("a", {"city": "Oslo"}), ("b", {"city": "Oslo"})]
    assert reply.stop_reason == "tool_calls"


@pytest.mark.parametrize(
    ("messages", "says"),
    [
        ([{"role": "tool", "tool_call_id": "a", "content": "x"}], "no earlier message"),
        ([{"role": "assistant", "tool_calls": [call("a")]}, *HELLO], "has no message with the role tool"),
        ([{"role": "system", "content": [PICTURE]}, *HELLO], "message 1 must be text"),
        ([{"role": "user", "content": 5}], "message 1 must be text"),
        ([{"role": "user", "content": [{"type": "image_url"}]}], "message 1 must be text"),
        ([*HELLO, {"role": "assistant", "tool_calls": [{"id": "a"}]}], "tool_calls of message 2"),
        ([*HELLO, {"role": "assistant", "content": "Hi", "native": "x"}], "native of message 2"),
        ([{"role": "tool", "content": {"at": object()}}], "message 1 cannot be written as JSON"),
    ],
)
def test_a_broken_history_is_never_sent(bench, messages, says):
    for model in (CLAUDE, GPT, GEMINI):
        with pytest.raises(InvalidCall, match=says):
            bench.chat(model, messages)
    assert bench.providers.seen == []


HI = {"choices": [{"message": {"content": "Hi"}, "finish_reason": "stop"}]}
STRAY = {"role": "tool", "tool_call_id": "a", "content": "Snow"}


@pytest.mark.parametrize("middle", [STRAY, {"role": "assistant", "content": "", "tool_calls": [call("a")]}])
def test_a_compatible_server_judges_a_trimmed_history_itself(bench, middle):
    bench.providers.faults["local"] = Answer(HI)
    bench.chat(LOCAL, history := [*HELLO, middle, *HELLO])
    assert [message["role"] for message in bench.sent["messages"]] == [message["role"] for message in history]
    assert bench.sent["messages"][1].keys() == middle.keys()


def test_a_result_may_answer_a_stored_response(bench):
    bench.providers.faults["openai"] = Answer({"status": "completed", "output": []})
    bench.chat(GPT, [STRAY], previous_response_id="resp_1")
    assert bench.sent["input"] == [{"type": "function_call_output", "call_id": "a", "output": "Snow"}]


@pytest.mark.parametrize(("value", "text"), [(0, "0"), (False, "false"), ({"°C": -3}, '{"°C": -3}'), (["a"], '["a"]')])
def test_a_result_that_is_a_value_is_sent_as_json(bench, value, text):
    bench.chat(OLD_GPT, [*HELLO, {"role": "assistant", "tool_calls": [call("a")]}, STRAY | {"content": value}])
    assert bench.sent["messages"][-1]["content"] == text


@pytest.mark.parametrize("model", EVERY_DIALECT)
def test_calls_and_results_without_ids_are_paired_in_order(bench, model):
    asked = {"role": "assistant", "tool_calls": [{"function": call("a")["function"]}] * 2}
    results = [{"role": "tool", "content": text} for text in ("Snow", "Rain")]
    bench.chat(model, [*HELLO, asked, *results], tools=[WEATHER])
    sent = json.dumps(bench.sent)
    assert sent.index("Snow") < sent.index("Rain")


@pytest.mark.parametrize("model", [OLD_GPT, GPT, CLAUDE, GEMINI])
def test_a_turn_may_be_built_from_the_objects_in_a_reply(bench, model):
    reply = bench.chat(OLD_GPT, HELLO, tools=[WEATHER])
    sdks, result = reply.raw.choices[0].message, answered(reply)[1]
    bench.chat(model, [*HELLO, reply.message, result], tools=[WEATHER])
    expected = bench.sent
    by_hand = [{"role": "assistant", "content": one.content, "tool_calls": one.tool_calls} for one in (sdks, reply)]
    for turn in (sdks, *by_hand):
        bench.chat(model, [*HELLO, turn, result], tools=[WEATHER])
        assert bench.sent == expected
