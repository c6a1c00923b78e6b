import errno
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock
from pandas.testing import assert_frame_equal

import conjunct
from conjunct import InputError
from conjunct.results.folder import LOCK

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def evaluate(basin, tmp_path):
    def run(**changes):
        usual = {"scenario": basin, "rules": ["steady", "generous"], "realizations": 3, "years": 2}
        return conjunct.evaluate(**usual | {"out": tmp_path / "out"} | changes)

    return run


def test_more_realizations_extend_the_work(evaluate, simulations, tmp_path):
    evaluate(realizations=2)
    evaluate(realizations=5)
    evaluate(realizations=5)
    assert len(simulations) == 10
    evaluate(realizations=5, out=tmp_path / "unbroken")
    extended, unbroken = (contents(tmp_path / name) for name in ("out", "unbroken"))
    assert sorted(extended.pop("runs.jsonl").split()) == sorted(unbroken.pop("runs.jsonl").split())
    assert extended == unbroken


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"years": 3}, "years was 2"),
        ({"forecast": 50}, "forecast was null"),
        ({"rules": ["steady"]}, "the rules changed"),
        ({"scenario": "starter"}, "the scenario changed"),
    ],
)
def test_other_inputs_are_refused_and_the_folder_untouched(evaluate, changes, message):
    folder = evaluate().folder
    before = contents(folder)
    with pytest.raises(InputError, match=message):
        evaluate(**changes)
    assert contents(folder) == before


def test_other_code_does_not_resume_the_work_but_opens_it(evaluate, monkeypatch):
    folder = evaluate().folder
    monkeypatch.setattr("conjunct.commands.common.request.SOURCE_SHA256", "another commit")
    with pytest.raises(InputError, match="code has changed"):
        evaluate(realizations=4)
    assert len(conjunct.load_results(folder).ensemble) == 6


def test_a_function_is_recognised_by_its_values(evaluate, simulations):
    evaluate(rules=lambda storage: storage)
    evaluate(rules=lambda storage: storage * 1)
    assert len(simulations) == 3
    with pytest.raises(InputError, match="the rules changed"):
        evaluate(rules=lambda storage: min(storage, 400))


@pytest.mark.parametrize("name", ["ensemble.csv", "runs.jsonl", "summary.json", "inputs.json"])
def test_a_foreign_file_is_never_overwritten(evaluate, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        evaluate(out=tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_files_with_other_names_may_stay(evaluate, tmp_path):
    (tmp_path / "rules.csv").write_text("slope,intercept\n0,100\n")
    evaluate(rules=tmp_path / "rules.csv", out=tmp_path)
    assert (tmp_path / "rules.csv").read_text() == "slope,intercept\n0,100\n"


def test_a_folder_in_use_is_refused(evaluate, monkeypatch):
    monkeypatch.setattr("conjunct.results.folder.LOCK_WAIT_S", 0)
    folder = evaluate().folder
    with FileLock(folder / LOCK):
        before = contents(folder)
        with pytest.raises(InputError, match="in use by another run"):
            evaluate(realizations=4)
        assert contents(folder) == before


@posix
def test_a_disk_that_fills_mid_line_loses_only_that_run(evaluate, simulations, tmp_path):
    import resource

    unbroken = evaluate(out=None)
    simulations.clear()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1900, limits[1]))
    try:
        with pytest.raises(InputError, match="Free some space"):
            evaluate()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not (tmp_path / "out" / "runs.jsonl").read_bytes().endswith(b"\n")
    with pytest.raises(InputError, match="not finished"):
        conjunct.load_results(tmp_path / "out")
    assert_frame_equal(evaluate().ensemble, unbroken.ensemble, check_exact=True)
    assert len(simulations) == 6 + 1


def test_a_disk_that_fills_among_the_tables_leaves_the_old_results(evaluate, monkeypatch):
    old = evaluate()
    written = []

    def filling(descriptor):
        written.append(descriptor)
        if len(written) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.raises(InputError, match="No space left"):
        evaluate(realizations=4)
    assert_frame_equal(conjunct.load_results(old.folder).ensemble, old.ensemble)


def test_newer_and_damaged_results_are_refused_clearly(evaluate, tmp_path):
    folder = evaluate().folder
    (folder / "ensemble.csv").write_text("rule,error\n")
    with pytest.raises(InputError, match=r"ensemble\.csv is missing or damaged"):
        conjunct.load_results(folder)
    evaluate()
    summary = conjunct.load_results(folder).summary
    for change, message in (
        ({"format_version": 99}, "Upgrade"),
        ({"tables": {"../elsewhere": {"rows": 0, "text_columns": []}}}, "plain word"),
    ):
        (folder / "summary.json").write_text(json.dumps(summary | change))
        with pytest.raises(InputError, match=message):
            conjunct.load_results(folder)
    with pytest.raises(InputError, match="holds no results"):
        conjunct.load_results(tmp_path)


@posix
def test_a_command_survives_ctrl_c_and_a_kill_and_leaves_no_workers(tmp_path, simulations):
    ledger = tmp_path / "runs.jsonl"

    def stored():
        return ledger.read_bytes().count(b"\n") if ledger.exists() else 0

    def stopped(stop):
        line = [sys.executable, "-m", "conjunct", "optimize", "starter", "--workers=2"]
        enough = stored() + 12
        with subprocess.Popen(
            [*line, "--trials=5000", f"--out={tmp_path}"],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # A test run in the background would pass on that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            try:
                while stored() < enough and process.poll() is None:
                    time.sleep(0.01)
                stop(process.pid)
                # Workers share the pipe, so it closes only when the last of them has gone.
                message = process.communicate(timeout=60)[1]
            except BaseException:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        return process.returncode, message

    status, message = stopped(lambda pid: os.killpg(pid, signal.SIGINT))
    assert status == 130
    assert "Run the same command again" in message
    assert "Traceback" not in message
    assert stopped(lambda pid: os.kill(pid, signal.SIGKILL))[0] == -signal.SIGKILL

    finished = stored()
    resumed = conjunct.optimize("starter", trials=finished + 10, out=tmp_path)
    keys = [json.loads(line)["key"] for line in ledger.read_text().splitlines()]
    assert len(keys) == len(set(keys)) == finished + len(simulations)
    unbroken = conjunct.optimize("starter", trials=finished + 10)
    assert_frame_equal(resumed.trials, unbroken.trials, check_exact=True)
