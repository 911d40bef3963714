"""Where the benchmarks find the peers, their catalogs and our command."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PEERS = Path(os.environ.get("MODELREG_PEERS", ROOT / ".venv-peers"))
PEER_PYTHON = PEERS / "bin" / "python"
MODELREG = Path(sys.executable).with_name("modelreg")
CATALOG_DATE = "2026-12-20"

# Without the first, litellm fetches its cost map on import. Both sides may cache bytecode.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | {
    "LITELLM_LOCAL_MODEL_COST_MAP": "True"
}


def peer_file(relative: str) -> Path:
    found = list(PEERS.glob(f"lib/python*/site-packages/{relative}"))
    if not found:
        sys.exit(f"{relative} is not installed in {PEERS}; run `make peers`")
    return found[0]


def litellm_catalog() -> Path:
    return peer_file("litellm/model_prices_and_context_window_backup.json")


def run(*command: object, cwd: Path | None = None) -> str:
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))[:300]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def import_and_build(kind: str, catalog: Path, folder: Path) -> Path:
    """Import into `folder/registry.d`, and return the folder of the artifact."""
    folder.mkdir(parents=True, exist_ok=True)
    run(MODELREG, "import", kind, catalog, "--into", "registry.d", "--today", CATALOG_DATE, cwd=folder)
    run(MODELREG, "build", cwd=folder)
    return folder / "compiled"
