"""The starter registry, with its providers pointed at the strict stand-ins."""

import asyncio
import re
import shutil
from contextlib import ExitStack
from itertools import count

import pytest
from prometheus_client import CollectorRegistry

from modelreg.live import Router
from modelreg_compiler import build
from support.loopback import OUTSIDE, serving
from support.providers import Providers
from support.registries import ROOT

# The day on which the starter's prices were verified.
NOW = 1_797_768_000
MORE = """
providers:
  deepseek: {api: openai, base_url: URL/deepseek}
  mistral: {api: openai, base_url: URL/mistral}
models:
  deepseek/reasoner:
    capabilities: &all [chat, streaming, tools, reasoning, structured_output, image_input]
    reasoning_field: reasoning_content
  deepseek/unmarked: {capabilities: *all}
  mistral/magistral: {capabilities: *all}
  local/seer: {capabilities: *all}
  openai/gpt-6-unmarked: {capabilities: *all}
  openai/gpt-5.5-pro: {extends: openai/gpt-5.5, endpoints: [responses]}
  vertex/gemini-2.5-flash: {capabilities: *all, endpoints: [generate_content], reasoning: {mode: budget}}
  vertex/text-embedding-005: {capabilities: [embeddings], endpoints: [generate_content]}
"""
CLOUDS = {
    "bedrock": "    region: us-east-1\n",
    "vertex": "    region: global\n    project: my-project\n    api_key: {env: VERTEX_KEY}\n",
}
KEYS = "ANTHROPIC_API_KEY OPENAI_API_KEY GEMINI_API_KEY AZURE_OPENAI_API_KEY EXAMPLE_OPENAI_KEY VERTEX_KEY"


class Bench:
    """A router on the starter, and the servers that it calls."""

    def __init__(self, router, providers):
        self.router, self.providers = router, providers

    def client(self, model, *fallbacks, asynchronous=False):
        route = self.router.resolve(configuration=name_for(model, *fallbacks))
        assert route.model.key == model
        return (self.router.async_client if asynchronous else self.router.client)(route, failover=bool(fallbacks))

    def chat(self, model, messages, way="chat", **options):
        """The whole reply, got in one of the four ways."""
        client = self.client(model, asynchronous=way.startswith("async"))
        if way == "chat":
            return client.chat(messages, **options)
        if way == "async chat":
            return asyncio.run(client.chat(messages, **options))
        stream = client.stream(messages, **options)

        async def read():
            return [piece async for piece in stream]

        self.pieces = asyncio.run(read()) if way == "async stream" else list(stream)
        return stream.reply

    @property
    def sent(self):
        return self.providers.seen[-1].json

    @property
    def rows(self):
        return list(self.router.ledger.rows())


def name_for(*models):
    return re.sub(r"[^\w.-]", "-", "--".join(models))


@pytest.fixture(scope="session")
def _server():
    stand_ins = Providers()
    with serving(stand_ins) as (stand_ins.url, stand_ins.seen):
        yield stand_ins


@pytest.fixture(scope="session")
def _artifacts(_server, tmp_path_factory):
    """Builds the starter once for each set of additions, with a configuration for each chain of models."""
    built = {}

    def artifact(chains, extra, clouds):
        key = repr((chains, extra, clouds))
        if key not in built:
            folder = tmp_path_factory.mktemp("starter")
            shutil.copytree(ROOT / "registry.d", source := folder / "registry.d")
            text = re.sub(r"    base_url: .*\n", "", (source / "providers.yaml").read_text())
            text = re.sub(
                r"(?m)^  (\w+):\n(?=    name:)",
                lambda found: f"{found[0]}    base_url: {_server.url}/{found[1]}\n{clouds.get(found[1], '')}",
                text,
            )
            (source / "providers.yaml").write_text(text)
            (source / "more.yaml").write_text(MORE.replace("URL", _server.url))
            (source / "extra.yaml").write_text(extra)
            models = re.findall(r"(?m)^  (\w+/\S+):", "".join(path.read_text() for path in source.rglob("*.yaml")))
            entries = [*((model,) for model in dict.fromkeys(models)), *chains]
            lines = [f"  {name_for(*one)}: {{model: '{one[0]}', fallbacks: {list(one[1:])}}}\n" for one in entries]
            (source / "chains.yaml").write_text("configurations:\n" + "".join(lines))
            assert build(source, folder / "compiled").errors == []
            built[key] = folder / "compiled"
        return built[key]

    return artifact


@pytest.fixture
def make_bench(_server, _artifacts, tmp_path, monkeypatch):
    for name in (*KEYS.split(), "AWS_BEARER_TOKEN_BEDROCK"):
        monkeypatch.setenv(name, f"secret-{name.lower()}")
    for listed in (_server.faults, _server.seen, _server.refusals, OUTSIDE):
        listed.clear()
    numbers = count()
    with ExitStack() as stack:

        def make(*chains, extra="", **clouds):
            ledger = f"sqlite:///{tmp_path}/ledger{next(numbers)}.db"
            settings = {
                "clock": lambda: NOW,
                "background": False,
                "state_dir": tmp_path,
                "metrics": CollectorRegistry(),
            }
            router = Router(_artifacts(chains, extra, CLOUDS | clouds), ledger, **settings)
            return Bench(stack.enter_context(router), _server)

        yield make
    assert OUTSIDE == []


@pytest.fixture
def bench(make_bench):
    return make_bench()
