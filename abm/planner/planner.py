"""Finds the best of the year's local optima, and turns it into the plan."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner.candidate import FEASIBLE, Conditions, Point, Year
from abm.planner.district import Flows
from abm.planner.prices import ShadowPrices, shadow_prices
from abm.planner.problem import Block, Scales
from abm.planner.solvers import StepSolver
from abm.planner.starts import (
    Ladder,
    each_crop_moved,
    explore,
    first_guess,
    is_better,
    narrow_and_wide,
)
from abm.planner.steps import Outcome, crop_mix, improve


@dataclass(frozen=True, eq=False)
class Plan:
    """The year's decisions, and what the planner expects of them."""

    area_ha: np.ndarray
    pumping_hm3: np.ndarray  # by module, then by reach
    transfer_hm3: np.ndarray  # (month, reservoir): moved downstream before it is needed
    flows: Flows
    profit: float
    converged: bool
    steps: int
    retries: int
    point: Point
    prices: ShadowPrices | None


class Planner:
    """Plans any year of one basin. A plan depends on its conditions alone, not on earlier calls."""

    def __init__(self, basin: Basin, options: Options, reference_lift_m: np.ndarray) -> None:
        self.basin, self.scales = basin, Scales(basin)
        self._solver = StepSolver(basin, self.scales, options)
        self._ladder = Ladder(basin, self.scales, self._solver, reference_lift_m)

    def plan(self, conditions: Conditions, explain: bool = False) -> Plan:
        year = Year(self.basin, self.scales, conditions.limit_hm3, conditions.lift_m, conditions)
        outcome = self._solve(year)
        point, crops = outcome.point, len(self.basin.crops)
        return Plan(
            area_ha=point.decision[:crops],
            pumping_hm3=point.decision[crops:],
            transfer_hm3=_needed_transfers(outcome),
            flows=point.flows,
            profit=point.economy.profit - self.basin.scenario.district.fixed_cost,
            converged=outcome.converged,
            steps=outcome.steps,
            retries=outcome.retries,
            point=point,
            prices=shadow_prices(self._solver, outcome) if explain else None,
        )

    def _solve(self, year: Year) -> Outcome:
        found: dict[tuple[int, ...], Outcome] = {}
        for decision, blocks in self._ladder.starts(0.0 if year.closed.any() else year.limit_hm3):
            start = Point(year, decision)
            outcome = improve(self._solver, start, blocks | start.broken, known=found)
            if outcome.converged or not found:
                found[crop_mix(outcome.point)] = outcome
        best = reduce(_better, found.values())
        if Block.STORAGE not in best.blocks and not year.closed.any():
            return best
        return self._solve_short_year(best)

    def _solve_short_year(self, outcome: Outcome) -> Outcome:
        """Where the reservoirs set the limit, the reference plans no longer list every optimum.

        Skipping the months that the dam cannot serve is tried too. Wells follow demand, so one
        month without a release would hold the whole year to what the wells alone can water.
        """
        year = outcome.point.year
        months = year.closed | outcome.point.pinched_months()
        starts = each_crop_moved if months.any() else narrow_and_wide
        best = outcome if year.closed.any() else explore(self._solver, outcome, starts)[0]
        while (months != year.skipped).any() and (year := year.skipping(months)).growable.any():
            start = Point(year, first_guess(year))
            outcome = improve(self._solver, start, Block.SHORTFALL | Block.STORAGE)
            outcome = explore(self._solver, outcome, starts)[0]
            best, months = _better(best, outcome), months | outcome.point.pinched_months()
        return best


def _better(best: Outcome, outcome: Outcome) -> Outcome:
    return outcome if is_better(outcome, best) else best


def _needed_transfers(outcome: Outcome) -> np.ndarray:
    """The tie-break between reservoirs: no transfer after the last month that needs one.

    From then on the dispatch keeps water upstream, whichever optimum the solver picked.
    """
    point, year = outcome.point, outcome.point.year
    if Block.STORAGE not in outcome.blocks:
        return year.no_transfers
    transfers = year.no_transfers.copy()
    for month in range(12):
        storage = year.foresee(transfers, point.flows.release_hm3)
        if year.overdraft_hm3(storage) <= FEASIBLE * year.scales.water_hm3:
            break
        transfers[month] = point.transfer_hm3[month]
    return transfers
