"""The registry, the router and the diff choose alike, on seeded random registries."""

import json
import random

import pytest

from modelreg.live import Router
from modelreg_compiler.diff import compare
from support.registries import NOW, TODAY, compile_text, registry_with

pytestmark = pytest.mark.slow

TRAITS = ["tools", "private", "reasoning"]
KEYS = [f"{provider}/m{n}" for provider in ("a", "b") for n in range(3)]


def random_registries(seed):
    """A registry, and the same with some models switched off or retired."""
    rng = random.Random(seed)
    models = {
        key: {"capabilities": ["chat", *rng.sample(TRAITS, rng.randint(0, 3))], "priority": rng.randint(0, 2)}
        for key in KEYS
    }
    models[rng.choice(KEYS)]["default_for"] = ["chat"]
    configurations = {}
    for n in range(4):
        first, *fallbacks = chosen = rng.sample(KEYS, rng.randint(1, 3))
        shared = [trait for trait in TRAITS if all(trait in models[key]["capabilities"] for key in chosen)]
        requires = ["chat", *rng.sample(shared, rng.randint(0, len(shared)))]
        configurations[f"c{n}"] = {
            "model": first,
            "fallbacks": fallbacks,
            "requires": requires,
            "enabled": rng.random() > 0.15,
        }
    text = json.dumps(
        {
            "providers": {"a": {"api": "openai"}, "b": {"api": "openai"}},
            "capabilities": {"private": {}},
            "models": models,
            "configurations": configurations,
        }
    )
    ends = [{"enabled": False}, {"retires": "2026-01-01"}]
    overrides = json.dumps({"overrides": {key: rng.choice(ends) for key in rng.sample(KEYS, rng.randint(1, 4))}})
    return compile_text(text, fixture=False), compile_text(text, overrides, fixture=False)


def routed(registry, tmp_path, capability):
    with Router(registry, "sqlite://", clock=NOW.timestamp, background=False, state_dir=tmp_path) as router:
        routes = {
            entry.id: router.resolve(configuration=entry.id, capability=capability)
            for entry in registry.configurations()
        }
    return {name: route and route.model.key for name, route in routes.items()}


@pytest.mark.parametrize("seed", range(40))
def test_the_registry_and_the_router_choose_alike_and_keep_what_is_required(seed, tmp_path):
    registry = random_registries(seed)[1].registry.as_of(NOW)
    for capability in ("chat", *TRAITS):
        for name, key in routed(registry, tmp_path, capability).items():
            model = registry.model_for(name, capability)
            assert (model and model.key) == key
            assert registry.configuration_model(name, capability, "none") == (model.upstream if model else "none")
            assert not model or model.capabilities >= {capability, *registry.configuration(name).requires}


@pytest.mark.parametrize("seed", range(40))
def test_the_diff_reports_the_moves_that_the_router_makes(seed, tmp_path):
    base, head = random_registries(seed)
    old, new = (routed(side.registry, tmp_path, None) for side in (base, head))
    changes = compare(base.registry, head, TODAY).changes
    told = {change.subject: (change.before, change.after) for change in changes if change.subject in old}
    assert told == {name: (old[name], new[name]) for name in old if old[name] != new[name]}
    assert new == {name: getattr(head.registry.as_of(NOW).model_for(name, "chat"), "key", None) for name in new}


def test_a_configuration_that_loses_its_model_does_not_fall_to_one_that_lacks_what_it_requires():
    registry = registry_with(
        """
        models: {local/inside: {capabilities: [chat, private], enabled: false}}
        configurations: {notes: {model: local/inside, requires: [chat, private]}}
        overrides: {"local/llama:8b": {capabilities: [chat]}}
        """
    )
    assert registry.default_model("chat", "none") != "none"
    assert registry.configuration_model("notes", "chat", "none") == "none"


def test_for_another_task_only_what_the_team_declared_is_required(tmp_path):
    registry = registry_with(
        'configurations: {notes: {model: "local/inside", requires: [chat, private]}}\nmodels: {local/inside: {capabilities: [chat, private]}}'
    )
    expected = {"support": "openai/listener", "notes": None}
    assert {name: getattr(registry.model_for(name, "transcription"), "key", None) for name in expected} == expected
    assert routed(registry, tmp_path, "transcription").items() >= expected.items()
