"""Every hand-written derivative of the planner, against finite differences."""

import numpy as np
import pytest
from pytest import approx

from abm.basin import Basin
from abm.planner import Conditions
from abm.planner.candidate import Candidate, Timing
from abm.planner.scales import Scales
from abm.planner.starts import on_wells_alone
from abm.planner.water import SPAN, WHOLE_YEAR
from abm.planner.worth import plain_worth
from abm.planner.year import Year
from abm.scenario import change, load_scenario
from abm.spells import SERVED


@pytest.fixture(scope="module")
def year():
    scenario = change(
        load_scenario("yaqui"),
        set={"modules.module_02.wells_only": True},
        scale={"wells.*.salinity_ds_m": 2.5},
    )
    basin = Basin(scenario)
    lift = np.random.default_rng(0).uniform(10, 50, len(basin.groups))
    return Year(basin, Scales(basin), plain_worth(basin), Conditions(1000, lift))


def around(year, seed, spells):
    """A random plan, the plans half a small move to either side of it, and that move."""
    rng, scales = np.random.default_rng(seed), year.scales
    decision = scales.decision * rng.uniform(0.2, 0.6, len(scales.decision))
    move = 1e-5 * scales.decision * rng.normal(size=len(decision))
    decision[scales.lengths] *= 0.3 * spells
    move[scales.lengths] *= spells
    return *(Candidate(year, decision + k * move) for k in (0, 0.5, -0.5)), move


@pytest.mark.parametrize("spells", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_every_volume_and_its_salt(year, seed, spells):
    here, ahead, behind, move = around(year, seed, spells)
    change = ahead.water.months - behind.water.months
    change = np.vstack([change, change.sum(axis=0)])
    picks = np.array([(t, k) for t in [*range(12), WHOLE_YEAR] for k in range(change.shape[1])])
    assert here.water.slopes(picks, spells) @ move == approx(change.ravel(), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("spells", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_the_value(year, seed, spells):
    here, ahead, behind, move = around(year, seed, spells)
    shortage = (ahead.short_hm3 - behind.short_hm3).sum(axis=0) @ here.d_short
    assert here.gradient(spells) @ move + shortage == approx(ahead.value - behind.value, rel=1e-5)


def test_the_curvature_of_what_eked_wells_serve(year):
    def eked(share):
        point = on_wells_alone(year, share * 0.1 * year.most_ha)
        return point.water, point.water.months[:, SERVED].sum()

    (_, less), (water, served), (_, more) = map(eked, (1 - SPAN, 1, 1 + SPAN))
    step = SPAN * water.demand_hm3.sum()
    assert water.eked_bend() == approx((2 * served - less - more) / step**2, rel=1e-6)
    assert water.eked_bend() > 0


def test_the_curvature_of_pumping_costs(year):
    fresh = Basin(change(year.basin.scenario, set={"wells.*.salinity_ds_m": 0.45}))
    year = Year(fresh, year.scales, year.worth, year.known)
    here = around(year, 0, True)[0]

    def bend(at, index):
        step = 1e-3 * year.scales.decision * (np.arange(len(at.decision)) == index)
        plans = [Candidate(year, at.decision + k * step, Timing()) for k in (-1, 0, 1)]
        return np.diff([plan.pumping_cost for plan in plans], 2)[0] / step[index] ** 2

    assert here.spell_curvature()[3] == approx(bend(here, year.scales.lengths.start + 3), rel=1e-4)
    usual, first = around(year, 0, False)[0], year.scales.pumping.start
    assert usual.curvature[first] == approx(bend(usual, first), rel=1e-4)
