"""Seeded: a failure names its seed, and comes back every time."""

import json
import random
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from ruamel.yaml import YAML

import modelreg
from modelreg import Usage
from modelreg._identity import normalize
from modelreg._pricing import RATES
from modelreg_compiler import build
from modelreg_compiler.diff import compare
from modelreg_compiler.diff.output.markdown import as_markdown
from modelreg_compiler.edit import Editor, entry, formatted
from modelreg_compiler.findings import Findings
from modelreg_compiler.pipeline import artifact_of
from modelreg_compiler.read.nodes import SourceFile
from support.registries import FIXTURES, NOW, compile_text, import_file

pytestmark = pytest.mark.slow

pytestmark = pytest.mark.parametrize("seed", range(12))

PIECES = [
    "'",
    '"',
    '"""',
    "\\",
    "\\N{",
    "{{ 7 }}",
    "{%",
    "%s",
    ": ",
    " #",
    "- ",
    "*a",
    "é",
    "😀",
    "\u2028",
    "\x85",
    "\ufeff",
    "'); DROP TABLE meta; --",
    "no",
    "1e3",
    " ",
    "x",
]
WRAPPERS = [
    "us.{}",
    "anthropic.{}",
    "bedrock/{}",
    "eu-west-1/{}",
    "{}-v1:0",
    "{}@20260102",
    "{}-2026-01-02",
    "models/{}",
    "{}[1m]",
    "ft:{}:org::job",
    " {} ",
    "p1/{}",
    "{}:free",
    "{}-latest",
]


def text(dice, extra=("\n", "\r\n", "\t", "\0", "\n\n")):
    return "".join(dice.choices([*PIECES, *extra], k=dice.randint(1, 8)))


def name(dice):
    return f"n{text(dice, ()).replace(chr(0x85), '')}{dice.randrange(10**6)}"


def rates(dice):
    return {
        rate.name: Decimal(dice.randrange(10**5)).scaleb(-dice.randrange(6))
        for rate in dice.sample(RATES, dice.randint(1, 12))
    }


def prices(dice):
    conditions = {
        "input_tokens_over": 5000,
        "service_tier": "batch",
        "region": ["us", "regional"],
        "utc_hours": "20:00-08:00",
        "weekdays": "sat",
    }
    return [
        {
            "from": f"202{year}-01-01",
            "source": "s",
            "verified": "2026-01-01",
            "rates": rates(dice),
            "variants": [
                {
                    "when": dict(dice.sample(sorted(conditions.items()), dice.randint(1, 2))),
                    **dice.choice([{"rates": rates(dice)}, {"multiplier": Decimal("0.7")}]),
                }
                for _ in range(dice.randrange(4))
            ],
        }
        for year in sorted(dice.sample(range(3, 8), dice.randrange(3)))
    ]


def random_registry(dice):
    providers = {
        f"p{n}": {"api": api, "claims": [f"m{n}*"]} for n, api in enumerate(("openai", "bedrock", "vertex", "gemini"))
    }
    models = {}
    for key in dice.sample([f"{provider}/m{n}" for provider in providers for n in range(6)], 14):
        base = (
            {"extends": dice.choice(list(models))}
            if models and dice.random() < 0.3
            else {"limits": {"context": dice.randint(1, 10**6)}}
        )
        models[key] = base | {
            "priority": dice.randrange(2),
            "capabilities": dice.sample(["chat", "tools", "rerank"], 2),
            "prices": prices(dice),
            "title": text(dice),
        }
    return {
        "providers": providers,
        "models": models,
        "overrides": {
            key: {"discount": Decimal("0.15"), "prices": prices(dice)} for key in dice.sample(list(models), 3)
        },
        "configurations": {
            name(dice): {"model": dice.choice(list(models)), "system_prompt": text(dice)} for _ in range(5)
        },
        "tenants": {"t": {"overrides": {key: {"prices": prices(dice)} for key in dice.sample(list(models), 3)}}},
    }


def as_yaml(document):
    return "\n".join(line for section, entries in document.items() for line in entry(section, entries)).encode() + b"\n"


def identifier(dice):
    result = f"m{dice.randrange(7)}"
    for wrapper in dice.choices(WRAPPERS, k=dice.randrange(4)):
        result = wrapper.format(result)
    return result.upper() if dice.random() < 0.2 else result


def usage(dice):
    counts = dict.fromkeys((rate.field for rate in RATES), 0)
    for rate in dice.sample(RATES, dice.randint(1, 5)):
        count = dice.randrange(8000)
        for field in (rate.field, *rate.within):
            counts[field] += count
    return Usage(**counts, service_tier=dice.choice([None, None, "batch"]))


def call(dice):
    return {
        "usage": usage(dice),
        "at": datetime(2023, 1, 1, tzinfo=UTC) + timedelta(hours=dice.randrange(50_000)),
        "tenant": dice.choice([None, "t"]),
    }


def test_both_artifacts_agree_and_give_text_back_unchanged(seed, tmp_path):
    dice = random.Random(seed)
    document = random_registry(dice)
    (tmp_path / "all.yaml").write_bytes(as_yaml(document))
    assert build(tmp_path, tmp_path / "out").errors == []
    module = import_file(tmp_path / "out" / "model_registry.py")
    both = modelreg.load(tmp_path / "out", verify=True).as_of(NOW), module.registry.as_of(NOW)
    for _ in range(150):
        wanted, arguments = identifier(dice), call(dice)
        first, second = (
            (one.identify(wanted), one.limits(wanted), one.cost(wanted, **arguments), one.models(capability="chat"))
            for one in both
        )
        assert first == second
    assert set(module.ConfigurationId.__args__) == set(document["configurations"])
    for registry in both:
        assert {key: registry.system_prompt(key) for key in document["configurations"]} == {
            key: item["system_prompt"] for key, item in document["configurations"].items()
        }
        assert [registry.model(key).title for key in document["models"]] == [
            model["title"] for model in document["models"].values()
        ]


def test_order_and_layout_never_change_the_digest(seed):
    dice = random.Random(seed)
    document = random_registry(dice)

    def shuffled(value):
        if isinstance(value, dict):
            return {key: shuffled(item) for key, item in dice.sample(list(value.items()), len(value))}
        return [shuffled(item) for item in value] if isinstance(value, list) else value

    pieces = [
        {section: {key: shuffled(item)}} for section, entries in document.items() for key, item in entries.items()
    ]
    files = [
        dice.choice([as_yaml(piece), json.dumps(piece, default=str, indent=dice.choice([None, 4])).encode()])
        for piece in dice.sample(pieces, len(pieces))
    ]
    tidied = [formatted(SourceFile("f", "f", content), Findings()) for content in files]
    assert (
        len({compile_text(*texts, fixture=False).registry.digest for texts in ([as_yaml(document)], files, tidied)})
        == 1
    )


def test_cost_lines_sum_to_the_total_and_bill_each_token_once(seed):
    dice = random.Random(seed)
    document = random_registry(dice)
    registry = compile_text(as_yaml(document), fixture=False).registry
    per = {rate.name: rate.per for rate in RATES}
    for _ in range(400):
        key, arguments = dice.choice(list(document["models"])), call(dice)
        cost = registry.cost(key, **arguments)
        with localcontext(prec=100):
            assert sum(line.amount for line in cost.lines) == cost.total >= 0
        for line in cost.lines:
            assert line.quantity > 0 and abs(
                Fraction(line.amount) - Fraction(line.price) * line.quantity / per[line.rate]
            ) <= Fraction(1, 10**15)
        assert (
            sum(line.quantity for line in cost.lines if line.item.endswith("_tokens"))
            <= arguments["usage"].input_tokens + arguments["usage"].output_tokens
        )
        assert cost == registry.as_of(NOW).cost(key, **arguments)  # A fresh registry has nothing cached.


def test_normalizing_is_idempotent(seed):
    dice = random.Random(seed)
    for _ in range(500):
        once = normalize(identifier(dice) + dice.choice(["", text(dice)]))
        assert normalize(once) == once


def test_any_text_survives_an_edit(seed):
    dice = random.Random(seed)
    editor = Editor(
        SourceFile(
            "f", "f", b"configurations:\n  a: {description: x} # one\n  b:\n    system_prompt: x # two\n\n  c:\n"
        )
    )
    for _ in range(15):
        key, prompt = dice.choice("abc"), text(dice)
        editor.set(("configurations", key, "system_prompt"), prompt)
        assert compile_text(editor.file.content, fixture=False).registry.system_prompt(key) == prompt
    assert b"# one" in editor.file.content and b"# two" in editor.file.content


def test_a_damaged_file_gives_findings_and_never_an_exception(seed):
    dice = random.Random(seed)
    files = [path.read_text() for path in sorted((FIXTURES / "registry.d").iterdir())]
    for _ in range(10):
        damaged = list(files)
        for index in dice.choices(range(3), k=3):
            at = dice.randrange(len(damaged[index]))
            damaged[index] = (
                damaged[index][:at]
                + dice.choice(["", "[]", "{}", "null", "\n", text(dice)])
                + damaged[index][at + dice.randrange(30) :]
            )
        compilation = compile_text(*(content.encode() for content in damaged), fixture=False, today=NOW.date())
        assert compilation.errors or compilation.registry.digest


def test_a_wrong_value_anywhere_gives_findings_and_never_an_exception(seed):
    dice = random.Random(seed)
    yaml = YAML(typ="base", pure=True)
    whole = {
        section: entries
        for path in sorted((FIXTURES / "registry.d").iterdir())
        for section, entries in yaml.load(path).items()
    }
    whole |= {
        "overrides": {
            "openai/gpt-mini": {
                "limits": {"output": 9},
                "reasoning": {"mode": "x"},
                "betas": {"b": {"header": "h"}},
                "drop": False,
            }
        },
        "removed": {"old": {"reason": "r"}},
        "policy": {
            "allowed_providers": list(whole["providers"]),
            "price_ceiling": {"input_mtok": 99},
            "max_verified_age_days": 999,
            "rules": {"stale-price": "off"},
            "assertions": [{"configuration": "support", "resolves_to": "anthropic/claude-large"}],
        },
    }

    def slots(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            yield node, key
            yield from slots(node[key])

    for _ in range(12):
        document = deepcopy(whole)
        for parent, key in dice.sample(list(slots(document)), dice.choice([1, 1, 6])):
            parent[key] = dice.choice(
                [
                    None,
                    None,
                    "",
                    "x",
                    "0",
                    0,
                    -1,
                    1.5,
                    True,
                    [],
                    [None],
                    [[]],
                    {},
                    {"x": None},
                    "openai/gpt-mini",
                    "9999-12-31",
                    "0001-01-01",
                ]
            )
        compilation = compile_text(json.dumps(document).encode(), fixture=False, today=NOW.date())
        if compilation.ok:
            assert artifact_of(compilation)
            report = compare(compile_text().registry, compilation, NOW.date())
            assert as_markdown(report).startswith("## ")
