"""What people read: the comment, the annotations, and the lines of code that a change breaks."""

import json
import re
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from modelreg_compiler.diff.output import render
from modelreg_compiler.diff.output.markdown import as_markdown
from support.changes import A, M, change_to, override, report_on
from support.registries import commit_all, git, many_models, replace_in

SCANNED = "policy: {gate: {scope: used}, code: {paths: [src]}}\n"


def seen(markdown):
    html = MarkdownIt("commonmark").enable("table").render(markdown)
    return re.sub("<[^>]+>", "", re.sub(r"(?s)</summary>.*?</details>", "", html))


@pytest.mark.parametrize("scope", ["all", "used"])
def test_a_large_import_leads_with_what_is_in_use_and_folds_the_rest(scope):
    retired = override("openai/painter", "retires: 2026-07-01")
    report = report_on(
        many_models(600), many_models(300, price=2) + retired, both=f"policy: {{gate: {{scope: {scope}}}}}"
    )
    text = seen(as_markdown(report))
    assert len(text) < 4000
    assert "Configuration artwork moves from openai/painter to google/gemini-fast" in text[:200]
    assert "300 price-changed" in text
    assert len(report.breaking) == {"all": 302, "used": 2}[scope]


def test_the_comments_block_can_follow_whatever_a_file_holds(diff):
    change_to(
        "tenants: {'a: b': {}}\npolicy: {max_verified_age_days: 9}",
        "policy: {waivers: []}",
        (M, "[claude-quick]", "[]"),
    )
    tokens = MarkdownIt().parse(diff("--format", "markdown").out)
    (block,) = [token.content for token in tokens if token.type == "fence"]
    assert diff("--format", "text").out.endswith(block)
    with open("registry.d/extra.yaml", "a") as file:
        file.write(f"\n{block}")
    result = diff("--format", "markdown")
    assert (result.code, "### Breaking, and accepted (3)\n\n- **policy-loosened**" in result.out) == (0, True)


def test_annotations_come_in_order_of_harm():
    before = many_models(20) + "configurations: {zebra: {model: openai/gpt-main}}"
    report = report_on(before, override("openai/gpt-main", "limits: {output: 9000}"))
    titles = [re.search("title=([^:]+)", line)[1] for line in render.as_annotations(report)]
    assert titles[:4] == ["configuration-removed", "limit-lowered", "limit-lowered", "model-removed"]


@pytest.fixture
def code(repository):
    Path("src").mkdir()
    Path("src/app.py").write_text(
        'import modelreg\nsay(model="openai/speaker")\nask(model="claude-quick")\nask(model="claude-small")\n'
        'registry.model_for("artwork")\n'
    )


@pytest.mark.parametrize(
    ("after", "edit", "kind", "line"),
    [
        (override("openai/speaker", "retires: 2026-09-01"), None, "retirement-set", 2),
        (override("openai/speaker", "drop: true"), None, "model-removed", 2),
        ("", (M, "[claude-quick]", "[]"), "identifier-removed", 3),
        ("", (A, "artwork:", "pictures:"), "configuration-removed", 5),
    ],
)
def test_a_breaking_change_names_the_lines_that_it_breaks(code, diff, after, edit, kind, line):
    change_to(SCANNED, SCANNED + after, edit)
    (change,) = [change for change in diff().json["changes"] if change["breaking"]]
    assert (change["kind"], [(found["file"], found["line"]) for found in change["code"]]) == (
        kind,
        [("src/app.py", line)],
    )
    assert f"in the code: src/app.py:{line}" in diff("--format", "text").out
    assert f"In the code: `src/app.py:{line}`" in diff("--format", "markdown").out
    assert f"::error file=src/app.py,line={line}," in diff("--format", "github").out


def test_a_change_cannot_exclude_the_code_that_it_breaks(code, diff):
    hidden = SCANNED.replace("[src]", "[src], exclude: [src/app.py]")
    change_to(SCANNED, hidden + override("openai/speaker", "drop: true"))
    assert [change["kind"] for change in diff().json["changes"] if change["breaking"]] == [
        "policy-loosened",
        "model-removed",
    ]


def test_a_change_that_also_mends_the_code_passes(code, diff):
    change_to(SCANNED, SCANNED + override("openai/speaker", "drop: true"))
    replace_in("src/app.py", '"openai/speaker"', "voice")
    assert diff().code == 0


def test_the_bills_remarks_do_not_crowd_out_what_breaks(project):
    names = [f"{'x' * 150}{n}" for n in range(9)]
    rows = "model,tenant,input_tokens,odd_tokens\n" + "".join(
        f"{name},{name},1,0\ngpt-mini,{name},1,0\n" for name in names
    )
    tenants = "tenants: {" + ", ".join(f"t{n}: {{}}" for n in range(15)) + "}"
    text = seen(as_markdown(report_on(tenants, "", rows + "gpt-main,,1,5\n")))
    assert (len(text) < 4000, text.count("tenant-removed"), "odd_tokens" in text) == (True, 15, True)


def test_a_retirement_in_the_catalog_points_at_the_line_and_at_a_successor_to_add(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    row = {"litellm_provider": "openai", "mode": "chat", "input_cost_per_token": 1e-6, "output_cost_per_token": 2e-6}
    Path("catalog.json").write_text(json.dumps({"gpt-7": row, "gpt-8": row}))
    Path("app.py").write_text('\nask(model="gpt-7")\n')
    git("init", "-q")
    assert cli("init", "--from-code", "--catalog", "litellm=catalog.json").code == 0
    commit_all()
    retiring = row | {"deprecation_date": "2999-01-01", "successor_model": "gpt-8"}
    Path("catalog.json").write_text(json.dumps({"gpt-7": retiring, "gpt-8": row}))
    assert cli("update").code == 0
    result = cli("diff", "--against", "HEAD", "--format", "markdown")
    assert (result.code, "In the code: `app.py:2`" in result.out) == (1, True)
    assert "successor is `openai/gpt-8`, to which `modelreg migrate` moves it" in result.out


def test_one_move_of_many_tenants_takes_one_line():
    both = "configurations: {c: {model: openai/gpt-main}}\ntenants: {"
    both += (
        ", ".join(f"t{n}: {{allowed_providers: [openai, google], default_provider: google}}" for n in range(9)) + "}"
    )
    text = seen(as_markdown(report_on("", override("openai/gpt-main", "enabled: false"), both=both)))
    assert (text.count("configuration:c for tenant t"), "Likewise for t1, t2, t3 and 5 more" in text) == (1, True)


def test_a_change_points_at_a_models_override_only_if_that_has_the_field(diff):
    titled = override("openai/embed", "title: Embed")
    change_to(titled, titled.replace("Embed", "Vectors"), (M, "context: 8191", "context: 4000"))
    places = {change["field"]: change["file"] for change in diff().json["changes"]}
    assert (places["limits.context"], places["title"]) == (M, "registry.d/extra.yaml")
