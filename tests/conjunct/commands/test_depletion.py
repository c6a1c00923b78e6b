"""The wells' own share of stream depletion, beside the net figure."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

import conjunct
from streamflow.errors import InputNotice
from tests.abm.aquifer.small_models import sheet
from tests.abm.aquifer.test_whole_runs import on_strip

KEY = "stream_depletion_by_wells_hm3"
pytestmark = pytest.mark.filterwarnings("ignore:.*above the land")


@pytest.mark.parametrize(("units", "unit"), [("metric", "hm3"), ("us", "acre-feet")])
def test_wells_beside_a_river_take_its_water_though_the_fields_give_more_back(units, unit):
    """With all of the district in one cell of a linear model, each hm3 counts alike."""
    basin = on_strip(sheet(1, 40, 6000, river=1e5), [2]).model_copy(update={"units": units})
    with pytest.warns(InputNotice, match=f"{unit} a year, is a net figure"):
        found = conjunct.simulate(basin, "balanced")
    years = found.annual
    net_use = years.pumping_hm3 - years.percolation_hm3 - years.seepage_hm3
    by_age = np.linalg.solve(np.tril(toeplitz(net_use)), years.stream_depletion_hm3)
    by_wells = np.tril(toeplitz(years.pumping_hm3)) @ by_age
    assert years.stream_depletion_hm3.mean() < 0 < by_wells.mean()
    assert found.summary[KEY] == pytest.approx(by_wells.mean(), rel=1e-4)


def test_with_no_streams_there_is_no_share():
    assert KEY not in conjunct.simulate(on_strip(sheet(1, 40, 6000), [2]), "balanced").summary
