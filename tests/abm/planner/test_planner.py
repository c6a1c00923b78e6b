"""The planner against other solvers, and under changes that must not matter."""

from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from abm.options import Options
from abm.rules import LinearRule
from abm.run import run
from abm.scenario import change, load_scenario
from benchmarks import exact
from benchmarks.optimality import check_year, problem_of
from benchmarks.reference.search import Search
from benchmarks.years import FURTHER_KINDS, KINDS, base_scenario, planner_for, varied_year
from tests.abm.basins import basin, crop, first_year, module, well

YAQUI = load_scenario("yaqui")
RULES = [LinearRule(0.86, 1989), LinearRule(0.24, 953)]


@cache
def history(rule):
    return run(YAQUI, rule, detail=True)


def limited_by_month(rule):
    """The years of history that may have spells."""
    binding = history(rule).tables["annual"].binding_constraints
    return binding.str.contains("min_storage|monthly|canal_capacity").values


def assert_optimal(year):
    assert year["converged"]
    assert year["gap"] <= 1e-3
    assert year["breach"] <= 1e-6
    assert year["profit_mismatch"] <= 1e-8


@pytest.mark.parametrize(("number", "kind"), list(enumerate(KINDS + FURTHER_KINDS, 1)))
def test_slsqp_finds_no_better_plan_in_a_small_basin(number, kind):
    assert_optimal(check_year(number, "valley", kind, starts=1))


@pytest.mark.parametrize(("name", "number"), [("yaqui", 9), ("plain yaqui", 44)])
def test_slsqp_finds_no_better_plan_for_the_yaqui(name, number):
    assert_optimal(check_year(number, name, starts=1))


@pytest.mark.parametrize("number", [21, 28])
def test_the_best_season_gets_the_wells_of_an_empty_dam(number):
    assert_optimal(check_year(number, "valley", "near-empty"))


def test_the_steps_reach_the_best_plan_of_a_year_on_wells_alone():
    assert_optimal(check_year(500110, "yaqui", "near-empty", starts=0))


def test_the_second_solver_finds_what_a_worse_plan_lacks():
    _, problem = problem_of(4, base_scenario("valley"), None)
    worse = problem.ours()
    worse[problem.parts["area"]] *= 0.9
    rival = Search(problem, spells=True).best_from(worse)
    best, lesser, found = problem.evaluate(np.array([problem.ours(), worse, rival])).worth
    assert lesser < 0.95 * best
    assert found == approx(best, rel=1e-4)


def test_wells_stop_at_a_tender_crops_threshold_if_that_pays_best():
    # Pumping all 5 hm3 costs 30 % of the beans and earns 1,710,000, and a little less earns
    # less. Pumping 1.173 hm3 leaves the water at 0.95 dS/m, harms nothing and earns 1,717,300.
    beans = crop(
        name="beans", max_area_ha=100, price_per_t=2600, salt_threshold_ds_m=1,
        salt_slope_pct_per_ds_m=20,
    )  # fmt: skip
    wells = [well(capacity_hm3=5, salinity_ds_m=5)]
    year = first_year(basin(crops=[crop(), beans], wells=wells, modules=[module(area_ha=2000)]), 5)
    assert 1.17 < year.pumping_hm3 < 1.33
    assert year.profit > 1_717_000


@pytest.mark.parametrize("number", range(12))
def test_no_plan_beats_the_linear_programme(number):
    year = exact.check_exactly(number)
    assert year["converged"]
    assert year["gap"] >= -1e-6
    if year["kind"] in ("allocation", "well peak", "storage"):
        assert year["gap"] <= (1e-6 if year["kind"] == "allocation" else 1e-3)


@pytest.mark.parametrize("number", [1, 8, 12], ids=["drought", "wet", "dear energy"])
def test_shadow_prices_match_finite_differences(number):
    _, scenario, conditions, _ = varied_year(base_scenario("plain yaqui"), number)
    plan = planner_for(scenario).plan(conditions, explain=True)

    def gain(scale=None, conditions=conditions):
        nudged = planner_for(change(scenario, scale=scale)).plan(conditions)
        return nudged.point.value - plan.point.value

    storage = conditions.storage_hm3 + np.array([0, 0, 1])
    wetter = replace(conditions, limit_hm3=conditions.limit_hm3 + 1, storage_hm3=storage)
    prices = plan.prices
    assert prices.surface_water_per_hm3 == approx(gain(conditions=wetter), rel=0.01)
    assert prices.pumping_capacity_per_hm3 == approx(
        gain({"wells.*.capacity_hm3": 1.002}) / 0.9, rel=0.02, abs=500
    )
    assert prices.land_per_ha == approx(gain({"modules.*.area_ha": 1.001}) / 220, rel=0.01, abs=2)


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("options", [Options(planner="cvxpy"), Options(solver="highs")], ids=str)
def test_indices_do_not_depend_on_the_way_of_solving(rule, options):
    other = run(YAQUI, rule, options=options)
    assert astuple(other.indices) == approx(astuple(history(rule).indices), abs=1e-3)
    assert other.annual["converged"].all()
    # Or the fallback would be the one tested. HiGHS does hand on some steps with spells.
    assert other.annual["solver_retries"][~limited_by_month(rule)].sum() <= 2


@pytest.mark.parametrize("rate", [1e-6, 1e4])
def test_indices_do_not_depend_on_the_currency(rate):
    money = ["price_per_t", "subsidy_per_ha", "cost_per_ha"]
    keys = [*(f"crops.*.{key}" for key in money), "pumping.energy_price_per_kwh"]
    other = change(YAQUI, scale=dict.fromkeys([*keys, "district.fixed_cost"], rate))
    # A change of prices keeps the calibration at the old ones, which are in the old currency.
    other = change(other, set={"usual_year": {}})
    ours, theirs = history(RULES[0]), run(other, RULES[0])
    assert astuple(theirs.indices) == approx(astuple(ours.indices), abs=1e-6)
    off = np.abs(theirs.annual["profit"] / (rate * ours.annual["profit"]) - 1)
    assert (off <= np.where(limited_by_month(RULES[0]), 1e-4, 1e-6)).all()  # as the steps settle


def test_a_run_does_not_depend_on_the_runs_before_it():
    fresh, used = (change(YAQUI, set={"title": title}) for title in ("fresh", "used"))
    run(used, LinearRule(0.5, 100))
    np.testing.assert_equal(run(used, RULES[0]).scores, run(fresh, RULES[0]).scores)


def test_the_agents_realise_the_plan():
    annual = history(RULES[0]).tables["annual"]
    assert annual.profit.values == approx(annual.planned_profit, rel=1e-6)
    assert annual.allocation_hm3.values == approx(annual.planned_allocation_hm3, rel=1e-6)


def test_a_rule_of_zero_farms_on_wells_alone():
    annual = run(YAQUI, LinearRule(0, 0)).annual
    assert annual["converged"].all()
    assert not annual["allocation_hm3"].any()
    assert annual["irrigated_ha"].min() > 10_000
