"""A router with `trust` takes only what its keys signed, and never an older artifact."""

import errno
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

import modelreg
from modelreg import ArtifactError, Usage
from modelreg._artifact import open_sqlite
from modelreg.live import Router
from modelreg.live._ledger.database import Database
from support.loopback import Answer, serving
from support.old_runtimes import FORMAT_2, OldRuntime

FILE = "compiled/registry.sqlite"


@pytest.fixture
def keys(project, cli):
    return [cli("secret", "keygen", "--signing", name).out.strip() for name in ("first.key", "second.key")]


@pytest.fixture
def publish(keys, cli):
    def run(serial, key="first.key", *build):
        Path("registry.d/more.yaml").write_text(
            f"roles: {{r{serial}: {{models: [openai/gpt-main]}}}}\nenvironments: {{staging: {{}}}}"
        )
        assert cli("build", *build).code == 0
        assert key is None or cli("sign", "--key", key, "--serial", serial).code == 0
        assert cli("verify", *build).code == 0

    return run


@pytest.fixture(params=["file", "url"])
def start(request, keys, tmp_path):
    with serving(lambda _: Answer(Path(FILE).read_bytes())) as (url, _):
        location = FILE if request.param == "file" else url
        yield lambda **more: Router(
            location, state_dir=tmp_path / "state", background=False, **{"trust": keys[:1]} | more
        )


def alter(*statements):
    """Change the artifact, and give it the digest that fits."""
    with closing(sqlite3.connect(FILE)) as database, database:
        for statement in statements:
            database.execute(statement)
    digest = open_sqlite(FILE).content_digest()
    with closing(sqlite3.connect(FILE)) as database, database:
        database.execute("UPDATE meta SET value = ? WHERE key = 'digest'", [digest])


SWALLOWED = (
    "UPDATE tenants SET json = json || char(10) || 'tenants' || char(0) || 'south' || char(0) || "
    "(SELECT json FROM tenants WHERE key = 'south') WHERE key = 'north'",
    "DELETE FROM tenants WHERE key = 'south'",
)
FORGERIES = {
    "not signed": lambda publish: publish(6, None),
    "no key that this router trusts": lambda publish: publish(6, "second.key"),
    "altered": lambda publish: alter("UPDATE providers SET json = replace(json, '127.0.0.1:9', '127.0.0.1:8')"),
    "was altered": lambda publish: alter(*SWALLOWED),
    "altered,": lambda publish: alter("UPDATE meta SET value = replace(value, 'serial\": 5', 'serial\": 7')"),
    "serial 4": lambda publish: publish(4),
    "environment staging": lambda publish: publish(6, "first.key", "--env", "staging"),
}


@pytest.mark.parametrize("cause", FORGERIES)
def test_a_forgery_is_refused_also_after_a_restart(publish, start, cause):
    publish(5)
    with start() as router:
        good = router.digest
        FORGERIES[cause](publish)
        assert (router.reload(), router.digest, cause in router.last_error) == (False, good, True)
    with start() as router:
        assert (router.digest, cause in router.last_error) == (good, True)
        publish(8)
        assert router.reload()


def test_two_artifacts_with_one_serial_cannot_be_swapped_back(publish, start, cli):
    publish(5)
    first = Path(FILE).read_bytes()
    with start() as router:
        publish(6, None)
        assert (cli("sign", "--key", "first.key", "--serial", 5).code, router.reload()) == (0, True)
        second = router.digest
        Path(FILE).write_bytes(first)
        assert (router.reload(), "is older" in router.last_error) == (False, True)
    with start() as router:
        assert router.digest == second


def test_several_keys_allow_rotation_and_a_stated_environment_holds_from_the_start(publish, start, keys):
    publish(1)
    with pytest.raises(ArtifactError, match="not production"):
        start(environment="production")
    with start(trust=keys) as router:
        publish(2, "second.key")
        assert router.reload()
    with pytest.raises(ValueError, match="public keys"):
        start(trust=[])


def test_a_key_that_is_none_is_named_and_never_shown(publish, cli):
    publish(1)
    Path("other.key").write_text("hunter2")
    result = cli("sign", "--key", "other.key", "--serial", 1)
    assert (result.code, "other.key" in result.err, "hunter2" in result.err) == (2, True, False)


@pytest.mark.slow
def test_a_released_runtime_opens_a_signed_artifact(publish, tmp_path):
    publish(1)
    digest = OldRuntime(tmp_path, FORMAT_2).run("import modelreg; print(modelreg.load('compiled', verify=True).digest)")
    assert digest.strip() == modelreg.load("compiled").digest


def test_a_router_goes_on_from_memory_when_its_folder_is_full(publish, start, tmp_path, monkeypatch):
    write = Path.write_bytes

    def until_full(path, content):
        if path.suffix == ".draft":
            write(path, content[:1])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", until_full)
    publish(1)
    with start() as router:
        publish(2)
        assert router.reload()
        publish(1)
        assert not router.reload()
    assert [path for path in (tmp_path / "state").rglob("*") if path.is_file()] == []


def test_an_idle_router_asks_its_database_nothing(publish, tmp_path, monkeypatch):
    publish(1)
    with Router(FILE, state_dir=tmp_path, reservation_seconds=0.2) as router:
        router.resolve(role="planner")
        router.record("gpt-mini", Usage(1))
        time.sleep(0.3)
        asked = []
        for name in ("run", "connect"):
            monkeypatch.setattr(Database, name, lambda *arguments: asked.append(arguments))
        time.sleep(0.3)
    assert asked == []


def test_a_database_with_no_ledger_is_an_error_and_stays_empty(project, cli, ledger_url):
    if ledger_url.startswith("sqlite"):
        sqlite3.connect(ledger_url.removeprefix("sqlite:///")).execute("CREATE TABLE orders (id)").connection.close()
    shutil.copytree("registry.d", "base")
    for command in (("usage", "--ledger"), ("diff", "--against", "base", "--usage")):
        result = cli(*command, ledger_url)
        assert (result.code, "there is no ledger in" in result.err) == (2, True)
