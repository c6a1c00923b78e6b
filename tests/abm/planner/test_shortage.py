"""Who bears a shortage that no step foresaw."""

import numpy as np
import pytest
from pytest import approx

from abm.basin import Basin
from abm.planner import Conditions
from abm.planner.scales import Scales
from abm.planner.shortage import shared_gaps
from abm.planner.worth import plain_worth
from abm.planner.year import Year
from tests.abm.basins import basin, crop, in_month


@pytest.mark.parametrize(("gap", "borne"), [(0.3, [0.3, 0]), (1.5, [0.5, 1]), (4, [1.5, 2.5])])
def test_the_cheaper_crop_bears_it_down_to_its_minimum_and_again_once_both_are_there(gap, borne):
    # Each has 5 hm3. A dry hectare takes two off the wheat that counts, and 1.5 off the beans.
    crops = [crop(min_area_ha=400), crop(name="beans", price_per_t=600, min_area_ha=125)]
    plain = Basin(basin(crops=crops))
    year = Year(plain, Scales(plain), plain_worth(plain), Conditions(10, np.zeros(2)))
    short = shared_gaps(year, np.full(2, 500.0), np.array(in_month(1, gap)), np.zeros((12, 2)), 0)
    assert short[0] == approx(borne)
