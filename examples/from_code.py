"""From a codebase to a gated registry, in a scratch repository and with no network. `make demo` runs this.

The catalog is a made-up one in LiteLLM's format. A line of code moves to a dearer model, and a week later the catalog
retires one that the code calls.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

PYTHON = """def summarize(client, text):
    return client.responses.create(model="gpt-5.4-mini", input=text)
"""
TYPESCRIPT = """import { anthropic } from "@ai-sdk/anthropic";

export const model = anthropic("claude-sonnet-5");
"""
CODE = {"app/summarize.py": PYTHON, "web/chat.ts": TYPESCRIPT, ".gitignore": "compiled/\n"}
CALLS = """timestamp,model,requests,input_tokens,output_tokens
2026-11-30T00:00:00Z,claude-sonnet-5,4000,12000000,1600000
2026-11-30T00:00:00Z,gpt-5.4-mini,9000,18000000,900000
"""


def row(provider: str, usd_per_mtok: float) -> dict[str, object]:
    prices = {"input_cost_per_token": usd_per_mtok / 1e6, "output_cost_per_token": 5 * usd_per_mtok / 1e6}
    return {"litellm_provider": provider, "mode": "chat", "max_input_tokens": 200_000, **prices}


CATALOG = {
    "gpt-5.4-mini": row("openai", 0.75),
    "gpt-6-luna": row("openai", 0.1),
    "claude-sonnet-5": row("anthropic", 2),
    "claude-opus-5": row("anthropic", 5),
}
RETIREMENT = {"deprecation_date": "2026-12-07", "successor_model": "gpt-6-luna"}


def modelreg(project: Path, command: str, expected: int = 0) -> None:
    print(f"\n$ modelreg {command}", flush=True)
    code = subprocess.run([sys.executable, "-m", "modelreg_compiler", *command.split()], cwd=project).returncode
    if code != expected:
        sys.exit(f"that exited with {code}, not {expected}")


def git(project: Path, *arguments: str) -> None:
    settings = ("user.name=Demo", "user.email=demo@example.invalid", "commit.gpgsign=false", "core.hooksPath=none")
    options = [word for setting in settings for word in ("-c", setting)]
    subprocess.run(["git", *options, *arguments], cwd=project, check=True, capture_output=True)


with tempfile.TemporaryDirectory() as scratch:
    project, catalog = Path(scratch, "project"), Path(scratch, "catalog.json")
    for name, text in CODE.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)
    catalog.write_text(json.dumps(CATALOG))
    git(project, "init")

    print("\nA repository whose Python and TypeScript name two models gets a registry of just those:")
    modelreg(project, "init --from-code --catalog litellm=../catalog.json --action team/modelreg@v1 --today 2026-12-01")
    Path(scratch, "calls.csv").write_text(CALLS)
    modelreg(project, "usage ../calls.csv --save usage-profile.json --today 2026-12-01")
    (project / "registry.d/limit.yaml").write_text("policy: {gate: {max_bill_increase: {percent: 20}}}\n")
    git(project, "add", "--all")
    git(project, "commit", "--message", "Start a registry")

    print("\nOne line of TypeScript moves to a dearer model. The gate replays the recorded calls, and fails:")
    (project / "web/chat.ts").write_text(TYPESCRIPT.replace("claude-sonnet-5", "claude-opus-5"))
    modelreg(project, "add claude-opus-5 --today 2026-12-01")
    modelreg(project, "diff --against HEAD --usage usage-profile.json --today 2026-12-01", expected=1)
    git(project, "reset", "--hard")

    print("\nA week later the catalog has retired one. The gate fails, and points at the line:")
    catalog.write_text(json.dumps(CATALOG | {"gpt-5.4-mini": CATALOG["gpt-5.4-mini"] | RETIREMENT}))
    modelreg(project, "update --today 2026-12-08")
    modelreg(project, "diff --against HEAD --today 2026-12-08", expected=1)
