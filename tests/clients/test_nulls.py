"""The nulls that `strict` adds reach nobody, in a whole reply or in a stream's pieces."""

import json
import random

import pytest

from modelreg.live._adapters.nulls import NullFilter
from support.calls import HELLO, OLD_GPT

NODE = {"$ref": "#/$defs/node"}
PROPERTIES = {
    'say "n"': {"type": "string"},
    "kept": {"type": ["string", "null"]},
    "child": NODE,
    "children": {"type": "array", "items": {"anyOf": [NODE, {"type": "null"}]}},
}
SCHEMA = NODE | {"$defs": {"node": {"type": "object", "properties": PROPERTIES}}}


def node(chance, depth=0):
    """A value as a strict model would write it."""
    deeper = depth < 3 and chance.random() < 0.6
    members = {
        'say "n"': chance.choice([None, "null", '{"child": null, ', "\\", "é"]),
        "kept": chance.choice([None, "}"]),
        "child": node(chance, depth + 1) if deeper else None,
        "children": [node(chance, depth + 1), None] if deeper else chance.choice([None, []]),
    }
    return dict(chance.sample(sorted(members.items()), len(members)))


def as_asked(value):
    if isinstance(value, dict):
        return {name: as_asked(item) for name, item in value.items() if item is not None or name == "kept"}
    return [as_asked(item) for item in value] if isinstance(value, list) else value


def filtered(text, size=1):
    pieces = NullFilter(SCHEMA)
    return "".join(pieces.feed(text[at : at + size]) for at in range(0, len(text), size)) + pieces.rest()


def test_pieces_join_to_what_the_schema_asked_for():
    chance = random.Random(15)
    for _ in range(200):
        value = node(chance)
        text = json.dumps(value, indent=chance.choice([None, 1]), separators=chance.choice([None, (",", ":")]))
        assert json.loads(filtered(text, chance.randint(1, 9))) == as_asked(value)


@pytest.mark.parametrize("text", ['{"kept": "a", "chi', "Sorry {not JSON}, at all]", "{ }", '{"other": null}'])
def test_other_text_is_not_lost(text):
    assert filtered(text) == text


@pytest.mark.parametrize("way", ["stream", "async stream"])
@pytest.mark.parametrize("model", [OLD_GPT, "openai/gpt-5.5-pro"])
def test_a_streams_pieces_agree_with_its_reply(bench, model, way):
    schema = {"type": "object", "properties": {"a": {"type": "string"}, "b": {"type": "integer"}}, "required": ["b"]}
    reply = bench.chat(model, HELLO, way, response_schema=schema)
    assert json.loads("".join(bench.pieces)) == json.loads(reply.content) == {"b": 1}
