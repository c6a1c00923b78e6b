from types import SimpleNamespace

import pytest

import conjunct
from conjunct.cli import main


@pytest.fixture(scope="session")
def basin():
    """The starter basin, on six years of history that hold a drought."""
    return conjunct.load_scenario("starter", set={"inflows.last_year": 2006})


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """These tests are about results; tests/optim covers the workers."""
    monkeypatch.setattr("optim.runner.default_count", lambda: 1)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err)

    return run


@pytest.fixture
def simulations(monkeypatch):
    """A list that grows by one for each job that is really simulated."""
    from optim.jobs import Simulator

    jobs, simulate = [], Simulator.__call__
    monkeypatch.setattr(Simulator, "__call__", lambda s, job: jobs.append(job) or simulate(s, job))
    return jobs
