import random
from pathlib import Path

import pytest

from modelreg_compiler.gateway import export_config
from modelreg_compiler.gateway.proxy import Proxy
from support.proxies import params
from support.registries import registry_with, replace_in

PROXY = """
    # Ours.
    model_list:
    - model_name: "on"
      litellm_params: &shared
        model: gpt-a # the good one
        api_base: os.environ/BASE
        api_key: os.environ/KEY
        temperature: 0.5
        rpm: 1_000
    # The second.
    - model_name: twin
      litellm_params: *shared
    - model_name: "*"
      litellm_params: {model: "openai/*"}
    general_settings: {master_key: os.environ/MASTER, telemetry: off}
"""


def test_what_is_not_ours_stays_and_a_second_export_changes_nothing(importing, exporting):
    importing(PROXY)
    before = Path("config.yaml").read_text()
    exporting()
    first = Path("config.yaml").read_text()
    assert [line for line in first.split("\n") if "model_info" not in line and "modelreg:" not in line] == before.split(
        "\n"
    )
    assert exporting()[1] == "" and Path("config.yaml").read_text() == first


def test_a_new_model_keeps_the_deployments_settings_and_leaves_its_anchors_other_user(importing, exporting):
    importing(PROXY)
    exporting()
    Path("registry.d/more.yaml").write_text(
        "models: {openai-2/next: {prices: [{source: x, verified: 2026-01-01, rates: {input_mtok: 1, output_mtok: 0}}]}}"
    )
    replace_in(
        "registry.d/gateway.yaml",
        "model: openai-2/gpt-a\n    parameters:\n      temperature: 0.5",
        "model: openai-2/next",
    )
    config, _ = exporting()
    kept = {"api_base": "os.environ/BASE", "api_key": "os.environ/KEY", "rpm": 1000}
    assert params(config)["on"] == kept | {
        "model": "openai/next",
        "input_cost_per_token": 1e-06,
        "output_cost_per_token": 0.0,
    }
    assert params(config)["twin"] == kept | {"model": "gpt-a", "temperature": 0.5}


def test_a_plain_key_becomes_its_variable(importing, exporting):
    importing("model_list: [{model_name: a, litellm_params: {model: gpt-a, api_key: hunter2}}]")
    config, notes = exporting()
    assert "hunter2" not in repr(config) and notes == "note: the proxy needs the variable OPENAI_API_KEY\n"


def test_a_discount_comes_and_goes(importing, exporting):
    importing("model_list: [{model_name: a, litellm_params: {model: gpt-b}}]")
    Path("registry.d/deal.yaml").write_text("overrides: {openai/gpt-b: {discount: 0.25}}")
    assert params(exporting()[0])["a"]["output_cost_per_token"] == 3e-06
    Path("registry.d/deal.yaml").unlink()
    assert params(exporting()[0])["a"] == {"model": "gpt-b"}


def test_a_retired_model_is_left_out_unless_it_is_the_only_one(importing, exporting):
    importing(
        "model_list: [{model_name: a, litellm_params: {model: gpt-old}}, {model_name: b, litellm_params: {model: gpt-b}},\n"
        "  {model_name: c, litellm_params: {model: gpt-old}}]\nrouter_settings: {fallbacks: [{a: [b]}]}"
    )
    config, notes = exporting()
    assert {name: one["model"] for name, one in params(config).items()} == {
        "a": "openai/gpt-b",
        "b": "gpt-b",
        "c": "gpt-old",
    }
    assert "a: openai/gpt-old retired on 2026-01-01, and is left out" in notes and "no other model" in notes


def test_an_alias_that_parts_from_its_group_becomes_one(importing, exporting):
    importing(
        "model_list: [{model_name: a, litellm_params: {model: gpt-a}}, {model_name: b, litellm_params: {model: gpt-b}}]\n"
        "router_settings: {model_group_alias: {x: a, z: a}}"
    )
    replace_in("registry.d/gateway.yaml", "  x:\n    model: openai/gpt-a", "  x:\n    model: openai/gpt-b")
    config, _ = exporting()
    assert (config["router_settings"]["model_group_alias"], params(config)["x"]["model"]) == ({"z": "a"}, "gpt-b")


def test_an_included_file_is_never_changed_unseen(importing, cli):
    Path("more.yaml").write_text("model_list: [{model_name: a, litellm_params: {model: gpt-a}}]")
    importing("include: [more.yaml]")
    cli("build")
    assert cli("export", "litellm-config", "--merge", "config.yaml").out == "include: [more.yaml]"
    Path("registry.d/deal.yaml").write_text("overrides: {openai/gpt-a: {discount: 0.25}}")
    cli("build")
    result = cli("export", "litellm-config", "--merge", "config.yaml")
    assert result.code == 2 and "more.yaml would have to change too" in result.err


def test_a_new_file(compiled, cli, tmp_path):
    result = cli(
        "export", "litellm-config", "--artifact", compiled, "--today", "2026-07-15", "-o", tmp_path / "new.yaml"
    )
    proxy = Proxy(tmp_path / "new.yaml")
    assert list(proxy.groups) == ["artwork", "support", "support@openai/gpt-main"]
    [support], [artwork] = proxy.groups["support"], proxy.groups["artwork"]
    assert (support.params["api_key"], support.params["max_tokens"]) == ("os.environ/TEST_ANTHROPIC_KEY", 500)
    assert artwork.info["mode"] == "image_generation"
    assert "the proxy needs the variable TEST_OPENAI_KEY" in result.err


@pytest.mark.parametrize(
    ("provider", "model", "expected", "info"),
    [
        ("azure: {api: azure, base_url: 'https://x.invalid', api_version: v1}", "{upstream: prod}", {"model": "azure/prod", "api_base": "https://x.invalid", "api_version": "v1"}, {"base_model": "azure/m"}),
        ("eu: {api: bedrock, region: eu-west-1}", "{}", {"model": "bedrock/m", "aws_region_name": "eu-west-1"}, {}),
        ("lab: {api: openai, base_url: 'http://x.invalid/v1'}", "{}", {"model": "openai/m", "api_base": "http://x.invalid/v1", "api_key": "none"}, {}),
        ("ollama: {api: openai, base_url: 'http://x.invalid/v1'}", "{capabilities: [chat]}", {"model": "ollama_chat/m", "api_base": "http://x.invalid"}, {}),
        ("openai: {api: openai, api_key: {file: /run/key}}", "{endpoints: [responses]}", {"model": "openai/m", "api_key": "os.environ/OPENAI_API_KEY"}, {"mode": "responses"}),
    ],
)  # fmt: skip
def test_each_kind_of_provider(tmp_path, provider, model, expected, info):
    key = f"{provider.partition(':')[0]}/m"
    registry = registry_with(
        f"providers: {{{provider}}}\nmodels: {{{key}: {model}}}\nconfigurations: {{a: {{model: {key}}}}}", fixture=False
    )
    (tmp_path / "config.yaml").write_text(export_config(registry, None).text)
    [deployment] = Proxy(tmp_path / "config.yaml").groups["a"]
    assert (deployment.params, deployment.info) == (expected, info | {"modelreg": {"model": key}})


@pytest.mark.slow
def test_after_any_series_of_changes_each_group_tries_exactly_its_models(tmp_path):
    chance, file, keys = random.Random(14), tmp_path / "config.yaml", [f"openai/m{n}" for n in range(4)]
    for round_ in range(60):
        if round_ % 6 == 0:
            entries = "".join(
                f"- {{model_name: {chance.choice('abc')}, litellm_params: {{model: {key}}}}}\n" for key in keys
            )
            lists = ", ".join(
                f"{{{name}: [{', '.join(chance.sample('abc', 2))}]}}" for name in chance.sample("abcd", 3)
            )
            extra = chance.choice(["", "model_group_alias: {d: a}, ", "default_fallbacks: [a], "])
            file.write_text(f"model_list:\n{entries}router_settings: {{{extra}fallbacks: [{lists}]}}")
        names = "abcd" if round_ % 6 == 0 else chance.sample("abcd", 3)
        wanted = {name: chance.sample(keys, chance.randint(1, 3)) for name in names}
        configurations = ", ".join(
            f"{name}: {{model: {first}, fallbacks: [{', '.join(rest)}]}}" for name, (first, *rest) in wanted.items()
        )
        models = ", ".join(f"{key}: {{}}" for key in keys)
        registry = registry_with(
            f"providers: {{openai: {{api: openai}}}}\nmodels: {{{models}}}\nconfigurations: {{{configurations}}}",
            fixture=False,
        )
        file.write_text(export_config(registry, file).text)
        proxy = Proxy(file)
        for name, chain in wanted.items():
            pools = [
                sorted((one.model for one in proxy.pool_of(group)), key=(chain + keys).index)
                for group in proxy.chain_of(name)
            ]
            assert list(dict.fromkeys(key for pool in pools for key in pool)) == chain, file.read_text()
        assert export_config(registry, file).text == file.read_text()


def test_a_base_model_outlives_an_import_with_no_catalog(importing, exporting):
    importing(
        "model_list: [{model_name: a, litellm_params: {model: azure/prod}, model_info: {base_model: azure/eu/gpt-a}}]",
        catalog=False,
    )
    Path("config.yaml").unlink()
    [entry] = exporting()[0]["model_list"]
    assert (entry["litellm_params"]["model"], entry["model_info"]["base_model"]) == ("azure/prod", "azure/eu/gpt-a")


@pytest.mark.parametrize("was_exported", [True, False])
def test_a_key_never_goes_to_another_providers_address(importing, exporting, was_exported):
    importing("""
        model_list:
        - {model_name: a, litellm_params: {model: azure/gpt-a, api_base: os.environ/ONE, api_key: os.environ/ONE_KEY}}
        - {model_name: b, litellm_params: {model: azure/gpt-a, api_base: os.environ/TWO, api_key: os.environ/TWO_KEY}}
    """)
    if was_exported:
        exporting()
    replace_in("registry.d/gateway.yaml", "model: azure/gpt-a", "model: azure-2/gpt-a")
    found = params(exporting()[0])
    assert (
        found["a"]
        == found["b"]
        == {"model": "azure/gpt-a", "api_base": "os.environ/TWO", "api_key": "os.environ/TWO_KEY"}
    )
