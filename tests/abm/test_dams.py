"""Flood limits, instream flows, lake shapes and ponds, worked by hand. See `basins.py`."""

import pytest

from abm.options import Options
from abm.rules import LinearRule
from abm.run import run
from tests.abm.basins import basin, close, crop, dam, in_month, months, shortfalls, tables, well

JULY = [crop(irrigation_mm=in_month(7, 1000))]
ONE_CELL = {"area_km2": 10, "thickness_m": 100, "specific_yield": 0.1, "depth_to_water_m": 30}


def test_the_flood_limit_spills_and_the_planner_knows_it():
    lake = dam(flood_limit_hm3=[100, 6] + [100] * 10)
    result = tables(basin(reservoirs=[lake], crops=JULY), 30)
    assert result["monthly"].spill_hm3.tolist() == close(months(0, 44))
    year = result["annual"].iloc[0]
    assert (year.planted_ha, year.irrigated_ha, year.rationed_hm3) == close((600, 600, 0))


def test_spill_counts_toward_the_instream_flow_which_is_no_spill():
    lake = dam(initial_storage_hm3=100, instream_flow_hm3=months(3, 3, 3))
    monthly = tables(basin(months(10, 1), reservoirs=[lake], crops=JULY), 0)["monthly"]
    assert monthly.instream_flow_hm3.tolist() == close(months(3, 3, 3))
    assert monthly.spill_hm3.tolist() == close(months(7))
    assert monthly.storage_end_hm3[2] == close(95)


def test_the_planner_keeps_water_for_a_later_instream_flow():
    lake = dam(initial_storage_hm3=9, instream_flow_hm3=in_month(9, 4))
    result = tables(basin(reservoirs=[lake]), 30)
    assert result["annual"].irrigated_ha[0] == close(500)
    assert shortfalls(result) == {}


def test_an_upper_dams_instream_flow_arrives_below_and_serves_the_district():
    upper = dam(
        name="upper", downstream="dam", initial_storage_hm3=5, min_storage_hm3=5,
        instream_flow_hm3=in_month(1, 8), channel_loss_fraction=0.2,
    )  # fmt: skip
    result = tables(basin(reservoirs=[dam(initial_storage_hm3=0), upper]), 30)
    assert result["annual"].irrigated_ha[0] == close(400)
    assert shortfalls(result) == close({("instream_flow", "upper"): 3, ("min_storage", "upper"): 5})


def test_a_shortfall_names_its_months():
    lake = dam(initial_storage_hm3=3, instream_flow_hm3=months(2, 2, 2))
    (row,) = tables(basin(reservoirs=[lake]), 0)["shortfalls"].itertuples()
    assert (row.constraint, row.month, row.months) == (
        "instream_flow",
        "2001-03",
        "2001-02 2001-03",
    )
    assert row.shortfall == close(3)


def test_instream_flows_follow_the_kind_of_year():
    lake = dam(
        instream_flow_hm3=in_month(6, 2),
        dry_instream_flow_hm3=in_month(6, 1), dry_year_below_hm3=5,
        wet_instream_flow_hm3=in_month(6, 4), wet_year_above_hm3=15,
    )  # fmt: skip
    scenario = basin(months(3) + months(10) + months(20), reservoirs=[lake])
    assert tables(scenario, 0)["annual"].instream_flow_hm3.tolist() == close([1, 2, 4])
    blind = tables(scenario, 0, options=Options(forecast=50))  # by June the year has shown itself
    assert blind["annual"].instream_flow_hm3.tolist() == close([1, 2, 4])


@pytest.mark.parametrize(("storage", "km2"), [(5, 1), (30, 3), (70, 4.5), (100, 5.25)])
@pytest.mark.parametrize("mm", [200, -100])
def test_net_evaporation_acts_on_the_area_of_the_table(storage, km2, mm):
    points = [{"storage_hm3": s, "area_km2": a} for s, a in [(10, 2), (50, 4), (90, 5)]]
    lake = dam(initial_storage_hm3=storage, area_table=points, evaporation_mm=in_month(1, mm))
    january = tables(basin(reservoirs=[lake]), 0)["reservoirs"].iloc[0]
    assert january.evaporation_hm3 == close(km2 * mm / 1000)
    assert january.storage_end_hm3 + january.spill_hm3 == close(storage - km2 * mm / 1000)


def test_a_summer_pool_holds_the_winter_crop_back():
    result = tables(basin(reservoirs=[dam(min_storage_hm3=in_month(7, 46))]), 30)
    assert result["annual"].irrigated_ha[0] == close(400)
    assert shortfalls(result) == {}


def test_a_minimum_release_may_be_monthly():
    scenario = basin(district={"min_monthly_release_hm3": in_month(8, 2)})
    assert tables(scenario, 9)["monthly"].allocation_hm3.tolist() == close(
        [7] + [0] * 6 + [2] + [0] * 4
    )


def test_ponds_take_what_would_spill_and_the_aquifer_keeps_it():
    parts = {
        "aquifer": ONE_CELL,
        "recharge": {"capacity_hm3": [2] * 12},
        "wells": [well(capacity_hm3=0)],
    }
    result = tables(basin(months(5, 1), reservoirs=[dam(initial_storage_hm3=100)], **parts), 0)
    assert result["monthly"].recharge_hm3.tolist() == close(months(2, 1))
    year = result["annual"].iloc[0]
    assert (year.spill_hm3, year.allocation_hm3, year.groundwater_change_hm3) == close((3, 0, 3))


@pytest.mark.parametrize("step", ["year", "month"])
def test_wells_give_no_more_than_the_aquifer_holds(step):
    # 70 m of water at 1 hm3 a metre. A quarter of what is pumped percolates back.
    parts = {"aquifer": ONE_CELL | {"step": step}, "wells": [well(capacity_hm3=10)]}
    result = run(basin([0] * 12 * 25, **parts), LinearRule(0, 0), detail=True)
    annual = result.tables["annual"]
    assert annual.pumping_hm3[0] == close(10)
    assert annual.pumping_hm3.iloc[-1] < 1
    assert annual.groundwater_change_hm3.values == close(-0.75 * annual.pumping_hm3.values)
    assert 60 < result.scores["max_drawdown_m"] <= 70
    assert any("Water year" in notice and "well" in notice for notice in result.notices)
