from pathlib import Path

import pytest

from modelreg_compiler import compile_sources
from modelreg_compiler.edit import Editor, UneditableError
from modelreg_compiler.read.nodes import SourceFile
from support.registries import contents

UNTIDY = """\
# Top.
models:
    local/x:   &base   # Beside.
        aliases:  [ no ,1.10,  "x-v1:0" ]\x20\x20
        description: |
            Two  spaces stay.\x20

            # So does this.



        prices:
        -   source: https://example.com/a#b
            verified: 2026-06-01
            rates: {input_mtok:   0.100000000000000000010, output_mtok: 4e-01}
    local/y:
        <<: *base
        aliases: []
---
tenants:
    t:
"""


def test_fmt_changes_layout_only(project, cli):
    Path("registry.d/untidy.yaml").write_text(UNTIDY)
    before, digest = contents("registry.d"), compile_sources().registry.digest
    assert cli("fmt", "--check", "--format", "json").json["changed"] == ["registry.d/untidy.yaml"]
    assert (cli("fmt", "--check").code, contents("registry.d")) == (1, before)
    assert cli("fmt").code == cli("fmt", "--check").code == 0
    text = Path("registry.d/untidy.yaml").read_text()
    assert compile_sources().registry.digest == digest
    assert text.startswith("# Top.\nmodels:\n  local/x: &base") and "# Beside." in text
    assert '    aliases: [no, 1.10, "x-v1:0"]\n' in text
    assert "{input_mtok: 0.100000000000000000010, output_mtok: 4e-01}" in text


@pytest.mark.parametrize("text", ["a:   1\na:   2\n", "a: [\n"])
def test_fmt_leaves_a_faulty_file_alone(project, cli, text):
    Path("registry.d/faulty.yaml").write_text(text)
    result = cli("fmt")
    assert (result.code, "faulty.yaml" in result.out, Path("registry.d/faulty.yaml").read_text()) == (1, True, text)


def test_fmt_keeps_a_file_of_comments(project, cli):
    Path("registry.d/notes.yaml").write_text("# Only this.  \n\n\n")
    cli("fmt")
    assert Path("registry.d/notes.yaml").read_text() == "# Only this.\n"


def editor(text, encoding="utf-8"):
    return Editor(SourceFile("f.yaml", "f.yaml", text.encode(encoding)))


@pytest.mark.parametrize(
    ("before", "path", "value", "after"),
    [
        (
            "roles:\n   r:   {description:  a}  # c\n",
            "roles.r.description",
            "b: c",
            'roles:\n   r:   {description:  "b: c"}  # c\n',
        ),
        (
            "roles:\n  r:\n    description:   é # c\n",
            "roles.r.description",
            "no",
            'roles:\n  r:\n    description:   "no" # c\n',
        ),
        ("snippets:\n  s: a # c\n  t: b\n", "snippets.s", "x\ny\n", "snippets:\n  s: | # c\n    x\n    y\n  t: b\n"),
        ("snippets:\n  s: | # c\n    x\n    y\n\n  t: b\n", "snippets.s", "z", "snippets:\n  s: z # c\n\n  t: b\n"),
        ("tenants:\n  t: # c\n  u: {}", "tenants.t.name", "n", 'tenants:\n  t: # c\n    name: "n"\n  u: {}'),
        ("tenants: {t: {}}", "tenants.t.roles.r.model", "a/b", "tenants: {t: {roles: {r: {model: a/b}}}}"),
        (
            "tenants:\n  t:\n    name: x # c\n# end\n",
            "tenants.t.description",
            "d",
            "tenants:\n  t:\n    name: x # c\n    description: d\n# end\n",
        ),
        ("# c\n", "snippets.s", "a", "# c\nsnippets:\n  s: a\n"),
        ("snippets: {}\n---\ntenants: {}\n", "tenants.t.name", "x", "snippets: {}\n---\ntenants: {t: {name: x}}\n"),
        (
            "roles:\n  r:\n    models:\n    - a/a\n    # why b\n    - a/b # c\n",
            "roles.r.models",
            ["a/b", "a/c"],
            "roles:\n  r:\n    models:\n    # why b\n    - a/b # c\n    - a/c\n",
        ),
        (
            "tenants:\n  t: &t {name: x}\n  u: *t\n",
            "tenants.u.name",
            "z",
            "tenants:\n  t: &t {name: x}\n  u:\n    name: z\n",
        ),
        ("tenants: {t: {name: x, description: d}}", "tenants.t.name", None, "tenants: {t: {description: d}}"),
        ("tenants: {t: {name: x, description: d}}", "tenants.t.description", None, "tenants: {t: {name: x}}"),
        (
            "tenants:\n  t:\n    name: x\n\n  u: {}\n\n  # about v\n  v: {}\n",
            "tenants.u",
            None,
            "tenants:\n  t:\n    name: x\n\n  # about v\n  v: {}\n",
        ),
    ],
)
def test_an_edit_touches_only_what_it_must(before, path, value, after):
    edit = editor(before)
    edit.remove(path.split(".")) if value is None else edit.set(path.split("."), value)
    assert edit.file.content.decode() == after


def test_an_edit_keeps_the_encoding_and_line_breaks():
    edit = editor("snippets:\r\n  s: é\r\n", "utf-16")
    edit.set(["snippets", "t"], "ü")
    assert edit.file.content == "snippets:\r\n  s: é\r\n\r\n  t: ü\r\n".encode("utf-16")


def test_an_edit_that_would_leak_through_an_anchor_is_refused():
    with pytest.raises(UneditableError, match="anchor"):
        editor("tenants:\n  t: &t {name: x}\n  u: *t\n").set(["tenants", "t", "name"], "z")
