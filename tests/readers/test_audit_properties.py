"""Seeded properties of every known response."""

import json
import random
from copy import deepcopy

import pytest

from modelreg import Usage
from support.registries import priced, registry_with
from support.responses import KNOWN

USAGES = {"usage", "usageMetadata", "usage_metadata", "totalUsage", "tool_usage", "svg_usage", "meta", "token_count"}
USAGES |= {"amazon-bedrock-invocationMetrics"}
BESIDE = {"prompt_tokens", "input_tokens", "eval_count", "generation_token_count", "inputTextTokenCount"}
UNITS = ("tokens", "requests", "searches", "calls", "count", "units", "queries", "cost", "credits")
RATES = "input_mtok: 1, output_mtok: 2, per_web_search: 0.01, per_image: 0.01, per_audio_minute: 0.01"
VARIANTS = "[{when: {service_tier: [batch, flex, optimized]}, multiplier: 0.5}, {when: {region: us}, multiplier: 2}]"


@pytest.fixture(scope="module")
def registry():
    models = (
        f"local/{name}: {{capabilities: [chat], prices: {priced(RATES, VARIANTS)}}}"
        for name in "a b painter writer".split()
    )
    return registry_with(f"models: {{{', '.join(models)}}}")


def additions(node, inside=False):
    """A function for each place in a response's usage, which adds a field there."""
    if isinstance(node, list):
        if node and isinstance(node[0], dict) and {"key", "value"} <= node[0].keys():
            yield lambda name, count: node.append({"key": f"gen_ai.usage.{name}", "value": {"intValue": count}})
        for item in node:
            yield from additions(item, inside)
    if not isinstance(node, dict):
        return
    if inside or BESIDE & node.keys():
        yield node.__setitem__
    if inside:
        yield lambda name, count: node.update(later_details={name: count})
        yield lambda name, count: node.update(later_list=[{name: count}])
    for prefix in ("gen_ai.usage.", "X-Amzn-Bedrock-"):
        if any(key.startswith(prefix) for key in node):
            yield lambda name, count, prefix=prefix: node.update({prefix + name: count})
    for key, value in node.items():
        yield from additions(value, inside or key in USAGES)


@pytest.mark.parametrize("name", [name for name in KNOWN if name != "Bedrock's bytes"])
def test_an_unknown_count_anywhere_in_the_usage_never_leaves_a_priced_total(registry, name):
    body, dice = KNOWN[name][0], random.Random(name)
    before = registry.cost("local/a", Usage.from_response(body))
    places = len(list(additions(body)))
    assert before.priced and places
    for place in [*range(places)] * 3:
        word, unit = "".join(dice.choices("bdgkpvz", k=5)), dice.choice(UNITS)
        field = dice.choice([f"{word}_{unit}", f"{word}{unit.title()}"])
        for count in (dice.choice([1, dice.randrange(2, 10**6), 0.25, "17"]), 0):
            changed = json.loads(json.dumps(body))
            list(additions(changed))[place](field, count)
            cost = registry.cost("local/a", Usage.from_response(changed))
            assert any(word in gap for gap in cost.unpriced) == (not cost.priced) == bool(count), changed
            assert cost.total == before.total, changed


def containers(node):
    if isinstance(node, dict | list):
        yield node
        for inner in node.values() if isinstance(node, dict) else node:
            yield from containers(inner)


@pytest.mark.parametrize("name", KNOWN)
def test_a_damaged_response_is_read_or_refused_and_never_crashes(registry, name):
    dice = random.Random(name)
    junk = [None, -1, 0, 1.5, 10**400, True, "", "x", "9", float("nan"), [], [1], [[]], {}, {"a": {}}, b"x"]
    for _ in range(40):
        body = deepcopy(KNOWN[name][0])
        node = dice.choice([node for node in containers(body) if node])
        node[dice.choice(list(node) if isinstance(node, dict) else range(len(node)))] = dice.choice(junk)
        try:
            usage = Usage.from_response(body)
        except ValueError:
            continue
        assert Usage(**json.loads(json.dumps(usage.as_dict()))) == usage
        assert registry.cost("local/a", usage).total >= 0
