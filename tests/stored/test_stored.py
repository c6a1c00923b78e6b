"""Files as each format version wrote them. Never regenerate these; add a folder for a new one."""

import shutil
from pathlib import Path

import pytest

import conjunct

FORMAT_1 = Path(__file__).parent / "format_1"


def test_a_first_format_scenario_keeps_its_meaning():
    written = conjunct.load_scenario(FORMAT_1 / "scenario", set={"inflows.last_year": 1994})
    stored = conjunct.load_results(FORMAT_1 / "simulate")
    assert written == stored.scenario
    again = conjunct.simulate(written, "balanced")
    # Its canals seep more now that their walls count, which costs a little land.
    assert 0 < stored.summary["sus"] - again.summary["sus"] < 5e-3
    assert again.annual.allocation_hm3.values == pytest.approx(
        stored.annual.allocation_hm3, rel=5e-3
    )


@pytest.mark.parametrize("command", ["simulate", "study"])
def test_first_format_results_open_whole(command):
    results = conjunct.load_results(FORMAT_1 / command)
    files = sorted((FORMAT_1 / command).glob("*.csv"))
    assert sorted(results.tables) == sorted(file.stem for file in files)
    for file in files:
        header, *rows = file.read_text().splitlines()
        assert set(header.split(",")) <= set(results[file.stem].columns)
        assert len(results[file.stem]) == len(rows)


def test_a_first_format_study_gives_a_report(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "study", tmp_path / "study")
    assert "An invented valley" in conjunct.report(folder).read_text("utf-8")
