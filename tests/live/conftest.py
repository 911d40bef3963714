from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

import pytest
from prometheus_client import CollectorRegistry

from modelreg.live import Router
from modelreg_compiler import build
from support.ledgers import working
from support.loopback import serving
from support.old_runtimes import OldRuntime
from support.postgres import Postgres
from support.providers import Providers
from support.registries import NOW


class Clock:
    now = NOW.timestamp()

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def providers(project, monkeypatch):
    """The stand-ins, with the registry pointed at them and a key for each."""
    stand_ins = Providers()
    for name in ("ANTHROPIC", "OPENAI", "GOOGLE", "AZURE", "NORTH"):
        monkeypatch.setenv(f"TEST_{name}_KEY", f"secret-{name.lower()}")
    with serving(stand_ins) as (stand_ins.url, stand_ins.seen):
        file = Path("registry.d/providers.yaml")
        file.write_text(file.read_text().replace("http://127.0.0.1:9", stand_ins.url))
        yield stand_ins


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def ledger_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/ledger.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def make_router(providers, clock, tmp_path):
    """Builds the registry, with `extra` YAML if given, and opens a router on it."""
    with ExitStack() as stack:

        def make(extra=None, artifact="compiled", **settings):
            if extra is not None:
                Path("registry.d/extra.yaml").write_text(extra)
            assert build().errors == []
            defaults = {
                "clock": clock,
                "background": False,
                "state_dir": tmp_path / "state",
                "metrics": CollectorRegistry(),
            }
            return stack.enter_context(Router(artifact, **defaults | settings))

        yield make


@pytest.fixture
def router(make_router):
    return make_router()


@pytest.fixture(scope="session")
def format_1_release(tmp_path_factory):
    return OldRuntime(tmp_path_factory.mktemp("first-release"))


@pytest.fixture
def start_worker(providers, tmp_path):
    numbers = count()
    with ExitStack() as stack:
        yield lambda *given, **named: stack.enter_context(working(tmp_path / f"{next(numbers)}.log", *given, **named))
