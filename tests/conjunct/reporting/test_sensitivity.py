import pandas as pd
import pytest

from abm.scenario.schema.rules import IndexSettings
from conjunct.reporting.sensitivity import by_cutoff, by_weights


def test_cutoffs_by_hand():
    fractions = [1.0, 0.8, 0.7, 0.9]
    years = pd.DataFrame(
        {"rule": "a", "realization": 0, "year": [1, 2, 3, 4], "irrigated_fraction": fractions}
    )
    table = by_cutoff(years[::-1], IndexSettings(weights=(0.5, 0.3, 0.2)), [0.7, 0.75, 0.85, 0.95])
    assert table["res"].tolist() == [1, 0.75, 0.5, 0.25]
    assert table["sus"].tolist() == pytest.approx([0.865, 0.79, 0.715, 0.64])


def test_the_scenarios_own_cutoff_and_weights_give_the_simulated_scores(study):
    settings, runs = study.scenario.indices, study.ensemble
    again = by_cutoff(study.ensemble_years, settings, [settings.cutoff])
    both = runs.merge(again, on=["rule", "realization"], suffixes=("", "_again"))
    assert len(both) == len(runs) and runs["res"].min() < 1
    assert both["sus_again"].tolist() == pytest.approx(both["sus"].tolist())
    means = runs.groupby("rule", sort=False)[["sus", "rel", "res", "ivul"]].mean()
    assert by_weights(runs, settings).to_numpy() == pytest.approx(means.to_numpy())
