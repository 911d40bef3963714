"""Show that the real litellm package loads our export and prices calls as we do."""

import json
import sys
import tempfile
from datetime import date
from math import isclose
from pathlib import Path

from common import CATALOG_DATE, MODELREG, PEER_PYTHON, ROOT, run

import modelreg
from modelreg import Usage

# A model and a price that LiteLLM cannot know, so that agreement can only come from the export.
OURS_ALONE = """
models:
  openai/in-house:
    capabilities: [chat]
    prices: [{source: a contract, verified: 2026-01-01, rates: {input_mtok: 1.23, output_mtok: 4.56}}]
overrides:
  anthropic/claude-sonnet-5-5: {discount: 0.15}
"""
CALLS = (
    Usage(1000, 500),
    Usage(10_000, 500, cache_read_tokens=8000),
    Usage(300_000, 500),
    Usage(1000, 500, service_tier="flex"),
    Usage(1000, 500, service_tier="priority"),
)


def disagreements(way: str, calls: list[tuple[str, Usage, modelreg.Cost]], folder: Path) -> int:
    output = run(PEER_PYTHON, Path(__file__).with_name("peer_export.py"), way, cwd=folder)
    differing = [
        f"  {key} {usage}: we say {cost.total.normalize():f}, litellm {theirs}"
        for (key, usage, cost), theirs in zip(calls, json.loads(output.splitlines()[-1]), strict=True)
        if not (isinstance(theirs, float | int) and isclose(cost.total, theirs, rel_tol=1e-9))
    ]
    print(
        f"export, by {way}: litellm prices {len(calls) - len(differing)} of {len(calls)} calls as we do",
        *differing,
        sep="\n",
    )
    return len(differing)


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "ours.yaml").write_text(OURS_ALONE)
        run(MODELREG, "build", ROOT / "registry.d", "ours.yaml", cwd=folder)
        run(MODELREG, "export", "litellm", "--today", CATALOG_DATE, "--output", "map.json", cwd=folder)
        registry = modelreg.load(folder / "compiled").as_of(date.fromisoformat(CATALOG_DATE))
        cost_map = json.loads((folder / "map.json").read_text())
        calls = [
            (key, usage, cost)
            for key, row in cost_map.items()
            for usage in CALLS
            if row.get("mode") == "chat" and (cost := registry.cost(key, usage)).priced
        ]
        (folder / "calls.json").write_text(json.dumps([(key, usage.as_dict()) for key, usage, _ in calls]))
        return sum(disagreements(way, calls, folder) for way in ("LITELLM_MODEL_COST_MAP_URL", "register_model"))


if __name__ == "__main__":
    sys.exit(bool(main()))
