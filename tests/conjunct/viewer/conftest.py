import pytest

from abm.options import Options
from abm.scenario import Scenario, change, load_scenario
from conjunct.viewer.model import Stage, Tab
from tests.browser import chromium


@pytest.fixture(scope="session")
def starter():
    """The starter basin, on three years of history."""
    years = {"inflows.first_year": 2001, "inflows.last_year": 2003}
    return change(load_scenario("starter"), set=years)


@pytest.fixture(scope="session")
def valley():
    """A basin in US units with a real dam's limits, ponds, one cell of aquifer and a bent rule."""
    content = load_scenario("small_us").model_dump(mode="json")
    content["inflows"] |= {"first_year": 1991, "last_year": 1996}
    content["reservoirs"][0] |= {
        "flood_limit_hm3": [150] * 4 + [500] * 6 + [150] * 2,
        "instream_flow_hm3": [2] * 12,
        "min_storage_hm3": [20] * 6 + [40] * 6,
    }
    content["recharge"] = {"capacity_hm3": [10] * 12}
    content["aquifer"] = {
        "area_km2": 300, "thickness_m": 100, "specific_yield": 0.1, "depth_to_water_m": 30,
        "net_inflow_hm3": -60,
    }  # fmt: skip
    content["rule"]["current"] = "bent"
    content["rule"]["named"]["bent"] = {
        "slope": 0.3, "intercept": 20, "inflow_share": 0.5, "pumping_cap_hm3": 40,
        "drought_below_hm3": 50, "drought_slope": 1, "wet_above_hm3": 300, "wet_slope": 0,
    }  # fmt: skip
    return load_scenario(Scenario.model_validate(content))


@pytest.fixture
def tab(starter):
    return Tab(Stage(starter, Options()))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
