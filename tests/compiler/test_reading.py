"""Files as people save them."""

import codecs
import os
import tracemalloc
from decimal import Decimal

import pytest
from jsonschema import Draft202012Validator

from modelreg_compiler import ToolError, compile_sources
from modelreg_compiler.pipeline import catalog_of
from modelreg_compiler.read.files import MAX_FILE_BYTES
from modelreg_compiler.validate.schema import schema
from support.registries import compile_text, registry_with

TEXT = """\
models:
  local/café:
    description: |
      Déjà vu
      twice
    limits: {context: 128000}
    prices:
      - source: a page
        verified: 2026-06-01
        rates: {input_mtok: 0.4}
"""

SPELLINGS = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be unmarked": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "documents": f"%YAML 1.2\n---\n# nothing\n---\n{TEXT}...\n---\nroles:\n".encode(),
    "underscores": TEXT.replace("128000", "128_000").encode(),
    "exponents": TEXT.replace("128000", "1.28e5").replace("0.4", "4E-01").encode(),
    "quoted": TEXT.replace("128000", '"128000"')
    .replace("0.4", "'0.40'")
    .replace("2026-06-01", '"2026-06-01"')
    .encode(),
    "merge key": TEXT.replace("{context: 128000}", "{<<: [{context: 128000}, {context: 1}]}").encode(),
    "merge key loses": TEXT.replace("{context: 128000}", "{context: 128000, <<: {context: 1}}").encode(),
    "no last line break": TEXT.rstrip().encode(),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_gives_the_same_registry(content):
    compilation = compile_text(content, b"", b"# only a comment")
    assert compilation.findings == []
    assert compilation.registry.digest == compile_text(TEXT).registry.digest


def test_a_legacy_code_page_is_read_and_pointed_out():
    compilation = compile_text(TEXT.encode("cp1252"))
    assert [(finding.rule, finding.line, finding.column) for finding in compilation.findings] == [
        ("guessed-encoding", 2, 12)
    ]
    assert compilation.registry.digest == compile_text(TEXT).registry.digest


def test_a_binary_file_is_a_finding():
    assert [finding.rule for finding in compile_text(bytes(range(128, 256))).findings] == ["yaml-syntax"]


def test_names_that_look_like_other_types_stay_names():
    registry = registry_with(
        "tenants: {no: {}, 1.10: {}, 007: {}, null: {}}",
        "models: {local/x: {generation: 4.10, aliases: [no, 1e3, 2026-01-01]}}",
    )
    assert {"no", "1.10", "007", "null"} < {tenant.id for tenant in registry.tenants()}
    assert (registry.model("x").generation, registry.model("x").aliases) == ("4.10", ("1e3", "2026-01-01", "no"))


def test_prices_never_pass_through_a_float():
    registry = registry_with(TEXT.replace("0.4", "0.12345678901234567890123"))
    assert registry.model("café").prices[0].rates["input_mtok"] == Decimal("0.12345678901234567890123")


def test_colons_in_flow_scalars_and_json_escapes_are_read():
    registry = registry_with('models: {local/x: {aliases: [vendor.x-v1:0], title: "\\ud83d\\ude00"}}')
    assert registry.model("vendor.x-v1:0").title == "😀"


def test_colons_in_flow_scalars_do_not_need_the_slow_parser(monkeypatch):
    monkeypatch.delattr("modelreg_compiler.read.events.YAML")
    registry = registry_with(
        'models: {local/x: {aliases: [arn:a::b, "é:1"], "title":"a:b", description: http://h/?q=1}}'
    )
    model = registry.model("x")
    assert (model.aliases, model.title, model.description) == (("arn:a::b", "é:1"), "a:b", "http://h/?q=1")


def test_free_form_parameters_keep_their_types():
    registry = registry_with("configurations: {c: {parameters: {a: 1, b: '1', c: true, d: no, e: [0.5, null]}}}")
    assert registry.configuration("c").parameters == {"a": 1, "b": "1", "c": True, "d": "no", "e": (0.5, None)}


@pytest.mark.parametrize("leaf", ["x", "x" * 100_000])
@pytest.mark.slow
def test_an_alias_bomb_is_refused_in_little_memory(leaf):
    levels = [f"  a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    tracemalloc.start()
    findings = compile_text("\n".join(["snippets:", f"  a0: &a0 [{leaf}]", *levels]), fixture=False).findings
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [finding.rule for finding in findings] == ["input-limit"]
    assert peak < 64 * 2**20


def test_an_oversized_file_is_refused_unread(project):
    with open("registry.d/huge.yaml", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert [(finding.rule, finding.excerpt) for finding in compile_sources().findings] == [("input-limit", "")]


def test_which_files_are_read(project):
    digest = compile_sources().registry.digest
    for name in (".hidden.yaml", ".git/config.yaml", "notes.txt"):
        (project / "registry.d" / name).parent.mkdir(exist_ok=True)
        (project / "registry.d" / name).write_text("not: valid")
    os.symlink("..", "registry.d/.git/up")
    os.symlink(".", "registry.d/loop")
    os.renames("registry.d/models.yaml", "other/deep/er/models.YML")
    assert compile_sources(["registry.d", "other", "registry.d"]).registry.digest == digest


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: os.symlink("gone", path), "No such file"),
        (lambda path: os.symlink("odd.yaml", path), "symbolic links"),
        (os.mkfifo, "regular file"),
    ],
)
def test_a_source_that_is_no_file_is_named(project, make, cause):
    make("registry.d/odd.yaml")
    with pytest.raises(ToolError, match=f"odd.yaml.*{cause}"):
        compile_sources()


def test_the_schema_is_valid_and_describes_every_key():
    Draft202012Validator.check_schema(schema())

    def undescribed(node, path):
        for name, child in node.get("properties", {}).items():
            yield from [f"{path}.{name}"] * ("description" not in child)
            yield from undescribed(child, f"{path}.{name}")
        for child in (node.get("items"), node.get("additionalProperties")):
            yield from undescribed(child, path) if isinstance(child, dict) else ()

    assert list(undescribed(schema(), "")) == []


def test_the_gates_settings_may_stand_in_several_files():
    scope, limit = "policy: {gate: {scope: used}}", "policy: {gate: {max_bill_increase: {percent: 20}}}"
    assert catalog_of(compile_text(scope, limit)).policy["gate"] == {
        "scope": "used",
        "max_bill_increase": {"percent": 20},
    }
    assert [finding.rule for finding in compile_text(scope, scope).findings] == ["duplicate-key"]
