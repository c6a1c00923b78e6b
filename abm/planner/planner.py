"""Chooses where the convex steps start, and turns their result into the year's plan."""

from dataclasses import dataclass

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner.district import Flows
from abm.planner.point import FEASIBLE, Conditions, Point, Year
from abm.planner.prices import ShadowPrices, shadow_prices
from abm.planner.problem import Block, Scales
from abm.planner.solvers import StepSolver
from abm.planner.steps import Outcome, improve, merit

# Reference plans lie this share of the water scale apart.
ANCHOR_SPACING = 0.01
# In money scales. Skipping irrigation must gain more than the steps' own error.
CLEARLY_BETTER = 1e-4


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
    """Plans any year of one basin. A plan depends on its conditions alone, not on earlier calls.

    Steps start from reference plans, solved once for a ladder of allocation limits with the
    lifts `reference_lift_m` and reservoirs that never run short.
    """

    def __init__(self, basin: Basin, options: Options, reference_lift_m: np.ndarray) -> None:
        self.basin, self.scales = basin, Scales(basin)
        self._solver = StepSolver(basin, self.scales, options)
        self._reference_lift_m = reference_lift_m
        self._anchors: dict[float, tuple[np.ndarray, Block, float]] = {}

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
        """The best of irrigating fully, and of skipping the months that the dam cannot serve.

        Wells follow demand, so one month without a release would hold the whole year to what
        the wells alone can water.
        """
        decision, blocks = self._start(0.0 if year.closed.any() else year.limit_hm3)
        best = last = improve(self._solver, Point(year, decision, year.no_transfers), blocks)
        if Block.STORAGE not in best.blocks and not year.closed.any():
            return best
        while True:
            months = year.skipped | year.closed | last.point.pinched_months()
            if np.array_equal(months, year.skipped):
                break
            year, decision = year.skipping(months), self._first_guess()
            if not year.growable.any():
                break
            decision[: len(year.growable)] *= year.growable
            last = improve(self._solver, Point(year, decision, year.no_transfers), Block.SHORTFALL)
            if merit(last.point) > merit(best.point) + CLEARLY_BETTER:
                best = last
        return best

    def _start(self, limit_hm3: float) -> tuple[np.ndarray, Block]:
        decision, blocks, wanted_hm3 = self._anchor(np.inf)
        if limit_hm3 >= wanted_hm3:
            return decision.copy(), blocks
        spacing = ANCHOR_SPACING * self.scales.water_hm3
        rung, weight = divmod(limit_hm3 / spacing, 1)
        below, above = self._anchor(rung * spacing), self._anchor((rung + 1) * spacing)
        return below[0] + weight * (above[0] - below[0]), below[1] | above[1]

    def _anchor(self, limit_hm3: float) -> tuple[np.ndarray, Block, float]:
        if limit_hm3 not in self._anchors:
            year = Year(self.basin, self.scales, limit_hm3, self._reference_lift_m)
            start = Point(year, self._first_guess(), year.no_transfers)
            outcome = improve(self._solver, start, Block.CORE)
            # A second pass from the answer drops the blocks that only the way there needed.
            outcome = improve(self._solver, outcome.point, Block.CORE)
            point = outcome.point
            self._anchors[limit_hm3] = point.decision, outcome.blocks, point.allocation_hm3
        return self._anchors[limit_hm3]

    def _first_guess(self) -> np.ndarray:
        """No pumping, and every crop the same share of the way from its least to its most."""
        basin = self.basin
        least, most = basin.crops["min_area_ha"], basin.crops["max_area_ha"]
        free = basin.irrigable_ha - basin.occupies @ least
        share = np.min(free / np.maximum(basin.occupies @ (most - least), 1e-9))
        area = least + np.clip(share, 0, 1) * (most - least)
        return np.concatenate([area, np.zeros(len(basin.groups))])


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
