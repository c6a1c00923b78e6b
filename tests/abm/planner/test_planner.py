"""The planner on the Yaqui: against another solver, and under changes that must not matter."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx

from abm.options import Options
from abm.rules import LinearRule
from abm.run import run
from abm.scenario import change, load_scenario
from benchmarks.optimality import check_year
from benchmarks.years import FURTHER_KINDS, KINDS, base_scenario, planner_for, varied_year

YAQUI = load_scenario("yaqui")
RULES = [LinearRule(0.86, 1989), LinearRule(0.24, 953)]


def assert_optimal(year):
    assert year["converged"]
    assert year["gap"] <= 1e-3
    assert year["breach"] <= 1e-6
    assert year["profit_mismatch"] <= 1e-8


@pytest.mark.parametrize(("number", "kind"), list(enumerate(KINDS + FURTHER_KINDS, 1)))
def test_slsqp_finds_no_better_plan_in_a_small_basin(number, kind):
    assert_optimal(check_year(number, "valley", kind, starts=1))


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
    assert astuple(other.indices) == approx(astuple(run(YAQUI, rule).indices), abs=1e-3)
    assert other.annual["converged"].all()
    assert other.annual["solver_retries"].sum() <= 2  # or the fallback would be the one tested


@pytest.mark.parametrize("rate", [1e-6, 1e4])
def test_indices_do_not_depend_on_the_currency(rate):
    money = ["price_per_t", "subsidy_per_ha", "cost_per_ha"]
    keys = [*(f"crops.*.{key}" for key in money), "pumping.energy_price_per_kwh"]
    other = change(YAQUI, scale=dict.fromkeys([*keys, "district.fixed_cost"], rate))
    ours, theirs = run(YAQUI, RULES[0]), run(other, RULES[0])
    assert astuple(theirs.indices) == approx(astuple(ours.indices), abs=1e-6)
    assert theirs.annual["profit"] == approx(rate * ours.annual["profit"], rel=1e-6)


def test_a_run_does_not_depend_on_the_runs_before_it():
    fresh, used = (change(YAQUI, set={"title": title}) for title in ("fresh", "used"))
    run(used, LinearRule(0.5, 100))
    assert run(used, RULES[0]).scores == run(fresh, RULES[0]).scores


def test_the_agents_realise_the_plan():
    annual = run(YAQUI, RULES[0], detail=True).tables["annual"]
    assert annual.profit.values == approx(annual.planned_profit, rel=1e-6)
    assert annual.allocation_hm3.values == approx(annual.planned_allocation_hm3, rel=1e-6)


def test_a_rule_of_zero_farms_on_wells_alone():
    annual = run(YAQUI, LinearRule(0, 0)).annual
    assert annual["converged"].all()
    assert not annual["allocation_hm3"].any()
    assert annual["irrigated_ha"].min() > 10_000
