"""Each kind of change, with a before in a real commit and an after in the work tree."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

from modelreg_compiler import build, compile_sources
from modelreg_compiler.diff.change import KINDS
from support.changes import A, M, P, change_to, override
from support.registries import TODAY, commit_all, contents, git, priced, replace_in

CALLS = "model,configuration,input_tokens,output_tokens\nclaude-large,support,150000,400\ngpt-mini,,1000,100\n"
LIMIT = "policy: {gate: {max_bill_increase: {percent: 20}}}\n"


def case(expected, before="", after="", edit=None):
    """`before` and `after` are an extra file's text; `expected` is one change as kind, subject, before, after."""
    return pytest.param(expected, before, after, edit, id=" ".join(expected[:2]))


def moved(kind, old, new):
    return case(
        (kind, "configuration:c", old, new), *(f"configurations: {{c: {{model: {key}}}}}" for key in (old, new))
    )


CASES = [
    case(("model-added", "local/x", None, "unpriced"), after="models: {local/x: {}}"),
    case(("model-removed", "local/x", "local/x", None), before="models: {local/x: {aliases: [y]}}"),
    case(
        ("model-renamed", "local/y", "local/x", "local/y"),
        "models: {local/x: {id: same}}",
        "models: {local/y: {id: same, aliases: [x]}}",
    ),
    case(("model-changed", "openai/embed", None, "Embed"), after=override("openai/embed", "title: Embed")),
    case(("identifier-removed", "claude-quick", "anthropic/claude-small", None), edit=(M, "[claude-quick]", "[]")),
    case(("identifier-removed", "gemini/", "google", None), edit=(P, "[gemini]", "[]")),
    case(
        ("identifier-redirected", "gpt-main", "openai/gpt-main", "azure/gpt-main"),
        after=override("azure/gpt-main", "priority: 1"),
    ),
    case(("identifier-unpriced", "x", "azure/x", ...), "models: {azure/x: {}}", "models: {azure/x: {}, local/x: {}}"),
    case(
        ("identifier-refined", "gpt-mini-2026-01-01", "openai/gpt-mini", "openai/gpt-mini-2026-01-01"),
        after="models: {openai/gpt-mini-2026-01-01: {}}",
    ),
    case(
        ("capability-lost", "vertex/claude-large", "image_input", None),
        edit=(M, "reasoning, image_input, ", "reasoning, "),
    ),
    case(("limit-lowered", "azure/gpt-main", 16000, 9000), edit=(M, "128000, output: 16000", "128000, output: 9000")),
    case(("limit-lowered", "anthropic/claude-large", 900000, 200000), edit=(M, "long-context: {", "renamed: {")),
    case(
        ("limit-lowered", "local/x", 500000, 100000),
        "models: {local/x: {limits: {context: 500000}}}",
        "models: {local/x: {}}",
    ),
    case(
        ("option-lost", "openai/painter", ["low", "high"], ["high"]),
        edit=(M, "quality: [low, high]", "quality: [high]"),
    ),
    case(
        ("price-lost", "openai/embed", "input_mtok 0.1", None),
        after=override("openai/embed", ""),
        edit=(M, "    prices: [{source: test, verified: 2026-06-01, rates: {input_mtok: 0.1}}]\n", ""),
    ),
    case(("price-lost", "anthropic/claude-large", ..., None), edit=(M, "service_tier: batch", "service_tier: flex")),
    case(
        ("price-changed", "openai/gpt-main", "2", "1"),
        after=override(
            "openai/gpt-main", "prices: [{from: 2026-07-15, source: s, verified: 2026-07-15, rates: {input_mtok: 1}}]"
        ),
    ),
    case(("price-changed", "openai/gpt-main", "1.5", "1"), edit=(A, "discount: 0.25", "discount: 0.5")),
    case(
        ("price-scheduled", "openai/gpt-main", "2", "1"),
        after=override(
            "openai/gpt-main", "prices: [{from: 2026-09-01, source: s, verified: 2026-07-15, rates: {input_mtok: 1}}]"
        ),
    ),
    case(("price-rewritten", "openai/gpt-main", "6", "7"), edit=(M, "input_mtok: 6", "input_mtok: 7")),
    case(
        ("base-url-changed", "openai", "http://127.0.0.1:9/openai", "http://127.0.0.1:9/other"),
        edit=(P, "9/openai", "9/other"),
    ),
    case(("key-reference-changed", "openai", "env: TEST_NORTH_KEY", "env: OTHER"), edit=(A, "TEST_NORTH_KEY", "OTHER")),
    case(
        ("key-reference-changed", "new", None, "env: TEST_OPENAI_KEY"),
        after="providers: {new: {api: openai, api_key: {env: TEST_OPENAI_KEY}}}",
    ),
    case(
        ("configuration-rerouted", "support", "anthropic/claude-large", "anthropic/claude-small"),
        edit=(A, "model: anthropic/claude-large", "model: anthropic/claude-small"),
    ),
    case(
        ("configuration-changed", "support", "You help with orders.\n\nBe brief.", "You help with orders.\n\nBe kind."),
        edit=(A, "Be brief", "Be kind"),
    ),
    case(
        ("default-rerouted", "image_generation", "openai/painter", "google/gemini-fast"),
        after=override("google/gemini-fast", "default_for: [image_generation]"),
    ),
    case(
        ("embeddings-changed", "default:embeddings", "openai/embed", "google/gemini-fast"),
        after=override("openai/embed", "enabled: false"),
    ),
    case(
        ("role-rerouted", "drafter", "openai/gpt-mini", "local/llama:8b"),
        after=override("openai/gpt-mini", "enabled: false"),
    ),
    case(
        ("retirement-set", "openai/gpt-mini", None, "2026-07-15"),
        after=override("openai/gpt-mini", "retires: 2026-07-15"),
    ),
    case(
        ("role-unserved", "r", "openai/embed", None),
        "roles: {r: {models: [openai/embed]}}",
        "roles: {r: {models: [openai/embed]}}\n" + override("openai/embed", "enabled: false"),
    ),
    case(("role-changed", "drafter", "1", "0.5"), edit=(A, "usd: 1}", "usd: 0.5}")),
    case(("budget-raised", "role:drafter", "1", "2"), edit=(A, "usd: 1}", "usd: 2}")),
    case(("budget-removed", "role:drafter", "1", None), edit=(A, "usd: 1}", "tokens: 2}")),
    case(("budget-zeroed", "tenant:south", "5", "0"), edit=(A, "usd: 5}", "usd: 0}")),
    case(
        ("tenant-rerouted", "north", "openai/gpt-main", "google/gemini-fast"),
        edit=(A, "default_provider: openai", "default_provider: google"),
    ),
    case(
        ("tenant-changed", "south", None, "South"),
        edit=(A, "  south:\n", "  south:\n    name: South\n"),
    ),
    case(("tenant-unserved", "south", "local/llama:8b", None), edit=(A, "[anthropic, local]", "[anthropic]")),
    case(
        ("allow-list-widened", "tenant:south", ["anthropic", "local"], ["anthropic", "local", "vertex"]),
        edit=(A, "[anthropic, local]", "[anthropic, local, vertex]"),
    ),
    case(
        ("requirement-dropped", "configuration:support", ["chat", "tools"], ["chat"]),
        edit=(A, "[chat, tools]", "[chat]"),
    ),
    case(
        ("configuration-disabled", "artwork", True, False), edit=(A, "  artwork:\n", "  artwork:\n    enabled: false\n")
    ),
    case(
        ("configuration-unserved", "c", "openai/speaker", None),
        "configurations: {c: {model: openai/speaker}}",
        "configurations: {c: {}}",
    ),
    case(
        ("default-unserved", "private", "local/llama:8b", None),
        override("local/llama:8b", "default_for: [private]"),
        override("local/llama:8b", "default_for: [], priority: 0, named_only: true"),
    ),
    moved("moved-to-retired", "anthropic/claude-small", "anthropic/claude-old-20240229"),
    moved("moved-to-unpriced", "anthropic/claude-small", "vertex/claude-large"),
    moved("moved-to-other-kind", "anthropic/claude-small", "openai/embed"),
    moved("embeddings-changed", "openai/embed", "google/gemini-fast"),
    case(
        ("fell-to-unnamed", "configuration:artwork", "openai/painter", "google/gemini-fast"),
        after=override("openai/painter", "enabled: false"),
    ),
    case(
        ("model-disabled", "openai/speaker", True, False),
        "policy: {code: {paths: [app.py]}}",
        "policy: {code: {paths: [app.py]}}\n" + override("openai/speaker", "enabled: false"),
    ),
    case(
        ("upstream-changed", "openai/gpt-main", "gpt-main-2026-02-03", "gpt-main-2026-06-01"),
        after=override("openai/gpt-main", "upstream: gpt-main-2026-06-01, aliases: [gpt-main-2026-02-03]"),
    ),
    case(
        ("capability-granted", "openai/painter", None, ["private"]),
        "roles: {r: {requires: [private], models: [local/llama:8b]}}",
        "roles: {r: {requires: [private], models: [local/llama:8b]}}\n"
        + override("openai/painter", "capabilities: [image_generation, private]"),
    ),
    case(("calls-too-large", "configuration:support", 500, 300), edit=(A, "max_tokens: 500", "max_tokens: 300")),
    case(
        ("calls-unserved", "openai/gpt-mini", None, None),
        "roles: {r: {models: [openai/gpt-mini, azure/gpt-main]}}",
        "roles: {r: {models: [openai/gpt-mini, azure/gpt-main]}}\n" + override("openai/gpt-mini", "enabled: false"),
    ),
    case(("bill-increased", "bill", "1.21228", "2.71228"), LIMIT, LIMIT, (M, "input_mtok: 8,", "input_mtok: 18,")),
    case(("bill-unknown", "bill", None, None), LIMIT, LIMIT, (A, "temperature: 0.3", "service_tier: flex")),
    case(("policy-loosened", "policy.price_ceiling", "99", None), "policy: {price_ceiling: {input_mtok: 99}}"),
    case(("policy-changed", "policy.price_ceiling", None, "99"), after="policy: {price_ceiling: {input_mtok: 99}}"),
    case(("acceptance-added", "openai/embed", None, None), after="removed: {openai/embed: {reason: Soon.}}"),
    case(("provider-changed", "azure", "2024-10-21", "v1"), edit=(P, "2024-10-21", "v1")),
    case(("capability-changed", "fast", None, ""), after="capabilities: {fast: {}}"),
]
for noun, body in (
    ("provider", "{api: other}"),
    ("configuration", "{}"),
    ("role", "{models: [openai/embed]}"),
    ("tenant", "{}"),
    ("environment", "{}"),
):
    CASES += [
        case((f"{noun}-added", "x", None, "x"), after=f"{noun}s: {{x: {body}}}"),
        case((f"{noun}-removed", "x", "x", None), before=f"{noun}s: {{x: {body}}}"),
    ]


@pytest.fixture
def diff(diff):
    """The cases about recorded calls and code have them, by their kind."""

    def run(*arguments, **options):
        usage = ["--usage", "calls.csv"] if Path("calls.csv").exists() else []
        return diff(*(arguments or ("--format", "json")), *usage, **options)

    return run


def arrange(expected, before, after, edit):
    if expected[0].startswith(("calls-", "bill-")):
        Path("calls.csv").write_text(CALLS)
    Path("app.py").write_text('speak(model="openai/speaker")\n')
    change_to(before, after, edit)


@pytest.mark.parametrize(("expected", "before", "after", "edit"), CASES)
def test_each_kind_is_reported(diff, expected, before, after, edit):
    arrange(expected, before, after, edit)
    result = diff()
    found = [
        (change["kind"], change["subject"], change["before"], change["after"]) for change in result.json["changes"]
    ]
    assert any(all(want in (..., got) for want, got in zip(expected, change, strict=True)) for change in found), found
    assert result.code == (KINDS[expected[0]].level == "breaking")
    assert expected[0] in diff("--format", "text").out
    assert (" moves from " if expected[0].endswith("-rerouted") else expected[0]) in diff("--format", "markdown").out


def test_every_kind_has_a_case():
    """Some have theirs in the tests of code, regions, risks and the feed."""
    files = ("gate/test_code.py", "gate/test_regions.py", "gate/test_risks.py", "migrate/test_feed.py")
    apart = "".join((Path(__file__).parents[1] / name).read_text() for name in files)
    assert {item.values[0][0] for item in CASES} | {kind for kind in KINDS if f'"{kind}"' in apart} == set(KINDS)


@pytest.mark.parametrize(
    ("expected", "before", "after", "edit"), [item for item in CASES if KINDS[item.values[0][0]].level == "breaking"]
)
@pytest.mark.slow
def test_the_yaml_that_the_report_offers_accepts_one_change(diff, expected, before, after, edit):
    arrange(expected, before, after, edit)
    notes = diff("--format", "github").out.splitlines()
    offers = [unquote(line.partition("To accept it: ")[2]) for line in notes if "To accept it: " in line]
    for number, offer in enumerate(offers, 1):
        Path(f"registry.d/accept{number}.yaml").write_text(offer)
        assert sum(change["breaking"] for change in diff().json["changes"]) == len(offers) - number
    assert diff().code == 0
    assert "accepted: WHY" in diff("--format", "text").out
    findings = compile_sources(today=TODAY).findings
    assert [finding.message for finding in findings if finding.rule == "unused-acceptance"] == []


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_explained(cli, kind):
    assert KINDS[kind].meaning in " ".join(cli("rules", kind).out.split())
    assert f"{kind} " in cli("rules", "--kinds").out
    assert cli("rules", kind, "--format", "json").json["why"] or KINDS[kind].level != "breaking"


def test_a_waiver_does_not_cover_a_further_change(diff):
    waiver = "policy: {waivers: [{kind: limit-lowered, subject: openai/embed, field: limits.context, after: 8000, reason: r}]}"
    change_to("", f"{waiver}\n{override('openai/embed', 'limits: {context: 7000}')}")
    assert diff().code == 1


def test_accepting_a_removal_accepts_what_becomes_of_its_names(diff):
    change_to(
        "models: {openai/gpt-mini-2026-01-01: {}}",
        "removed: {openai/gpt-mini-2026-01-01: {reason: Retired., successor: openai/gpt-mini}}",
    )
    result = diff()
    assert (result.code, {change["accepted"] for change in result.json["changes"]}) == (
        0,
        {"Retired. (use openai/gpt-mini)"},
    )


def test_prices_come_with_percentages_and_changes_with_places(diff):
    replace_in(M, "input_mtok: 0.2,", "input_mtok: 0.25,")
    change = next(change for change in diff().json["changes"] if change["kind"] == "price-changed")
    assert (change["field"], change["percent"], change["file"], change["line"]) == ("input_mtok", "25", M, 64)
    assert f"::warning file={M},line=64,title=price-rewritten::" in diff("--format", "github").out


def test_a_new_period_rewrites_nothing_and_a_lost_cache_rate_breaks_nothing(diff):
    new = "      - {from: 2026-07-15, source: s, verified: 2026-07-15, rates: {input_mtok: 2, output_mtok: 8, per_web_search: 0.01}}\n"
    replace_in(M, "\n  openai/gpt-mini:", f"{new}\n  openai/gpt-mini:")
    assert [(change["kind"], change["field"]) for change in diff().json["changes"]] == [
        ("price-changed", "cache_read_mtok")
    ]


def test_moving_and_reformatting_is_no_change_and_the_work_tree_is_left_alone(diff):
    os.renames(M, "registry.d/deep/all.yml")
    replace_in(A, "[chat, tools]", "[tools,   chat] # why")
    before, index = contents("."), Path(".git/index").read_bytes()
    assert diff("--format", "text").out == "No changes\n"
    assert (contents("."), Path(".git/index").read_bytes()) == (before, index)


@pytest.mark.parametrize("against", ["old/registry.d", "old", "compiled", "compiled/registry.sqlite", "main"])
def test_every_kind_of_base(diff, against):
    shutil.copytree("registry.d", "old/registry.d")
    build()
    Path("registry.d/extra.yaml").write_text(f"models: {{local/x: {{prices: {priced('input_mtok: 1')}}}}}")
    assert [change["subject"] for change in diff(against=against).json["changes"]] == ["local/x"]


def test_a_revision_is_read_as_a_checkout_would_be(diff, cli, monkeypatch):
    os.renames(P, "shared/providers.yaml")
    os.symlink("../shared", "registry.d/linked")
    os.symlink(".", "registry.d/loop")
    Path("registry.d/.hidden.yaml").write_text("not: valid")
    Path(".gitattributes").write_text("* export-ignore\n")
    commit_all()
    monkeypatch.chdir("shared")
    assert cli("diff", "../registry.d", "--against", "HEAD").out == "No changes\n"


def test_a_base_with_no_registry_makes_everything_new(diff):
    empty = git("commit-tree", "-m", "Nothing", git("hash-object", "-w", "-t", "tree", os.devnull))
    result = diff(against=empty)
    assert (result.code, {change["kind"].partition("-")[2] for change in result.json["changes"]}) == (0, {"added"})
    assert "The base has no registry" in result.json["warnings"][0]
    assert diff("--format", "markdown", against=empty).out.startswith("## ⚠️")
    assert "::warning title=modelreg::The base has no registry" in diff("--format", "github", against=empty).out


def test_a_missing_revision_explains_the_shallow_checkout(diff, repository, monkeypatch):
    change_to("", "")
    git("clone", "-q", "--depth=1", repository.as_uri(), "../shallow")
    monkeypatch.chdir("../shallow")
    result = diff(against="HEAD~1")
    assert (result.code, "this is a shallow checkout" in result.err, "fetch-depth" in result.err) == (2, True, True)


def test_errors_on_either_side(diff):
    change_to("models: 7", "")
    assert "at HEAD does not compile: registry.d/extra.yaml:1" in diff().err
    Path("registry.d/extra.yaml").write_text("models: 8")
    result = diff()
    assert (result.code, result.json["findings"][0]["rule"]) == (1, "invalid-value")
