"""A real Dask scheduler and two worker processes on loopback, in folders of their own."""

import re
import shutil
import socket
import subprocess
import sys
import threading
import time

import pytest
from pandas.testing import assert_frame_equal

import conjunct
from tests.paths import ROOT

dask = pytest.importorskip("dask", reason="needs the extra 'cluster'")
distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    on_loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        # Dask would try for 30 s to fetch a result from the worker that is killed.
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        distributed.LocalCluster(
            n_workers=0,
            processes=True,
            silence_logs=50,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **on_loopback,
        ) as scheduler,
        distributed.Client(scheduler.scheduler_address, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "2", "--host", "127.0.0.1"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        workers = [
            subprocess.Popen(command, cwd=tmp_path_factory.mktemp("w"), stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_results_are_unchanged_when_a_worker_is_killed_mid_run(cluster, tmp_path):
    client, workers = cluster
    basin = conjunct.load_scenario(conjunct.init(tmp_path / "basin"))
    shutil.rmtree(tmp_path / "basin")  # the workers cannot be reading its files
    rules = {"line": (0.3, 140), "function": lambda storage: min(storage, 200)}
    sizes = {"realizations": 30, "years": 5}
    ledger, done_at_kill, over = tmp_path / "out" / "runs.jsonl", [], threading.Event()

    def kill_one():
        while not over.is_set() and not done_at_kill:
            if ledger.exists() and (done := ledger.read_bytes().count(b"\n")) >= 5:
                workers[0].kill()
                done_at_kill.append(done)
            time.sleep(0.005)

    killer = threading.Thread(target=kill_one)
    killer.start()
    try:
        address = client.scheduler.address
        there = conjunct.evaluate(basin, rules, scheduler=address, out=ledger.parent, **sizes)
    finally:
        over.set()
        killer.join()
    assert done_at_kill[0] < 60
    assert ledger.read_bytes().count(b"\n") == 60
    here = conjunct.evaluate(basin, rules, workers=1, **sizes)
    assert_frame_equal(there.ensemble, here.ensemble, check_exact=True)


def test_a_client_gives_the_same_search_and_is_left_open_and_clean(cluster, basin):
    client, _ = cluster
    there = conjunct.optimize(basin, trials=30, scheduler=client).trials
    assert_frame_equal(there, conjunct.optimize(basin, trials=30, workers=1).trials)
    held = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "conjunct" in n])
    assert held
    assert not any(held.values())


def test_workers_with_other_code_are_refused(cluster, basin, monkeypatch):
    monkeypatch.setattr("optim.cluster.SOURCE_SHA256", "another one")
    with pytest.raises(conjunct.InputError, match=r"caller .* \(source another one\)"):
        conjunct.evaluate(basin, (0, 1), realizations=1, years=1, scheduler=cluster[0])


def test_the_recipe_keeps_dasks_web_servers_on_this_machine():
    """Dask starts them even with --no-dashboard, and by default on every interface."""
    recipe = re.findall(r"(?m)^dask .*", (ROOT / "docs" / "cluster.md").read_text("utf-8"))
    assert len(recipe) == 2
    assert all("--dashboard-address 127.0.0.1:0" in line for line in recipe)


def test_an_address_with_no_scheduler_is_a_plain_error(basin, monkeypatch, tmp_path):
    monkeypatch.setattr("optim.cluster.CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as ours:  # bound and not listening, so nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(conjunct.InputError, match="No Dask scheduler answers"):
            conjunct.evaluate(basin, (0, 1), scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
