"""Every configuration and role that we ship works on each of its models, with each capability that it requires."""

import json

import pytest

from modelreg_compiler import compile_sources
from modelreg_compiler.templates import FOLDER
from support.calls import HELLO, WEATHER, answered
from support.providers import wav
from support.registries import ROOT

SCHEMA = {"type": "object", "properties": {"urgency": {"type": "integer", "minimum": 1}}, "required": ["urgency"]}
STARTER = compile_sources(ROOT / "registry.d").registry


def exercise(client, requires, system):
    """Yields each reply."""
    effort = {"reasoning_effort": "high"} if "reasoning" in requires else {}
    if "chat" in requires:
        yield client.chat(HELLO, system=system, **effort)
        stream = client.stream(HELLO, system=system, **effort)
        assert "".join(stream) == "Hello"
        yield stream.reply
    if "tools" in requires:
        messages = list(HELLO)
        for _ in range(3):
            reply = client.chat(messages, system=system, tools=[WEATHER], **effort)
            assert reply.tool_calls[0].arguments == {"city": "Oslo"}
            messages += answered(reply)
            yield reply
    if "structured_output" in requires:
        reply = client.chat(HELLO, response_schema=SCHEMA)
        assert json.loads(reply.content) == {"urgency": 1}
        yield reply
    if "embeddings" in requires:
        yield client.embed(["a", "b"])
    if "image_generation" in requires:
        yield client.generate_image("A chair")
    if "text_to_speech" in requires:
        yield client.speak("Hello")
    if "transcription" in requires:
        yield client.transcribe(wav(3))


def require_served(bench, route, requires):
    known = (
        "chat tools reasoning structured_output embeddings image_generation text_to_speech transcription on_premises"
    )
    assert set(requires) <= set(known.split())
    replies = list(exercise(bench.router.client(route), requires, route.system_prompt))
    assert bench.providers.refusals == []
    assert {(reply.route.model.key, reply.cost.unpriced) for reply in replies} == {(route.model.key, ())}


@pytest.mark.parametrize(
    ("entry", "model"),
    [(entry, model) for entry in STARTER.configurations() for model in entry.models],
    ids=lambda value: getattr(value, "id", value),
)
def test_each_model_of_each_configuration(bench, entry, model):
    (route,) = [route for route in bench.router.council(configuration=entry.id) if route.model.key == model]
    require_served(bench, route, entry.requires)


@pytest.mark.parametrize("tenant", [None, "example"])
@pytest.mark.parametrize("role", STARTER.roles(), ids=lambda role: role.id)
def test_each_model_of_each_role(bench, role, tenant):
    routes = bench.router.council(tenant, role.id)
    assert tenant or {route.model.key for route in routes} == set(role.models)
    assert routes
    for route in routes:
        require_served(bench, route, role.requires)


@pytest.mark.parametrize("provider", ["anthropic", "openai", "google"])
def test_each_providers_default_can_stand_in_for_the_planner(bench, provider):
    route = bench.router.resolve(configuration=STARTER.provider(provider).default_model.replace("/", "-"))
    require_served(bench, route, STARTER.role("planner").requires)


def test_what_init_writes_has_the_same_quirks():
    written = compile_sources(FOLDER / "starter").registry
    fields = ("endpoints", "refuses", "refuses_while_reasoning", "default_effort", "reasoning")
    for model in written.models():
        assert [getattr(model, name) for name in fields] == [getattr(STARTER.model(model.key), name) for name in fields]
