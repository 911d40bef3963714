"""What the benchmarks share: the peers, their catalogs, and a stopwatch."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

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


class Measure(NamedTuple):
    seconds: float
    mebibytes: float


# A child's peak memory starts at its parent's, so commands are started from a process that is smaller than any.
_STOPWATCH = """
import os, sys, time
quiet = (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)
started = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[quiet])
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(os.waitstatus_to_exitcode(status))
"""


def race(commands: Sequence[Sequence[object]], rounds: int, cwd: Path, warm_up: bool = True) -> list[Measure]:
    """Whole-process medians. The commands take turns, so that a slow moment slows them all."""
    samples = [
        [
            list(map(float, run(sys.executable, "-IS", "-c", _STOPWATCH, *command, cwd=cwd).split()))
            for command in commands
        ]
        for _ in range(rounds + warm_up)
    ][warm_up:]
    return [Measure(*(median(sample[n][part] for sample in samples) for part in (0, 1))) for n in range(len(commands))]


def first_cost(identifier: str, artifact: str = "compiled") -> list[object]:
    usage = "modelreg.Usage(1000, 100, cache_read_tokens=200)"
    return [
        sys.executable,
        "-c",
        f"import modelreg; assert modelreg.load({artifact!r}).cost({identifier!r}, {usage}).priced",
    ]


def report(
    measure: str, detail: str, value: float, unit: str, *, least: float | None = None, most: float | None = None
) -> None:
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f"at least {least}" if least is not None else f"at most {most}" if most is not None else "none"
    print(f"{'ok  ' if met else 'MISS'} {measure}: {value:.2f} {unit} (target: {target}); {detail}", flush=True)
