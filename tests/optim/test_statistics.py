import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optim import statistics
from optim.jobs import SCORES


def runs(values, rule="a"):
    table = pd.DataFrame(dict.fromkeys(SCORES, values), dtype=float)
    return table.assign(rule=rule, error=np.where(table["sus"].isna(), "no plan", ""))


def test_the_interval_of_a_mean_is_close_to_students():
    values = np.random.default_rng(1).normal(5, 2, 200)
    expected = stats.t.interval(0.95, 199, values.mean(), stats.sem(values))
    assert statistics.estimate(values) == pytest.approx([values.mean(), *expected], abs=0.03)


def test_large_ensembles_get_the_same_resamples_in_less_memory(monkeypatch):
    values = np.random.default_rng(1).random((3, 20))
    at_once = statistics.estimate(values)
    monkeypatch.setattr(statistics, "VALUES_AT_ONCE", 1)
    assert statistics.estimate(values) == pytest.approx(at_once)


def test_failed_runs_are_counted_and_not_scored():
    table = statistics.percentile_table(
        pd.concat([runs([1, 2, np.nan, 3, 4, 5]), runs([np.nan], "b"), runs([7], "c")])
    )
    sus = table[table["score"] == "sus"].set_index("rule")
    columns = ["mean", "p5", "p25", "p50", "p95", "runs", "failed"]
    assert sus.loc["a", columns].tolist() == pytest.approx([3, 1.2, 2, 3, 4.8, 5, 1])
    assert sus.loc["b", ["mean", "p50"]].isna().all()
    assert sus.loc["c", "mean"] == 7
    assert np.isnan(sus.loc["c", "low"])


def test_pairing_removes_the_spread_that_both_sides_share():
    table = statistics.paired_table(runs([11, 51, 91, 3]), runs([10, 50, 90, np.nan]), ("x", "y"))
    row = table.iloc[0]
    assert row[["x", "y", "difference", "low", "high", "runs"]].tolist() == [51, 50, 1, 1, 1, 3]
