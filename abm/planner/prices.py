"""What one more unit of water, pumping capacity or land would be worth to a plan."""

from dataclasses import dataclass

import numpy as np

from abm.planner.compiled import Values
from abm.planner.solvers import StepSolver
from abm.planner.steps import Outcome, predicted_gain

NUDGE = 1e-4
# In money scales. A smaller gain is the solver's rounding.
LEAST_GAIN = 2e-8


@dataclass(frozen=True)
class ShadowPrices:
    """The profit from one unit more. NaN where the plan did not converge."""

    surface_water_per_hm3: float  # in the outlet reservoir, and allowed by the rule
    pumping_capacity_per_hm3: float  # spread over all wells in proportion
    land_per_ha: float


def shadow_prices(solver: StepSolver, outcome: Outcome) -> ShadowPrices:
    """Solve the last convex problem again with each limit nudged.

    Its dual values would be cheaper, but they are not unique where a limit is zero, and in a
    year of shortfalls they price the penalties as well as the profit.
    """
    if not outcome.converged:
        return ShadowPrices(np.nan, np.nan, np.nan)
    point, year = outcome.point, outcome.point.year
    basin, scales = year.basin, year.scales
    values = point.parameters(outcome.blocks, np.maximum(outcome.radius, 0.05))
    capacity_hm3 = float(basin.group_capacity_hm3.sum())

    def gain(nudges: Values) -> float:
        nudged = values | {
            name: values[name] + NUDGE * nudge for name, nudge in nudges.items() if name in values
        }
        answer = solver.solve(outcome.blocks, nudged)
        return np.nan if answer is None else predicted_gain(point, answer.scaled * scales.decision)

    first_month_outlet = np.zeros(year.no_transfers.shape)
    first_month_outlet[0, -1] = 1.0
    wells = np.arange(len(point.decision)) >= len(basin.crops)
    base = gain({})
    water = gain({"over_allocation": np.array(-1.0), "net_gain": first_month_outlet})
    peak = np.array(-basin.scenario.pumping.peak_month_share)
    pumps = gain({"upper": wells * (values["upper"] >= 1.0), "over_peak": peak})
    land = gain({"land": np.array(1.0)})

    def price(nudged: float, size: float) -> float:
        if size == 0 or abs(nudged - base) < LEAST_GAIN * scales.money:
            return 0.0
        return (nudged - base) / (NUDGE * size)

    return ShadowPrices(
        price(water, scales.water_hm3), price(pumps, capacity_hm3), price(land, basin.irrigable_ha)
    )
