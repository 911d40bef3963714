"""Import the peers' whole catalogs, and count the identifiers that cost what their own file says.

The expected costs are worked out here from the raw rows, or by genai-prices itself, and share no code with the
importers. A maker's name at a reseller's price, or a tier that leaves a rate at the standard price, fails the run.
"""

import gzip
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from math import isclose
from pathlib import Path
from typing import Any

from common import PEER_PYTHON, ROOT, import_and_build, litellm_catalog, peer_file, run
from import_guards import half_tiers, resold_names, sdk_names

import modelreg
from modelreg import Usage

REQUIRED = 0.98
# A Wednesday, outside every off-peak window in the catalog.
AT = datetime(2026, 12, 23, 2, tzinfo=UTC)

Call = tuple[str, str, Usage, float]


def litellm_calls(catalog: dict[str, Any]) -> Iterator[Call]:
    """For each token-priced key, a plain call and one for each further rate that its row states."""
    for key, own in catalog.items():
        row = catalog.get(own.get("alias_of"), own)
        row = row | next((step for step in row.get("tiered_pricing", ()) if "range" in step), {})
        if key == "sample_spec" or not (row.get("input_cost_per_token") or row.get("output_cost_per_token")):
            continue
        fee = row.get("input_cost_per_query") or row.get("input_cost_per_request") or 0
        for name, suffix, tokens, tier in (
            ("plain", "", 1000, None),
            ("batch", "_batches", 1000, "batch"),
            ("flex", "_flex", 1000, "flex"),
            ("priority", "_priority", 1000, "priority"),
            ("long context", "_above_200k_tokens", 200_001, None),
            ("long context", "_above_272k_tokens", 272_001, None),
        ):
            rate_in, rate_out = row.get(f"input_cost_per_token{suffix}"), row.get(f"output_cost_per_token{suffix}")
            if rate_in is not None or rate_out is not None:
                usage = Usage(0 if rate_in is None else tokens, 0 if rate_out is None else 500, service_tier=tier)
                yield (
                    key,
                    name,
                    usage,
                    fee + usage.input_tokens * (rate_in or 0) + usage.output_tokens * (rate_out or 0),
                )
        for name, field, part in (
            ("cache read", "cache_read_input_token_cost", "cache_read_tokens"),
            ("cache write", "cache_creation_input_token_cost", "cache_write_tokens"),
        ):
            if row.get(field) is not None:
                yield key, name, Usage(1000).replace(**{part: 1000}), fee + 1000 * row[field]


def models_dev_calls(catalog: dict[str, Any]) -> Iterator[Call]:
    for provider, entry in catalog.items():
        for name, model in entry["models"].items():
            if cost := model.get("cost"):
                yield (
                    f"{provider}/{name}",
                    "plain",
                    Usage(1000, 500),
                    (1000 * cost["input"] + 500 * cost["output"]) / 1e6,
                )


def genai_prices_calls(costs: list[dict[str, Any]]) -> Iterator[Call]:
    for cost in costs:
        name = cost["tier"] or ("plain" if cost["tokens"] == 1000 else "long context")
        yield cost["key"], name, Usage(cost["tokens"], 500, service_tier=cost["tier"]), cost["usd"]


def agreement(title: str, registry: modelreg.Registry, calls: Iterator[Call]) -> float:
    keys, made = set(), Counter[str]()
    wrong: dict[str, str] = {}
    for key, name, usage, expected in calls:
        keys.add(key)
        made[name] += 1
        cost = registry.cost(key, usage, at=AT)
        if not (cost.priced and isclose(cost.total, expected, rel_tol=1e-9)):
            ours = f"${cost.total.normalize():f}" if cost.priced else f"unpriced: {cost.unpriced[0]}"
            wrong.setdefault(key, f"{name}: its file says ${expected:.9g}, we say {ours}")
    share = 1 - len(wrong) / len(keys)
    print(f"{title}: {len(keys) - len(wrong):,} of {len(keys):,} token-priced keys agree on every call ({share:.2%})")
    print(f"  calls: {', '.join(f'{count:,} {name}' for name, count in made.items())}")
    for key, verdict in sorted(wrong.items()):
        print(f"  {key}, {verdict}")
    return share


def is_sound(kind: str, file: Path, rows: dict[str, Any], calls: Iterator[Call], folder: Path) -> bool:
    """`rows` are the catalog's raw entries, by an identifier of each."""
    registry = modelreg.load(import_and_build(kind, file, folder / kind))
    share = agreement(kind, registry, calls)
    resold, halves = list(resold_names(registry, AT)), list(half_tiers(registry, rows, AT))
    print(f"  of {sum(map(len, sdk_names().values()))} names in the SDKs, at a reseller's price: {len(resold)}")
    print(f"  calls with a rate left at the standard price: {len(halves)}")
    for fault in (*resold, *halves):
        print(f"    {fault}")
    return share >= REQUIRED and not resold and not halves


def main() -> int:
    litellm = json.loads(litellm_catalog().read_bytes())
    models_dev_file = peer_file("models_dev/data.json.gz")
    models_dev = json.loads(gzip.decompress(models_dev_file.read_bytes()))
    models_dev_rows = {
        f"{id_}/{name}": row for id_, entry in models_dev.items() for name, row in entry["models"].items()
    }
    genai = json.loads(run(PEER_PYTHON, ROOT / "benchmarks" / "peer_genai_prices.py", AT.isoformat()))
    genai_rows = {
        f"{entry['id']}/{row['id'].replace('regional.', 'us.')}": row
        for entry in genai["catalog"]["providers"]
        for row in entry["models"]
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        genai_file = folder / "genai-prices.json"
        genai_file.write_text(json.dumps(genai["catalog"]))
        verdicts = [
            is_sound("litellm", litellm_catalog(), litellm, litellm_calls(litellm), folder),
            is_sound("models-dev", models_dev_file, models_dev_rows, models_dev_calls(models_dev), folder),
            is_sound("genai-prices", genai_file, genai_rows, genai_prices_calls(genai["costs"]), folder),
        ]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
