"""Both directions on the real `litellm.Router`, with LiteLLM's real catalog."""

import json
import re
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import modelreg
from modelreg import Usage
from modelreg_compiler import build
from modelreg_compiler.catalogs.whole import CatalogChoice
from modelreg_compiler.cli import run
from modelreg_compiler.gateway import import_config
from support.gateways import behaviours, litellm_catalog, litellm_folder
from support.registries import FIXTURES, TODAY

pytestmark = pytest.mark.slow

PROXY = Path(__file__).with_name("proxy.yaml")
# The real Router refuses this one as it is: it names a provider that does not exist.
UNLOADABLE = ("load_balancer",)


def example_files():
    wheel = litellm_folder()
    return sorted([*wheel.glob("proxy/example_config_yaml/*.yaml"), *wheel.glob("proxy/*config.yaml")])


def small_catalog(folder):
    """The real rows that the files may name. The whole catalog takes a second to read, each time."""
    text = " ".join(path.read_text() for path in (PROXY, *example_files()))
    rows, words = json.loads(litellm_catalog().read_text()), set(re.findall(r"(?<=[ /.])(?=([\w.:@-]+))", text))
    kept = {key: row for key, row in rows.items() if key.rpartition("/")[2].rpartition("anthropic.")[2] in words}
    kept = {
        key: row
        for key, row in kept.items()
        if row.get("litellm_provider", "").startswith(("openai", "az", "ant", "bed", "ver", "gem", "oll"))
    }
    (folder / "catalog.json").write_text(json.dumps(kept))
    return CatalogChoice("litellm", str(folder / "catalog.json"))


def export(*arguments):
    assert run(["export", "litellm-config", "--today", "2020-01-01", *map(str, arguments)]) == 0


def round_trip(file, folder, catalog):
    folder.mkdir()
    with chdir(folder):
        report = import_config(file, Path("registry.d"), (), catalog, TODAY, lambda step: None)
        assert build().errors == []
        export("--merge", file, "-o", "merged.yaml")
        export("-o", "fresh.yaml")
    return list(report.configurations)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """One run of LiteLLM for all the files, since it takes seconds to start."""
    top = tmp_path_factory.mktemp("gateways")
    catalog, files = small_catalog(top), {}
    for file in (PROXY, *example_files()):
        if "model_list" in YAML().load(file):
            names = round_trip(file, top / file.stem, catalog)
            if names and file.stem not in UNLOADABLE:
                files |= {file.stem: (file, names), f"{file.stem} merged": (top / file.stem / "merged.yaml", names)}
    files["proxy fresh"] = (top / "proxy" / "fresh.yaml", files["proxy"][1])

    shutil.copytree(top / "proxy", top / "edited")
    with chdir(top / "edited"):
        tree = YAML().load(Path("registry.d/gateway.yaml"))
        tree["configurations"]["smart"]["fallbacks"] = [tree["configurations"]["smart-eu"]["model"], "openai/gpt-4"]
        tree["overrides"]["openai/gpt-4"] = {"discount": 0.5}
        del tree["configurations"]["legacy"]
        YAML().dump(tree, Path("registry.d/gateway.yaml"))
        assert build().errors == []
        export("-o", "merged.yaml")
    files["edited"] = (top / "edited" / "merged.yaml", ["smart", "smart-eu", "legacy"])

    (top / "own").mkdir()
    with chdir(top / "own"):
        build(FIXTURES / "registry.d")
        Path("config.yaml").write_text(
            "model_list: [{model_name: spare, litellm_params: {model: gpt-4}}]\nrouter_settings: {default_fallbacks: [spare]}"
        )
        assert run(["export", "litellm-config", "--today", str(TODAY), "-o", "config.yaml"]) == 0
    files["own"] = (top / "own" / "config.yaml", ["support"])
    return top, behaviours(**files)


def places(steps):
    return [sorted(destination.split()[0] for destination in pool) for pool in steps]


def test_a_round_trip_routes_and_bills_as_the_original(seen):
    _, found = seen
    assert places(found["proxy"]["smart"]) == [
        ["anthropic/claude-opus-5-5"],
        ["bedrock/converse/eu.anthropic.claude-opus-5-5"],
        ["openai/qwen-house"],
        ["openai/gpt-5.5"],
    ]
    assert len(found["proxy"]["chat"][0]) == 3
    assert all(
        cost > 0 for steps in found["proxy"].values() for pool in steps for costs in pool.values() for cost in costs
    )
    assert found["proxy merged"] == found["proxy"]


def test_so_do_the_examples_in_litellms_wheel(seen):
    _, found = seen
    examples = [file.stem for file in example_files() if file.stem in found]
    assert sum(len(steps) > 0 for name in examples for steps in found[name].values()) > 50
    assert {name: found[f"{name} merged"] for name in examples} == {name: found[name] for name in examples}


def test_without_the_file_a_pool_is_tried_in_turn_at_the_same_prices(seen):
    def in_turn(by_name):
        return {
            name: [(where.replace("converse/", ""), pool[where]) for pool in steps for where in pool]
            for name, steps in by_name.items()
        }

    _, found = seen
    assert in_turn(found["proxy fresh"]) == in_turn(found["proxy"])


def test_the_registry_bills_as_the_gateway_did(seen):
    top, found = seen
    registry = modelreg.load(top / "proxy" / "compiled").as_of(TODAY)
    calls = [Usage(1000, 500), Usage(10000, 500, cache_read_tokens=8000), Usage(300000, 500)]
    for name, steps in found["proxy"].items():
        theirs = [costs[:3] for pool in steps for costs in pool.values()]
        ours = [
            [float(registry.cost(key, usage).total) for usage in calls] for key in registry.configuration(name).models
        ]
        assert ours == theirs, name
    for name in ("cheap", "nano"):  # A tier that was not negotiated has the catalog's price.
        [[costs]] = (pool.values() for pool in found["proxy"][name])
        assert (
            float(registry.cost(registry.model_for(name).key, Usage(1000, 500, service_tier="priority")).total)
            == costs[3]
        )


def test_a_change_to_the_registry_reaches_the_gateway_and_goes_no_further(seen):
    _, found = seen
    assert places(found["edited"]["smart"]) == [
        ["anthropic/claude-opus-5-5"],
        ["bedrock/converse/eu.anthropic.claude-opus-5-5"],
        ["openai/gpt-4"],
    ]
    assert found["edited"]["smart-eu"] == found["proxy"]["smart-eu"]
    assert found["edited"]["legacy"] == []
    [discounted], [listed] = found["edited"]["smart"][-1].values(), found["proxy"]["legacy"][0].values()
    assert discounted == [cost / 2 for cost in listed]


def test_a_registry_that_litellm_knows_nothing_of(seen):
    top, found = seen
    registry = modelreg.load(top / "own" / "compiled").as_of(TODAY)
    steps = found["own"]["support"]
    assert places(steps)[:2] == [["anthropic/claude-large-20260105"], ["openai/gpt-main-2026-02-03"]]
    calls = [Usage(1000, 500), Usage(10000, 500, cache_read_tokens=8000), Usage(300000, 500)]
    for key, pool in zip(registry.configuration("support").models, steps, strict=False):
        assert [costs[:3] for costs in pool.values()] == [[float(registry.cost(key, usage).total) for usage in calls]]
