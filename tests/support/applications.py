"""A small application in a real git repository, adopted with `init --from-code` from a made-up catalog."""

import json
from pathlib import Path

from .catalogs import row
from .registries import commit_all, git

TODAY = "2026-12-21"


def priced(provider, usd_per_mtok, **fields):
    rates = {"input_cost_per_token": usd_per_mtok / 1e6, "output_cost_per_token": 4 * usd_per_mtok / 1e6}
    return row(provider, **{"max_input_tokens": 400_000, "max_output_tokens": 64_000, **rates, **fields})


def embedder(provider):
    return {"litellm_provider": provider, "mode": "embedding", "input_cost_per_token": 1e-7}


CATALOG = {
    "gpt-4o": priced("openai", 2, deprecation_date="2027-01-14", successor_model="gpt-6-sol"),
    "gpt-4o-mini": priced("openai", 1),
    "gpt-4-turbo": priced("openai", 10, deprecation_date="2026-10-23", successor_model="gpt-4o"),
    "gpt-4.1-nano": priced("openai", 0.5, max_input_tokens=8_000, max_output_tokens=4_000),
    "gpt-6-sol": priced("openai", 10, supports_reasoning=True),
    "text-embedding-3-small": embedder("openai"),
    "text-embedding-3-large": embedder("openai"),
    "azure/gpt-4o": priced("azure", 3),
    "azure/gpt-4o-mini": priced("azure", 1.5),
    "claude-haiku-4-5": priced("anthropic", 1, supports_reasoning=True),
    "claude-sonnet-5-5": priced("anthropic", 3, supports_reasoning=True),
    "vertex_ai/claude-haiku-4-5": priced("vertex_ai-anthropic_models", 1),
    "gemini/gemini-3-flash": priced("gemini", 1),
    "gemini-3-flash": priced("vertex_ai-language-models", 1),
    "gemini-2.0-flash": priced("vertex_ai-language-models", 1),
    "together_ai/google/gemma-4-31B-it": priced("together_ai", 1),
    "deepgram/nova-3": priced("deepgram", 1),
    "groq/openai/gpt-oss-120b": priced("groq", 1),
    "openrouter/openai/gpt-4o": priced("openrouter", 2),
}


class Application:
    def __init__(self, cli):
        self._cli = cli
        self.use_catalog(CATALOG)
        git("init", "-q")

    def use_catalog(self, rows):
        Path("../catalog.json").write_text(json.dumps(rows))

    def run(self, *arguments, today=TODAY):
        return self._cli(*arguments, "--today", today)

    def write(self, files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())

    def adopt(self, files, *options, also=()):
        self.write(files)
        result = self.run("init", "--from-code", "--catalog", "litellm=../catalog.json", *options)
        assert result.code == 0, result.err
        assert not also or self.run("add", *also).code == 0
        commit_all()
        return result

    def record(self, **tokens_by_model):
        """Commit a profile of 100 calls to each model, and a limit of 20% on a rise."""
        rows = [f"2026-12-07T00:00:00Z,{model},{tokens},0\n" for model, tokens in tokens_by_model.items()]
        Path("../calls.csv").write_text("timestamp,model,input_tokens,output_tokens\n" + "".join(rows) * 100)
        assert self.run("usage", "../calls.csv", "--save", "usage-profile.json").code == 0
        self.write({"registry.d/limit.yaml": "policy: {gate: {max_bill_increase: {percent: 20}}}\n"})
        commit_all()

    def diff(self, *options, against="HEAD"):
        usage = ("--usage", "usage-profile.json") if Path("usage-profile.json").exists() else ()
        return self.run("diff", "--against", against, *usage, *options)

    def changes(self):
        """Each change as (kind, before, after), without the models that were added."""
        found = self.diff("--format", "json").json["changes"]
        return [(one["kind"], one["before"], one["after"]) for one in found if not one["kind"].endswith("-added")]
