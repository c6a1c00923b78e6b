"""The dashboard beside a search."""

import json
import shutil
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optuna.distributions import FloatDistribution
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import create_trial
from playwright.sync_api import expect

import conjunct
from conjunct.viewer.dashboard import Dashboard, JournalReader
from tests.browser import visit
from tests.conjunct.viewer.serving import served

TRIALS = 6


@pytest.fixture(scope="module")
def searched(starter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    conjunct.optimize(starter, trials=TRIALS, out=folder, workers=1)
    return folder


@pytest.fixture
def folder(searched, tmp_path):
    return shutil.copytree(searched, tmp_path / "search")


def state(folder):
    return folder.stat().st_mtime_ns, {
        file.name: (file.stat().st_mtime_ns, file.read_bytes()) for file in folder.iterdir()
    }


def test_the_page_follows_a_search_and_never_writes(browser, starter, folder):
    with served(f"dashboard({str(folder)!r}, port=0)") as url, visit(browser, url) as tab:
        page, before = tab.page, state(folder)
        page.get_by_text("history").click()
        expect(page.locator("#graph-pareto-front .scatterlayer .point")).to_have_count(TRIALS)
        for axis, name in (("X", "SUS"), ("Y", "SC")):
            expect(page.get_by_role("group", name=f"Objective {axis}")).to_contain_text(name)

        request = Request(f"{url}/api/studies/0", b"{}", method="DELETE")
        with pytest.raises(HTTPError) as refusal:
            build_opener(ProxyHandler({})).open(request)
        with refusal.value as answer:
            assert "only reads" in json.load(answer)["reason"]
        assert state(folder) == before

        results = conjunct.optimize(starter, trials=TRIALS + 2, out=folder, workers=1)
        after = state(folder)
        expect(page.locator("#graph-pareto-front .scatterlayer .point")).to_have_count(TRIALS + 2)
        page.locator("a[href$='/trials']").click()
        page.get_by_text(f"Trial {TRIALS + 1}").first.click()
        for name in ("REL", "RES", "IVUL", "profit", "pumping_hm3"):
            value = results.trials[name.lower()].iloc[-1]
            expect(page.locator("main")).to_contain_text(f"{name} {value}".removesuffix(".0"))
    assert state(folder) == after


@pytest.fixture
def limited(tmp_path):
    """A journal whose best scores break a limit, and with one wild trial. Its constraints are in
    Optuna's newer form alone."""
    journal = tmp_path / "journal.log"
    study = optuna.create_study(
        study_name="history",
        storage=JournalStorage(JournalFileBackend(str(journal))),
        directions=["maximize", "maximize", "minimize"],
    )
    for values, excess in [
        ((1.1, 0.9, 0), 2), ((1.0, 0.6, 5), 0), ((0.8, 0.8, 5), -1), ((0.1, -400, 9), -1),
        ((0.9, 0.5, 5), -1), ((0.9, 0.5, 1), -1),
    ]:  # fmt: skip
        rule = {"params": {"slope": values[0]}, "distributions": {"slope": FloatDistribution(0, 2)}}
        study.add_trial(create_trial(values=values, constraints={"max_drawdown_m": excess}, **rule))
    return journal


def ask(dashboard, query=""):
    environ = {"REQUEST_METHOD": "GET", "PATH_INFO": "/api/studies/0", "wsgi.errors": None}
    return json.loads(b"".join(dashboard(environ | {"QUERY_STRING": query}, lambda *_: None)))


def test_the_best_trials_keep_the_limits(limited):
    study = ask(Dashboard(limited), "after=4")
    assert [trial["number"] for trial in study["trials"]] == [4, 5]
    assert sorted(trial["number"] for trial in study["best_trials"]) == [1, 2, 5]


def test_the_chart_marks_a_broken_limit_and_stays_on_the_front(browser, limited):
    with served(f"dashboard({str(limited.parent)!r}, port=0)") as url, visit(browser, url) as tab:
        tab.page.get_by_text("history").click()
        chart = tab.page.locator("#graph-pareto-front")
        expect(chart).to_contain_text("show or hide 1 far-off trial.")
        expect(chart).to_contain_text("A cross is a trial that breaks a limit")
        broken = "c => c.data.find(trace => trace.marker.symbol == 'x').x"
        assert chart.evaluate(broken) == [1.1]
        low, high = chart.evaluate("c => c.layout.yaxis.range")
        assert 0.4 < low < 0.5 and 0.9 < high < 1
        chart.locator(".nsewdrag").dblclick(force=True)
        expect(chart.locator(".yaxislayer-above")).to_contain_text("400")


@settings(derandomize=True, deadline=None, max_examples=30)
@given(cuts=st.lists(st.floats(0, 1), max_size=6))
def test_a_journal_caught_in_mid_line_gives_each_entry_once(searched, tmp_path_factory, cuts):
    whole = (searched / "journal.log").read_bytes()
    path = tmp_path_factory.mktemp("growing") / "journal.log"
    reader, logs = JournalReader(path), []
    for cut in [*sorted(cuts), 1]:
        path.write_bytes(part := whole[: int(cut * len(whole))])
        logs += reader.read_logs(len(logs))
        assert len(logs) == part.count(b"\n") and not reader.was_replaced()
    assert logs == [json.loads(line) for line in whole.splitlines()]


def test_a_search_started_afresh_replaces_the_one_on_show(starter, folder):
    def trials():
        return ask(dashboard)["trials"]

    dashboard = Dashboard(folder / "journal.log")
    assert len(trials()) == TRIALS
    shutil.rmtree(folder)
    assert len(trials()) == TRIALS and not folder.exists()
    conjunct.optimize(starter, trials=2, seed=1, out=folder, workers=1)
    assert len(trials()) == 2
