import numpy as np
from pytest import approx

from abm.forecast import forecast_inflow
from abm.options import Options
from abm.rules import LinearRule
from abm.run import run
from abm.scenario import change, load_scenario
from tests.abm.basins import basin, crop, dam, in_month, tables, well

MEDIAN = Options(forecast=50)


def test_the_forecast_is_a_percentile_of_yearly_totals_in_the_mean_pattern():
    past = np.array([[[1.0], [3]], [[2], [6]], [[9], [27]]])
    assert forecast_inflow(past, 50).ravel() == approx([2, 6])
    assert not forecast_inflow(past[:0], 50).any()


def test_future_flows_cannot_change_the_september_plan():
    scenario = load_scenario("yaqui")
    inflows = scenario.inflows
    volumes = np.array(inflows.volumes_hm3)
    volumes[12 * (2002 - inflows.record_first_year) :] *= 3
    wetter = inflows.model_copy(update={"volumes_hm3": tuple(map(tuple, volumes.tolist()))})

    def planted(scenario, options):
        annual = run(scenario, LinearRule(0.86, 1989), options=options).annual
        return annual["planted_ha"][annual["water_year"] <= 2002].tolist()

    other = scenario.model_copy(update={"inflows": wetter})
    assert planted(other, MEDIAN) == planted(scenario, MEDIAN)
    assert planted(other, Options()) != planted(scenario, Options())


def test_a_dry_year_rations_the_district_and_cuts_the_yield():
    # It expects 9 hm3 again and plants 1,000 ha: 8 from the dam, after the town's 1, and 2 pumped.
    # Only 5 come. The town keeps its 1, so fields get 60 %, and lose 1.25 x 40 % of their yield.
    scenario = basin(
        in_month(1, 9) + in_month(1, 5),
        reservoirs=[
            dam(initial_storage_hm3=7, min_storage_hm3=7, fixed_release_hm3=in_month(1, 1))
        ],
        crops=[crop(ky=1.25)],
        wells=[well(capacity_hm3=2)],
    )
    result = tables(change(scenario, set={"inflows.first_year": 2002}), 30, options=MEDIAN)
    year = result["annual"].iloc[0]
    assert (year.planted_ha, year.irrigated_ha, year.rationed_hm3) == approx((1e3, 600, 4), 1e-5)
    assert result["crops"].relative_yield[0] == approx(0.5, 1e-5)
    assert result["shortfalls"].constraint.tolist() == ["rationing"]
