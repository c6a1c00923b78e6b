"""The dashboard beside a search."""

import json
import shutil
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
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
        environ = {"REQUEST_METHOD": "GET", "PATH_INFO": "/api/studies/0", "wsgi.errors": None}
        return json.loads(b"".join(dashboard(environ, lambda *_: None)))["trials"]

    dashboard = Dashboard(folder / "journal.log")
    assert len(trials()) == TRIALS
    shutil.rmtree(folder)
    assert len(trials()) == TRIALS and not folder.exists()
    conjunct.optimize(starter, trials=2, seed=1, out=folder, workers=1)
    assert len(trials()) == 2
