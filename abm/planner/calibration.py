"""Calibrates crops to their usual areas, by positive mathematical programming (Howitt 1995).

Each such crop gets a cost that grows with the square of its area. Its slope gives the stated
response to price, and its level makes the usual area the best one in a year of usual water.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner.blocks import Block, joined
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.prices import value_in
from abm.planner.scales import Scales
from abm.planner.solvers import StepSolver
from abm.planner.starts import first_guess
from abm.planner.steps import Outcome, improve
from abm.planner.worth import Worth, plain_worth
from abm.planner.year import Year
from abm.scenario import in_usual_year

NUDGE = 1e-3
# Usual water that cannot water the usual areas is raised by this share of their demand at a time.
MORE_WATER = 0.05


def calibrated_worth(
    basin: Basin, solver: StepSolver, options: Options, lift_m: np.ndarray
) -> Worth:
    worth = plain_worth(basin)
    if not basin.crops["usual_area_ha"].any():
        return worth
    if basin.scenario.usual_year:
        basin = Basin(in_usual_year(basin.scenario))
        solver = StepSolver(basin, Scales(basin), options)
        if basin.scenario.aquifer is None:
            lift_m = np.full(len(lift_m), basin.scenario.pumping.lift_m)
    level, slope = _further_cost(basin, solver, lift_m)
    return replace(worth, cost_per_ha=worth.cost_per_ha + level, slope_per_ha2=slope)


def _further_cost(
    basin: Basin, solver: StepSolver, lift_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By crop: its level per ha, and its slope."""
    worth, crops = plain_worth(basin), basin.crops
    usual_ha = crops["usual_area_ha"]
    then = replace(
        worth,
        revenue_per_ha=crops["usual_revenue_per_ha"].copy(),
        cost_per_ha=worth.cost_per_ha - crops["net_cost_per_ha"] + crops["usual_net_cost_per_ha"],
        cost_per_hm3_m=basin.usual_cost_per_hm3_m,
    )
    outcome = _usual_year(basin, solver, then, lift_m)
    year = outcome.point.year
    base, last_hectare = value_in(solver, outcome, year), np.zeros(len(crops))
    for c in np.flatnonzero(usual_ha):
        less = copy(year)
        less.least_ha, less.most_ha = year.least_ha.copy(), year.most_ha.copy()
        less.least_ha[c] = less.most_ha[c] = usual_ha[c] * (1 - NUDGE)
        last_hectare[c] = (base - value_in(solver, outcome, less)) / (NUDGE * usual_ha[c])
    slope = crops["supply_slope_per_ha2"].copy()
    return np.nan_to_num(last_hectare) - slope * usual_ha, slope


def _usual_year(basin: Basin, solver: StepSolver, worth: Worth, lift_m: np.ndarray) -> Outcome:
    """The best plan that waters the usual areas, on the usual allocation or as little more."""
    usual_ha, scales = basin.crops["usual_area_ha"], solver.scales
    held, limit_hm3 = usual_ha > 0, basin.usual_allocation_hm3
    while True:
        year = Year(basin, scales, worth, Conditions(limit_hm3, lift_m))
        year.least_ha, year.most_ha = usual_ha.copy(), np.where(held, usual_ha, year.most_ha)
        year.minimum_ha = year.minimum_ha * ~held
        year.land_ha = max(year.land_ha, (basin.occupies @ usual_ha).max()) * (1 + 1e-8)
        year.cap_hm3 = 100 * scales.water_hm3  # a cap is a policy to test, not the usual state
        year.base_hm3 = basin.scenario.pumping.base_hm3
        start = Candidate(year, first_guess(year))
        outcome = improve(solver, start, joined(Block.CORE, start.broken & Block.SHORTAGE))
        point = outcome.point
        short = point.gap_hm3.sum() > 1e3 * year.tolerance_hm3
        if not short or point.charge_hm3 < 0.999 * limit_hm3:
            return outcome
        limit_hm3 += MORE_WATER * float(usual_ha @ basin.depth_hm3_ha)
