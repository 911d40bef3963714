import random

import pytest
from openai.types.chat import ChatCompletion

from modelreg import Usage
from modelreg._readers import alike, read_usage


def responses(dice):
    read, written, cached, thought = (dice.choice([0, 1, 2, 3, 50, 150_000]) for _ in range(4))
    total = read + written + dice.choice([0, 0, 0, cached, thought, 1])
    text, odd = (
        dice.choice(["", "a", "b"]),
        dice.choice([{}, {}, {}, {"novel_tokens": 1}, {"cost": 0}, {"speed": "fast"}]),
    )
    usage = {"prompt_tokens": read, "completion_tokens": written, "total_tokens": total} | odd
    usage |= {
        "prompt_tokens_details": {"cached_tokens": cached},
        "completion_tokens_details": {"reasoning_tokens": thought},
    }
    notes = dice.choice([[], [], [{"type": "url_citation"}]])
    choices = [
        {"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": text, "annotations": notes}}
    ]
    chat = {"id": text, "model": dice.choice(["gpt-5", "gpt-5-search-api"]), "choices": choices, "usage": usage}
    yield chat
    yield ChatCompletion.construct(**chat)
    usage = {"input_tokens": read, "output_tokens": written, "cache_creation_input_tokens": cached} | odd
    usage["cache_creation"] = {
        dice.choice(["ephemeral_5m_input_tokens", "ephemeral_1h_input_tokens"]): dice.choice([cached, thought])
    }
    block = dice.choice(
        [{"type": "text", "text": text}, {"type": "server_tool_use", "name": "web_search", "input": {}}]
    )
    yield {"type": "message", "stop_reason": dice.choice(["end_turn", "refusal"]), "content": [block], "usage": usage}
    usage = {
        "promptTokenCount": read,
        "candidatesTokenCount": written,
        "thoughtsTokenCount": thought,
        "totalTokenCount": total,
    }
    usage["promptTokensDetails"] = [{"modality": dice.choice(["TEXT", "AUDIO"]), "tokenCount": read}]
    yield {
        "candidates": [{"content": {"parts": [{"text": text}]}}],
        "usageMetadata": usage | {"cachedContentTokenCount": cached},
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_known_shape_gives_what_a_full_reading_gives(seed, monkeypatch):
    dice, in_full = random.Random(seed), []
    monkeypatch.setattr(alike, "_MOST_SHAPES", 10**6)
    monkeypatch.setattr(alike, "_learnt", {})
    monkeypatch.setattr(alike, "read_usage", lambda body: in_full.append(body) or read_usage(body))
    bodies = [body for _ in range(700) for body in responses(dice)]
    assert [Usage.from_response(body) for body in bodies] == [Usage(**read_usage(body)) for body in bodies]
    assert len(in_full) < len(bodies) - 20
