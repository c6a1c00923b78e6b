"""Where the convex steps start, so that they end at the best of the local optima.

Canals lose a smaller share of a larger flow. A crop that needs water in a quiet month can
therefore pay on a large area and lose on a small one, and no step leads from one to the other.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abm.basin import Basin
from abm.planner.candidate import Point, Year
from abm.planner.problem import Block, Scales
from abm.planner.solvers import StepSolver
from abm.planner.steps import Outcome, crop_mix, improve, merit

# In money scales: another optimum must gain more than the steps' own error.
CLEARLY_BETTER = 1e-5
# Reference plans lie this share of the water scale apart.
SPACING = 0.02
# A reference optimum within this share of the best one's profit may win in a real year.
CONTENDER = 0.01

Starts = Callable[[Point], Iterator[np.ndarray]]


def first_guess(year: Year) -> np.ndarray:
    """No pumping, and every crop the same share of the way from its least to its most."""
    basin = year.basin
    least, most = basin.crops["min_area_ha"], basin.crops["max_area_ha"]
    free = basin.irrigable_ha - basin.occupies @ least
    share = np.min(free / np.maximum(basin.occupies @ (most - least), 1e-9))
    area = (least + np.clip(share, 0, 1) * (most - least)) * year.growable
    return np.concatenate([area, np.zeros(len(basin.groups))])


def each_crop_moved(point: Point) -> Iterator[np.ndarray]:
    """The plan with one crop at a time put at its least, or at its most."""
    year, mix = point.year, crop_mix(point)
    for c in np.flatnonzero(year.growable):
        for end, bound in ((-1, "min_area_ha"), (1, "max_area_ha")):
            if mix[c] != end:
                decision = point.decision.copy()
                decision[c] = year.crops[c][bound]
                yield decision


def narrow_and_wide(point: Point) -> Iterator[np.ndarray]:
    """The plan with every crop but the main one at its least, and with them all at their most."""
    year, crops = point.year, len(point.year.crops)
    main = np.argmax(point.decision[:crops] * point.flows.d_demand[:crops])
    for bound in ("min_area_ha", "max_area_ha"):
        decision = point.decision.copy()
        decision[:crops] = year.crops[bound] * year.growable
        decision[main] = point.decision[main]
        yield decision


def is_better(outcome: Outcome, best: Outcome) -> bool:
    return merit(outcome.point) > merit(best.point) + CLEARLY_BETTER


def explore(solver: StepSolver, best: Outcome, starts: Starts) -> list[Outcome]:
    """The optima met from `starts` about the best one so far, with the best first."""
    found, year = {crop_mix(best.point): best}, best.point.year
    centre = None
    while centre is not best:
        centre = best
        for decision in starts(centre.point):
            start = Point(year, decision, centre.point.transfer_hm3)
            outcome = improve(solver, start, centre.blocks, known=found)
            if outcome.converged:
                found[crop_mix(outcome.point)] = outcome
                best = outcome if is_better(outcome, best) else best
    return [best, *(outcome for outcome in found.values() if outcome is not best)]


class Start(NamedTuple):
    decision: np.ndarray
    blocks: Block


class Ladder:
    """Reference plans for a ladder of allocation limits, each solved when it is first needed.

    They have fixed lifts and reservoirs that never run short, so they depend on no run.
    """

    def __init__(
        self, basin: Basin, scales: Scales, solver: StepSolver, lift_m: np.ndarray
    ) -> None:
        self._basin, self._scales, self._solver, self._lift_m = basin, scales, solver, lift_m
        self._rungs: dict[float, list[Start]] = {}
        self._wanted_hm3 = np.inf

    def starts(self, limit_hm3: float) -> list[Start]:
        """A start for each optimum that may be the best at this limit."""
        unlimited = self._rung(np.inf)
        if limit_hm3 >= self._wanted_hm3:
            return [Start(decision.copy(), blocks) for decision, blocks in unlimited]
        spacing = SPACING * self._scales.water_hm3
        nearest = round(limit_hm3 / spacing)
        offset = limit_hm3 / spacing - nearest
        others = self._rung((nearest + np.sign(offset)) * spacing)
        return [self._toward(start, others, abs(offset)) for start in self._rung(nearest * spacing)]

    def _toward(self, start: Start, others: list[Start], share: float) -> Start:
        inverse = self._scales.inverse
        other = min(others, key=lambda o: np.abs(o.decision - start.decision) @ inverse)
        decision = start.decision + share * (other.decision - start.decision)
        return Start(decision, start.blocks | other.blocks)

    def _rung(self, limit_hm3: float) -> list[Start]:
        if limit_hm3 not in self._rungs:
            year = Year(self._basin, self._scales, limit_hm3, self._lift_m)
            rough = improve(self._solver, Point(year, first_guess(year)), Block.CORE)
            # A second pass from the answer drops the blocks that only the way there needed.
            first = improve(self._solver, rough.point, Block.CORE)
            optima = explore(self._solver, first, each_crop_moved)
            best = optima[0].point
            floor = merit(best) - CONTENDER * abs(best.economy.profit) / self._scales.money
            self._rungs[limit_hm3] = [
                Start(outcome.point.decision, first.blocks)
                for outcome in optima
                if merit(outcome.point) >= floor
            ]
            if limit_hm3 == np.inf:
                self._wanted_hm3 = best.allocation_hm3
        return self._rungs[limit_hm3]
