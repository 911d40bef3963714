"""`allowed_regions` holds in every answer, and a use that leaves its geography fails the gate."""

import random
from itertools import product
from pathlib import Path

import pytest

from modelreg._choices import Chooser, Request
from modelreg._regions import are_within
from modelreg.live import Router
from modelreg_compiler import build, compile_sources
from support.applications import CATALOG, priced
from support.old_runtimes import FORMAT_2, OldRuntime
from support.registries import commit_all

REGISTRY = """
providers:
  paris: {api: openai, base_url: "https://paris.example/v1", region: eu}
  london: {api: bedrock, region: eu-west-2}
  aws: {api: bedrock}
  anywhere: {api: openai, base_url: "https://any.example/v1"}
models:
  paris/a: {capabilities: [chat]}
  london/b: {capabilities: [chat]}
  aws/eu: {capabilities: [chat], upstream: eu.anthropic.c}
  aws/us: {capabilities: [chat], upstream: us.anthropic.d}
  aws/global: {capabilities: [chat], upstream: global.anthropic.e}
  anywhere/f: {capabilities: [chat], default_for: [chat]}
"""
WHERE = {"paris/a": "eu", "london/b": "uk", "aws/eu": "eu", "aws/us": "us", "aws/global": "global", "anywhere/f": None}


@pytest.fixture
def write(application):
    application.write({"registry.d/all.yaml": REGISTRY})
    return lambda text: application.write({"registry.d/uses.yaml": text})


@pytest.mark.parametrize(
    ("region", "allowed", "is_within"),
    [
        *((name, "eu", True) for name in ("eu-central-1", "europe-west1", "europe-west10", "swedencentral")),
        *((name, "eu", False) for name in ("eu-west-2", "eu-central-2", "europe-west2", "europe-west6", "global")),
        ("eu", "eu-central-1", False),
        ("us-central1", "us", True),
        ("ap-northeast-1", "apac", True),
    ],
)
def test_a_regions_name_is_not_its_geography(region, allowed, is_within):
    assert are_within([region], [allowed]) == is_within


def test_no_answer_ever_leaves_the_allowed_regions(write):
    chance, answers = random.Random(21), 0
    for _ in range(40):
        lists = [
            chance.choice([None, *[chance.sample(["eu", "us", "uk"], chance.randint(0, 3))] * 2]) for _ in range(4)
        ]
        policy, own, role, tenant = (f"allowed_regions: {one}, " * (one is not None) for one in lists)
        first, *rest = chance.sample(list(WHERE), 4)
        write(
            f"policy: {{{policy}rules: {{forbidden-region: 'off'}}}}\n"
            f"configurations: {{c: {{{own}model: {first}, fallbacks: {rest}, enabled: {chance.random() < 0.8}}}}}\n"
            f"roles: {{r: {{{role}models: {rest}}}}}\ntenants: {{t: {{{tenant}default_provider: aws}}}}\n"
        )
        registry = compile_sources().registry
        found = [(registry.default_for("chat"), lists[:1]), (registry.model_for("c", "chat"), lists[:2])]
        for asked in product(("c", None), ("r", None), ("t", None)):
            chooser = Chooser(registry, Request(*asked[::-1], "chat"))
            apply = [lists[0], *(one for one, name in zip(lists[1:], asked, strict=True) if name)]
            found += [(choice.model, apply) for choice in chooser.choices() if not choice.refusal]
        for model, apply in found:
            answers += model is not None
            assert model is None or all(WHERE[model.key] in one for one in apply if one is not None)
    assert answers > 200


def test_the_router_holds_it_against_a_variable_and_a_tenants_own_address(write, tmp_path, monkeypatch):
    monkeypatch.setenv("MODEL_R_AWS", "us.anthropic.d")
    write(
        "roles: {r: {models: [aws/eu, paris/a], allowed_regions: [eu]}}\n"
        "tenants: {t: {providers: {paris: {base_url: 'https://own.example', api_key: {env: K}}}}}"
    )
    assert build("registry.d", "compiled").ok
    with Router(
        "compiled",
        state_dir=tmp_path / "state",
    ) as router:
        assert [route.upstream for route in router.council(role="r")] == ["eu.anthropic.c", "a"]
        assert [route.upstream for route in router.council("t", "r")] == ["eu.anthropic.c"]


def test_check_names_the_model_and_a_slip(write, application):
    write("configurations: {c: {model: paris/a, fallbacks: [london/b], allowed_regions: [eu, europe]}}")
    findings = application.run("check", "--format", "json").json["findings"]
    assert [(one["rule"], "london/b" in one["message"]) for one in findings if "region" in one["rule"]] == [
        ("forbidden-region", True),
        ("unknown-region", False),
    ]


@pytest.mark.parametrize(
    ("before", "after", "kinds"),
    [
        ("model: aws/eu", "model: aws/global", ["region-left"]),
        ("model: aws/eu", "model: aws/eu, fallbacks: [aws/us]", ["region-left"]),
        ("model: aws/eu", "model: aws/eu, fallbacks: [paris/a]", []),
        ("model: aws/global", "model: aws/global, fallbacks: [aws/us]", []),
        (
            "model: aws/eu, allowed_regions: [eu, us]",
            "model: aws/eu, fallbacks: [aws/us], allowed_regions: [eu, us]",
            [],
        ),
        ("model: aws/eu, allowed_regions: [eu]", "model: aws/eu, allowed_regions: [eu, us]", ["allow-list-widened"]),
        ("model: aws/eu, allowed_regions: [eu]", "model: aws/eu", ["allow-list-widened"]),
    ],
)
def test_what_fails_the_gate(write, application, before, after, kinds):
    write(f"configurations: {{c: {{{before}}}}}")
    commit_all()
    write(f"configurations: {{c: {{{after}}}}}")
    changes = application.diff("--format", "json").json["changes"]
    assert [one["kind"] for one in changes if one["breaking"] and one["kind"] != "moved-to-unpriced"] == kinds


def test_code_keeps_its_data_zone_and_is_priced_there(application):
    application.use_catalog(
        CATALOG | {"azure/eu/gpt-4o": priced("azure", 3.3), "azure/us/gpt-4o": priced("azure", 3.6)}
    )
    application.adopt({"a.py": 'ask(model="azure/eu/gpt-4o")'})
    assert "region: eu" in Path("registry.d/imports.yaml").read_text()
    application.write({"a.py": 'ask(model="azure/us/gpt-4o")'})
    result = application.diff()
    assert (result.code, "region-left" in result.out, "$3.3 / $13.2 → $3.6 / $14.4" in result.out) == (1, True, True)
    application.write({"registry.d/eu.yaml": "policy: {allowed_regions: [eu]}"})
    assert "forbidden-region" in application.run("check").out


@pytest.mark.parametrize("recorded", ["azure/eu/gpt-4o,,c", "azure/gpt-4o,eu,c", "azure/gpt-4o,eu,"])
def test_a_configurations_calls_are_priced_in_its_new_region(application, recorded):
    application.use_catalog(
        CATALOG | {"azure/eu/gpt-4o": priced("azure", 3.3), "azure/us/gpt-4o": priced("azure", 3.6)}
    )
    application.adopt({"registry.d/c.yaml": "{}"}, also=["azure/eu/gpt-4o"])
    application.write({"registry.d/c.yaml": "configurations: {c: {model: azure/gpt-4o}}"})
    commit_all()
    imports = Path("registry.d/imports.yaml")
    imports.write_text(imports.read_text().replace("region: eu", "region: us"))
    Path("../calls.csv").write_text(f"model,region,configuration,input_tokens\n{recorded},100000\n")
    assert "$0.33 → $0.36" in application.diff("--usage", "../calls.csv").out


@pytest.mark.slow
def test_the_runtime_of_format_2_refuses_the_artifact(write, tmp_path):
    write("policy: {allowed_regions: [eu]}")
    assert build("registry.d", "compiled").ok
    program = "import modelreg\ntry:\n    modelreg.load('compiled')\nexcept modelreg.ArtifactError as e:\n    print(e)"
    assert "upgrade modelreg" in OldRuntime(tmp_path, FORMAT_2).run(program)
