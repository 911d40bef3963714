"""`--catalog` gives a registry of the whole catalog, with no files written."""

import json
from datetime import date

import pytest

from modelreg_compiler.catalogs.whole import WholeCatalog, parse_catalog
from modelreg_compiler.errors import ToolError
from support.catalogs import LITELLM, row
from support.loopback import Answer, serving


def whole(text):
    return WholeCatalog(parse_catalog(text), date(2026, 7, 1)).registry


def test_it_has_the_models_that_an_import_writes(importing, imported):
    importing(LITELLM)
    assert whole("litellm=catalog.json").models(include_inactive=True) == imported().models(include_inactive=True)


def test_a_bare_name_is_the_makers(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps({"gemini-x": row("vertex_ai"), "gemini/gemini-x": row("gemini")}))
    assert whole(f"litellm={tmp_path / 'c.json'}").model("gemini-x").key == "gemini/gemini-x"


@pytest.mark.parametrize(("text", "says"), [("litelm", "did you mean litellm"), ("litellm=", "names no file")])
def test_a_mistaken_choice(text, says):
    with pytest.raises(ToolError, match=says):
        parse_catalog(text)


def test_an_address_that_fails_says_how_to_give_a_file():
    with serving(lambda request: Answer(status=503)) as (url, _), pytest.raises(ToolError, match="litellm=FILE"):
        whole(f"litellm={url}")
