"""What one more unit of water, pumping capacity or land would be worth to a plan."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from abm.planner.answers import answer_of
from abm.planner.candidate import Candidate
from abm.planner.solvers import StepSolver
from abm.planner.steps import Outcome
from abm.planner.tangents import Tangents
from abm.planner.year import Year

NUDGE = 1e-4
# In money scales. A smaller gain is the solver's rounding.
LEAST_GAIN = 2e-8


@dataclass(frozen=True)
class ShadowPrices:
    """The profit from one unit more. NaN where the plan did not converge."""

    surface_water_per_hm3: float  # in the outlet reservoir, and allowed by the rule
    pumping_capacity_per_hm3: float  # spread over all wells in proportion
    land_per_ha: float


def value_in(solver: StepSolver, outcome: Outcome, year: Year) -> float:
    """What one more convex step expects a settled plan to be worth in a nudged year.

    Dual values would be cheaper, but they are not unique where a limit is zero, and in a year of
    shortfalls they price the penalties as well as the profit.
    """
    point = Candidate(year, outcome.point.decision.copy(), outcome.point.timing)
    tangents = Tangents(point, outcome.blocks, np.maximum(outcome.radius, 0.05))
    if (answer := solver.solve(outcome.blocks, tangents.values, outcome.answer)) is None:
        return np.nan
    decision, timing = answer_of(year, answer.primal)
    return tangents.predicted_value(decision, timing.short_hm3)


def shadow_prices(solver: StepSolver, outcome: Outcome) -> ShadowPrices:
    if not outcome.converged:
        return ShadowPrices(np.nan, np.nan, np.nan)
    year = outcome.point.year
    basin, scales, known = year.basin, year.scales, year.known
    base = value_in(solver, outcome, year)

    def price(nudged: Year, size: float) -> float:
        gain = value_in(solver, outcome, nudged) - base
        return 0.0 if size == 0 or abs(gain) < LEAST_GAIN * scales.money else gain / (NUDGE * size)

    more = NUDGE * scales.water_hm3
    if known.inflow_hm3 is not None:
        inflow = known.inflow_hm3.copy()
        inflow[0, -1] += more
        known = replace(known, inflow_hm3=inflow)
    wetter = Year(basin, scales, year.worth, known, year.at_risk)
    wetter.limit_hm3 += more
    more_wells = replace(
        year.known,
        yearly_wells_hm3=year.wells_hm3 * (1 + NUDGE),
        monthly_wells_hm3=year.monthly_wells_hm3 * (1 + NUDGE),
    )
    pumps, land = Year(basin, scales, year.worth, more_wells, year.at_risk), copy(year)
    land.land_ha = year.land_ha * (1 + NUDGE)
    return ShadowPrices(
        price(wetter, scales.water_hm3),
        price(pumps, float(basin.group_capacity_hm3.sum())),
        price(land, basin.irrigable_ha),
    )
