"""A model at a second connection follows the imported one that it was copied from."""

import json
from datetime import date
from pathlib import Path

import pytest

from modelreg import Usage
from support.catalogs import row
from support.proxies import group, proxy, registry
from support.registries import contents, replace_in

LATER = "2026-07-20"


def save(price=3e-06, **fields):
    catalog = {"azure/gpt-a": row("azure", price, **fields), "azure/eu/gpt-a": row("azure", price * 2, **fields)}
    Path("catalog.json").write_text(json.dumps(catalog))


@pytest.fixture
def update(importing, cli):
    save()
    importing(
        proxy(
            group("a", "azure/gpt-a", "api_base: 'https://one.invalid'"),
            group("b", "azure/gpt-a", "api_base: 'https://two.invalid'"),
            group("c", "azure/prod", "api_base: 'https://one.invalid', base_model: azure/eu/gpt-a"),
        )
    )
    return lambda: cli("update", "--today", LATER)


def costs(day):
    dated = registry().as_of(date.fromisoformat(day))
    return [dated.cost(dated.model_for(name).key, Usage(1_000_000)).total for name in "abc"]


def test_a_retirement_comes_and_goes(update):
    save(deprecation_date="2026-09-01")
    assert "azure-2/gpt-a  retirement 2026-09-01" in update().out
    assert [str(registry().model_for(name).retires) for name in "abc"] == ["2026-09-01"] * 3
    save()
    update()
    assert [registry().model_for(name).retires for name in "abc"] == [None] * 3


def test_a_new_price_is_a_new_period_in_each_region(update):
    save(price=4e-06)
    assert "3 repriced" in update().out
    assert (costs("2026-07-19"), costs(LATER)) == ([3, 3, 6], [4, 4, 8])
    before = contents("registry.d")
    assert update().code == 0 and contents("registry.d") == before


def test_a_copy_whose_prices_were_edited_is_left_alone(update):
    replace_in("registry.d/gateway.yaml", "input_mtok: 3", "input_mtok: 1")
    save(price=4e-06)
    update()
    assert costs(LATER)[:2] == [4, 1]
