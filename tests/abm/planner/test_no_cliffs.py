"""More water never costs more than a trace, and a small change never collapses a plan."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from abm.basin import Basin
from abm.forecast import forecast_inflow
from abm.options import Options
from abm.planner import Conditions, Planner
from abm.scenario import change, load_scenario
from abm.setup import setup_for
from tests.abm.test_properties import random_basin

TRACE = 3e-3  # of what the basin earns with all the water that it wants


def planner_of(scenario):
    basin = Basin(scenario)
    return Planner(basin, Options(), np.full(len(basin.groups), 30.0))


@settings(max_examples=14, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.floats(0, 0.4), st.floats(0, 1.2))
@example(58, 0.12, 0.9)
@example(9995, 0.096, 0.008)  # wells with room to spare, and next to no allocation
@example(1285, 0.089, 0.248)  # salty wells, whose timing eases the leaching limit
@example(1060, 0.163, 0.077)  # spells pay, though with more storage no limit asks for them
@example(4851, 0.208, 0.557)  # a calibrated crop, which must not be calibrated to the added wells
@example(191, 0.061, 0.175)  # the wells just meet the demand of a month with the dam shut
@example(228, 0.036, 0.23)  # larger wells at the fields take over from the canal's
@example(22, 0.061, 0.023)  # spells add seepage, so the release binds before the charge does
@example(304, 0.001, 0.686)  # water must pass a dam that is under its minimum
@example(80074, 0.152, 0.054)  # four times the area pays on wells alone, and no step leads there
@example(82045, 0.018, 0.595)  # a dam under its minimum takes what the one above would hold back
@example(85909, 0.06, 0.965)  # a step moves a little water down that a dam needs later
def test_more_of_anything_never_costs_more_than_a_trace(seed, fill, allowed):
    # A minimum may rightly be met at a loss once there is water for it, so these have none.
    scenario = change(
        random_basin(seed)[0], set={"crops.*.min_area_ha": 0, "district.min_monthly_release_hm3": 0}
    )
    planner = planner_of(scenario)
    basin, lift = planner.basin, np.full(len(planner.basin.groups), 30.0)
    inflow, capacity = (
        setup_for(scenario).inflow_hm3(setup_for(scenario).record)[0],
        basin.reservoirs["capacity_hm3"],
    )

    def value(planner=planner, stored=0.0, wetter=0.0, freer=1.0):
        limit, storage = allowed * freer * planner.scales.water_hm3, capacity * (fill + stored)
        plan = planner.plan(Conditions(limit, lift, storage, inflow + wetter * np.abs(inflow)))
        assert plan.converged
        return plan.point.value

    most, base = max(planner.plan(Conditions(1e9, lift)).point.value, 1), value()
    small = [value(stored=1e-4), value(wetter=1e-3), value(freer=1.001)]
    large = [value(stored=0.2), value(wetter=0.5), value(freer=1.5)]
    if scenario.wells:
        large.append(value(planner_of(change(scenario, scale={"wells.*.capacity_hm3": 1.2}))))
    assert min(small + large) >= base - TRACE * most
    assert max(small) <= base + 10 * TRACE * most


def test_larger_salty_wells_are_called_on_no_further_than_pays():
    scenario, values = change(random_basin(80074)[0], set={"crops.*.min_area_ha": 0}), []
    for wells in (1.1, 1.2, 1.3):
        planner = planner_of(change(scenario, scale={"wells.*.capacity_hm3": wells}))
        lift = np.full(len(planner.basin.groups), 30.0)
        values.append(planner.plan(Conditions(0.2 * planner.scales.water_hm3, lift)).point.value)
    assert np.diff(values).min() > 0


@pytest.mark.parametrize("wells", [1, 1.2])
def test_a_nearly_empty_yaqui_plants_more_as_it_fills(wells):
    setup = setup_for(change(load_scenario("yaqui"), scale={"wells.*.capacity_hm3": wells}))
    planner, capacity = setup.planner(Options()), setup.basin.reservoirs["capacity_hm3"]
    inflow, lift = (
        forecast_inflow(setup.inflow_hm3(setup.record), 50),
        np.full(len(setup.basin.groups), 12.0),
    )
    plans = [
        planner.plan(Conditions(990, lift, capacity * stored / capacity.sum(), inflow)).point
        for stored in (400, 600, 647, 650, 652, 700, 900)
    ]
    values, areas = np.array([(plan.value, plan.area_ha.sum()) for plan in plans]).T
    assert np.diff(values).min() >= -TRACE * values[-1]
    assert np.diff(areas).min() >= -0.02 * areas[-1]
    assert np.ptp(areas[2:5]) <= 0.02 * areas[-1]


def test_a_tighter_limit_on_the_wells_months_neither_pays_nor_moves_the_release_abruptly():
    yaqui, lift = load_scenario("yaqui"), 30.0
    plans = []
    for share in (0.22, 0.18, 0.14):  # the busiest month has 0.19 of the demand
        planner = planner_of(change(yaqui, set={"pumping.peak_month_share": share}))
        plans.append(planner.plan(Conditions(1600, np.full(len(planner.basin.groups), lift))).point)
    assert np.diff([plan.value for plan in plans]).max() < 0
    assert plans[1].allocation_hm3 == pytest.approx(1600, rel=3e-3)


def test_late_inflow_waters_a_summer_crop_when_the_dams_are_short_in_spring():
    # Little comes before July, so the plans for the water that the dams have hold no summer crop.
    viable = {"crops.*.usual_area_ha": None, "crops.summer_maize.cost_per_ha": 6100}
    scenario = change(load_scenario("yaqui"), set=viable)
    planner = planner_of(scenario)
    capacity, summer = (
        planner.basin.reservoirs["capacity_hm3"],
        [crop.season == "summer" for crop in scenario.crops],
    )
    inflow = np.outer(
        [230, 110, 20, 70, 15, 15, 15, 75, 15, 490, 880, 460], capacity / capacity.sum()
    )
    lift = np.full(len(planner.basin.groups), 12.0)
    for stored in (1300, 1500, 1700):
        plan = planner.plan(Conditions(2100, lift, capacity * stored / capacity.sum(), inflow))
        assert plan.area_ha[summer].sum() == pytest.approx(40_000, rel=1e-3)
