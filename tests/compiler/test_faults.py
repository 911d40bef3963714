"""Whatever happens to a build, a reader sees the old registry or the new one, whole."""

import json
import os
import random
import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from threading import Event

import pytest

import modelreg
from modelreg_compiler import build, verify
from support.killer import killed_at
from support.registries import MODELREG, contents, import_file, many_models

COUNT = 300


def publish(price, out="compiled"):
    Path("registry.d/many.yaml").write_text(many_models(COUNT, price))
    return build(out=out).registry.digest


def prices(registry, seed=0):
    order = random.Random(seed).sample(range(COUNT), COUNT)
    return {registry.cost(f"m{n}", modelreg.Usage(10**6)).total for n in order}


@pytest.mark.slow
def test_a_build_killed_at_any_step_leaves_whole_files(project):
    new, old = publish(2), publish(1)
    seen, step = set(), 0
    Path("registry.d/many.yaml").write_text(many_models(COUNT, 2))
    while killed_at(step := step + 1, build):
        digests = (
            modelreg.load("compiled", verify=True).digest,
            import_file("compiled/model_registry.py").registry.digest,
            json.loads(Path("compiled/manifest.json").read_text())["digest"],
        )
        assert (verify() == []) == (digests == (new, new, new))
        seen.update(digests)
    assert seen == {old, new}
    assert verify() == []
    assert not list(Path("compiled").glob(".*"))


def test_a_full_disk_changes_nothing(project):
    publish(1)
    before = contents("compiled")
    Path("registry.d/many.yaml").write_text(many_models(COUNT, 2))
    done = subprocess.run(
        [MODELREG, "build"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (done.returncode, "registry.sqlite cannot be written" in done.stderr) == (2, True)
    assert contents("compiled") == before


def test_builds_at_once_leave_one_of_them_whole(project):
    for price in range(1, 5):
        Path(f"extra{price}").mkdir()
        Path(f"extra{price}/many.yaml").write_text(many_models(COUNT, price))
    builds = [subprocess.Popen([MODELREG, "build", "registry.d", f"extra{price}"]) for price in range(1, 5)]
    assert [process.wait() for process in builds] == [0] * 4
    assert sum(verify(["registry.d", f"extra{price}"]) == [] for price in range(1, 5)) == 1


def test_threads_read_one_registry_while_it_is_replaced(project):
    publish(1)
    shared, stop = modelreg.load("compiled"), Event()

    def read(seed):
        results = [prices(shared, seed)]
        while not stop.is_set():
            results.append(prices(modelreg.load("compiled"), seed))
        return results

    with ThreadPoolExecutor(3) as pool:
        readers = [pool.submit(read, seed) for seed in range(3)]
        for price in (2, 3):
            publish(price)
        stop.set()
    for reader in readers:
        assert reader.result()[0] == {1}
        assert all(len(found) == 1 for found in reader.result())


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.slow
def test_forked_workers_keep_the_registry_that_they_inherited(project):
    publish(1)
    registry, stop = modelreg.load("compiled"), Event()
    publish(2)

    def keep_querying():
        while not stop.is_set():
            registry.model(os.urandom(4).hex())

    with ThreadPoolExecutor(1) as pool:
        pool.submit(keep_querying)
        workers = [
            get_context("fork").Process(target=lambda n=n: sys.exit(prices(registry, n) != {1}), daemon=True)
            for n in range(6)
        ]
        for worker in workers:
            worker.start()
        stop.set()
    for worker in workers:
        worker.join(60)
    assert [worker.exitcode for worker in workers] == [0] * 6


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_a_fork_in_the_middle_of_another_threads_first_question(project):
    publish(1)
    registry, inside, release = modelreg.load("compiled"), Event(), Event()
    read = registry._store.text

    def pause_once(table, key):
        if not inside.is_set():
            inside.set()
            release.wait(60)
        return read(table, key)

    registry._store.text = pause_once
    with ThreadPoolExecutor(1) as pool:
        pool.submit(registry.model, "m0")
        inside.wait(60)
        worker = get_context("fork").Process(target=lambda: sys.exit(prices(registry) != {1}), daemon=True)
        worker.start()
        release.set()
    worker.join(60)
    assert worker.exitcode == 0
