from dataclasses import replace

import pytest

import conjunct
from abm.scenario.schema.scenario import Source
from tests.conjunct.reporting.conftest import FORMULA, SMALL
from tests.conjunct.reporting.reading import charts, read

pytestmark = pytest.mark.filterwarnings("error::UserWarning:conjunct.reporting")


def edited(results, **tables):
    return replace(results, tables={**results.tables, **tables})


def test_the_answer_gives_the_three_rules_and_how_often_they_keep_their_order(study):
    text = read(study, "answer")
    rules = study.key_rules.set_index("rule")
    for name in ("most sustainable", "compromise", "least spilling"):
        card = text.split(f" {name.capitalize()} Each year")[1]
        assert card.split("worst year ")[1].startswith(f"{100 * rules['ivul'][name]:.0f} %")
    sus = study.key_ensemble.pivot(index="realization", columns="rule", values="sus")
    ahead = (sus["most sustainable"] > sus["least spilling"] + 0.0005).sum()
    assert f"than “least spilling” in {ahead} of 4 futures" in text
    assert "only a first look" in text
    assert "observed" not in read(study).lower()


def test_a_named_rule_that_tops_the_search_is_not_hidden(study):
    rules = study.key_rules
    named = rules["origin"] == "named"
    worse, better = (rules.assign(sus=rules["sus"].mask(named, v)) for v in (0.1, 2.0))
    worse = worse.assign(sc=rules["sc"].mask(named, 0.1))
    assert "fell short" not in read(edited(study, key_rules=worse))
    assert f"“{FORMULA}” scores 2.00 for sustainability" in read(edited(study, key_rules=better))


def test_assumed_inputs_follow_the_provenance(study):
    published = Source(status="published", source="A survey")
    provenance = {**study.scenario.provenance, "wells": published, "crops.*.ky": published}
    scenario = study.scenario.model_copy(update={"provenance": provenance})
    said = read(replace(study, scenario=scenario), "answer").split("What is assumed?")[1]
    assert "some for the crops." in said and "wells" not in said and "aquifer" in said


def test_a_front_of_one_rule_with_no_aquifer_and_one_future(bare):
    results = conjunct.study(bare, trials=1, front_rules=1, realizations=1, years=1, workers=1)
    text = read(results, draw=True)
    assert "One rule is best on both counts" in text
    assert "What it costs" not in text and "Pumped a year" not in text
    assert "In nine futures out of ten" not in text
    assert "groundwater" not in charts(results)


def test_no_coast(basin):
    cells = tuple(cell for cell in basin.aquifer.cells if cell.kind != "coast")
    inland = basin.model_copy(update={"aquifer": basin.aquifer.model_copy(update={"cells": cells})})
    results = conjunct.simulate(inland, (0.3, 140), realization=2, years=3)
    assert "coast" not in read(results, "groundwater", draw=True)
    assert "one synthetic future of 3 years" in read(results, "answer")
    assert len(conjunct.figures.groundwater(results).axes) == 1


def test_seawater_is_named_with_the_rule_that_draws_it_in(study):
    runs = study.key_ensemble.assign(coastal_head_difference_m=0.5)
    assert "stays at or above" in read(edited(study, key_ensemble=runs), "groundwater")
    runs.loc[runs.index[-1], "coastal_head_difference_m"] = -0.25
    assert f"happens under “{FORMULA}”." in read(edited(study, key_ensemble=runs), "groundwater")


def test_a_robust_piecewise_study_with_profit(robust):
    text = read(robust, draw=True)
    assert {"holdout", "profit", "foresight", "rule_shapes"} <= charts(robust)
    assert "These figures rest on the average of 4 synthetic futures" in text
    assert "The most profitable rule" in text and "percentile 40 of past flows" in text


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(0.01, 0.03, "did better."), (-0.03, -0.01, "did worse."), (-0.01, 0.03, "did neither")],
)
def test_the_holdout_verdict_follows_its_interval(robust, low, high, verdict):
    areas = robust.summary["holdout"] | {"low": low, "high": high}
    assert verdict in read(replace(robust, summary={**robust.summary, "holdout": areas}), "holdout")


def test_failures_are_on_the_first_screen(basin, failing):
    failing(lambda rule, flows: rule.slope > 0.6 or rule.intercept == 140)
    results = conjunct.study(basin, trials=10, **SMALL)
    assert results.summary["failed_trials"]
    text = read(results, "answer", draw=True)
    assert f"{results.summary['failed_runs']} of {results.summary['runs']} simulations" in text
    assert "The solver <gave up>." in text
    assert f"{results.summary['failed_trials']} of 10 trials failed" in read(results, "search")


def test_a_study_whose_futures_all_failed(basin, failing):
    failing(lambda rule, flows: flows is not None)
    text = read(conjunct.study(basin, trials=3, **SMALL), draw=True)
    assert "none of the tests on synthetic futures finished" in text


def test_unconverged_years_are_on_the_first_screen(study):
    stalled = replace(study, summary={**study.summary, "unconverged_years": 3})
    assert "In 3 simulated years the planner did not settle" in read(stalled, "answer")


def test_a_search_alone(basin):
    results = conjunct.optimize(basin, trials=4, workers=1)
    assert "one sequence of wet and dry years" in read(results, "answer", draw=True)
    with pytest.warns(conjunct.InputNotice):
        results = conjunct.optimize(basin, trials=2, min_water_table_depth_m=900, workers=1)
    assert "none kept the water table at least 900 m below" in read(results, "answer", draw=True)


def test_many_evaluated_rules_are_cut_to_a_few(bare, failing):
    failing(lambda rule, flows: rule(0) == 80)
    rules = [(0.2, 80 + 20 * n) for n in range(7)] + [lambda storage: 400]
    results = conjunct.evaluate(bare, rules, realizations=2, years=4, workers=1)
    best = results.ensemble.groupby("rule")["sus"].mean().round(5).idxmax()
    assert f"“rule {best}” is the most sustainable" in read(results, "answer", draw=True)
    assert len(conjunct.figures.histograms(results).axes) <= 6


def test_a_run_lists_what_went_unmet(bare):
    dry = conjunct.load_scenario(bare, scale={"inflows.scale": 0.01})
    results = conjunct.simulate(dry, (1, 300))
    years = results.shortfalls.query("constraint == 'min_storage'")["water_year"].nunique()
    assert f"The least storage lake {years} of 10" in read(results, "limits", draw=True)


def test_outlooks_and_comparisons_open_with_their_own_answer(basin):
    sizes = {"realizations": 2, "years": 2, "workers": 1}
    for results in (conjunct.outlook(basin, **sizes), conjunct.compare(basin, **sizes)):
        text = read(results, "answer", draw=True)
        assert all(line.replace("hm3", "hm³") in text for line in results.summary["answer"])
        assert any(name.startswith(results.summary["command"]) for name in charts(results))
        with pytest.raises(conjunct.InputError, match="hold nothing for the figure histograms"):
            conjunct.figures.histograms(results)
