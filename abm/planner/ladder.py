"""Reference plans, which list the local optima that a year starts from. See `starts`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.basin import Basin
from abm.planner.blocks import SPELLS, Block
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.scales import Scales
from abm.planner.solvers import Answer, StepSolver
from abm.planner.spell_prices import most_from_spells
from abm.planner.starts import better, first_guess, on_wells_alone
from abm.planner.steps import Outcome, crop_mix, improve
from abm.planner.worth import Worth
from abm.planner.year import Year

# Reference plans lie this share of the water scale apart.
SPACING = 0.02
# A reference optimum within this share of the best one's profit may win in a real year.
CONTENDER = 0.01
# Spells are slower to plan. Where no limit needs them, they must gain this share of what the
# district earns with all the water that it wants.
TRACE = 1e-3


def each_crop_moved(point: Candidate) -> Iterator[np.ndarray]:
    """The plan with one crop at a time put at its most, or at its least.

    The crops between their bounds get the water that this frees, so that the canals stay as full.
    """
    year, mix = point.year, np.array(crop_mix(point))
    depth = year.basin.depth_hm3_ha
    for c in np.flatnonzero(year.most_ha):
        for end, bound in ((-1, year.minimum_ha), (1, year.most_ha)):
            if mix[c] != end:
                decision = point.decision.copy()
                area, others = decision[year.scales.area], (mix == 0) & (depth > 0)
                freed_hm3, others[c] = max(area[c] - bound[c], 0) * depth[c], False
                area[c] = bound[c]
                if others.any():
                    more_ha = freed_hm3 / depth[others].sum()
                    area[others] = np.minimum(area + more_ha, year.most_ha)[others]
                yield decision


def explore(solver: StepSolver, best: Outcome) -> list[Outcome]:
    """The optima met by moving each crop of the best one so far, with the best first."""
    found, year = {crop_mix(best.point): best}, best.point.year
    centre = None
    while centre is not best:
        centre = best
        for decision in each_crop_moved(centre.point):
            start = Candidate(year, decision, centre.point.timing)
            outcome = improve(solver, start, centre.blocks, centre.answer, found)
            if outcome.converged:
                found[crop_mix(outcome.point)] = outcome
                best = better(best, outcome)
    return [best, *(outcome for outcome in found.values() if outcome is not best)]


class Start(NamedTuple):
    decision: np.ndarray
    blocks: Block
    answer: Answer | None


class Ladder:
    """Reference plans for a ladder of allocation limits, each solved when it is first needed.

    They have fixed lifts and reservoirs that never run short, so they depend on no run.
    """

    def __init__(
        self, basin: Basin, scales: Scales, solver: StepSolver, worth: Worth, lift_m: np.ndarray
    ) -> None:
        self._basin, self._scales, self._solver, self._lift_m = basin, scales, solver, lift_m
        self._worth = worth
        self._rungs: dict[float, list[Start]] = {}
        self._wanted_hm3, self._most = np.inf, 0.0

    def starts(self, limit_hm3: float) -> list[Start]:
        """A start for each optimum that may be the best at this limit."""
        unlimited = self._rung(np.inf)
        if limit_hm3 >= self._wanted_hm3:
            return [Start(s.decision.copy(), s.blocks, s.answer) for s in unlimited]
        spacing, limit_hm3 = SPACING * self._scales.water_hm3, float(limit_hm3)
        nearest = round(limit_hm3 / spacing)
        offset = limit_hm3 / spacing - nearest
        others = self._rung((nearest + (offset > 0) - (offset < 0)) * spacing)
        return [self._toward(start, others, abs(offset)) for start in self._rung(nearest * spacing)]

    def knows_the_spells_of(self, year: Year) -> bool:
        """Its plans have no trees to water less, and its lowest has no water to save."""
        lowest = year.limit_hm3 < SPACING * self._scales.water_hm3
        return year.known.standing_ha is None and not lowest

    def _toward(self, start: Start, others: list[Start], share: float) -> Start:
        inverse = self._scales.inverse
        other = others[0]
        if len(others) > 1:
            other = min(others, key=lambda o: np.abs(o.decision - start.decision) @ inverse)
        decision = start.decision + share * (other.decision - start.decision)
        return Start(decision, start.blocks | other.blocks, start.answer)

    def _rung(self, limit_hm3: float) -> list[Start]:
        if limit_hm3 not in self._rungs:
            year = Year(self._basin, self._scales, self._worth, Conditions(limit_hm3, self._lift_m))
            rough = improve(self._solver, Candidate(year, first_guess(year)), Block.CORE)
            # A second pass from the answer drops the blocks that only the way there needed.
            first = improve(self._solver, rough.point, Block.CORE, rough.answer)
            optima = explore(self._solver, first)
            best, blocks = optima[0].point, first.blocks
            if limit_hm3 == np.inf:
                self._wanted_hm3, self._most = best.charge_hm3, abs(best.value)
            spelled = self.with_spells(optima[0])
            spelled = self._on_wells_alone(spelled or optima[0]) or spelled
            if spelled:
                optima = explore(self._solver, spelled)
                best, blocks = optima[0].point, spelled.blocks
            floor = best.merit - CONTENDER * abs(best.value) / self._scales.money
            self._rungs[limit_hm3] = [
                Start(outcome.point.decision, blocks, outcome.answer)
                for outcome in optima
                if outcome.point.merit >= floor
            ]
        return self._rungs[limit_hm3]

    def with_spells(self, best: Outcome) -> Outcome | None:
        """The optimum with spells, if they gain more than a trace though no limit asks for them."""
        point = best.point
        if Block.SHORTAGE in best.blocks or best.answer is None:
            return None
        if most_from_spells(point, best.blocks, best.answer.duals) <= TRACE * abs(point.merit) / 2:
            return None
        return self._gain_from(point, best)

    def _on_wells_alone(self, best: Outcome) -> Outcome | None:
        """Where wells give most of the water, a far larger area on them alone can be an optimum."""
        point = best.point
        if point.allocation_hm3 > point.total_pumped_hm3 or not point.year.wells_hm3.any():
            return None
        return self._gain_from(on_wells_alone(point.year, point.area_ha), best)

    def _gain_from(self, start: Candidate, best: Outcome) -> Outcome | None:
        outcome = improve(self._solver, start, best.blocks | SPELLS, best.answer)
        needed = best.point.merit + TRACE * max(self._most / self._scales.money, 0.01)
        return outcome if outcome.converged and outcome.point.merit > needed else None
