"""Finds the best of the year's local optima, turns it into the plan, and revises that plan."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner.blocks import SPELLS, Block, joined
from abm.planner.calibration import calibrated_worth
from abm.planner.calls import eased
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.ladder import Ladder, Start
from abm.planner.prices import ShadowPrices, shadow_prices
from abm.planner.revising import revised
from abm.planner.scales import Scales
from abm.planner.solvers import Answer, StepSolver
from abm.planner.starts import (
    better,
    challenged,
    each_marginal_crop_raised,
    fresher_start,
    on_wells_alone,
    resumed,
    with_all_trees,
    with_idle_dam_closed,
    with_late_crop,
)
from abm.planner.steps import Outcome, climb, crop_mix, improve
from abm.planner.year import Year
from abm.spells import CLOSED

# A short year's start asks this share of the water scale more than the dams have: only where a
# plan leans on the dam can a step see what wells would save.
ASKING = 0.02
# A search with spells that took more steps than this may have stopped short of its optimum.
LONG = 6
LONG_CLOSED = 2  # months
NEXT_TO_NONE = 0.05  # from the dam, as a share of what the wells give


@dataclass(frozen=True, eq=False)
class Plan:
    """The decisions for the year, or for the rest of it, and how they were found."""

    point: Candidate
    transfer_hm3: np.ndarray  # (month, reservoir): moved downstream before it is needed
    blocks: Block
    converged: bool
    steps: int
    retries: int
    prices: ShadowPrices | None
    answer: Answer | None  # to its last step

    @property
    def area_ha(self) -> np.ndarray:
        return self.point.area_ha


class Planner:
    """Plans any year of one basin. A plan depends on its arguments alone, not on earlier calls."""

    def __init__(self, basin: Basin, options: Options, reference_lift_m: np.ndarray) -> None:
        self.basin, self.scales = basin, Scales(basin)
        self._reference_lift_m = reference_lift_m
        self._solver = StepSolver(basin, self.scales, options)
        self.worth = calibrated_worth(basin, self._solver, options, reference_lift_m)
        self._ladder = Ladder(basin, self.scales, self._solver, self.worth, reference_lift_m)

    @cached_property
    def usual_area_ha(self) -> np.ndarray:
        """What the district grows in a year of usual water."""
        known = Conditions(self.basin.usual_allocation_hm3, self._reference_lift_m)
        given = self.basin.crops["usual_area_ha"]
        return np.where(given > 0, given, self.plan(known).area_ha)

    def plan(self, conditions: Conditions, explain: bool = False) -> Plan:
        year = Year(self.basin, self.scales, self.worth, conditions)
        starts = [(Candidate(year, s.decision), s) for s in self._ladder.starts(year.limit_hm3)]
        best = self._best_of(starts)
        if Block.STORAGE in starts[0][0].broken:
            best = self._short_year(best, starts[0][0])
        elif not self._ladder.knows_the_spells_of(year):
            best = self._ladder.with_spells(best) or best
        best = self._with_living_trees(self._from_other_sides(best), conditions)
        if Block.TOP_UP in best.blocks and (best.steps > LONG or _is_ever_closed(best)):
            best = resumed(self._solver, best)
        return self._plan_of(eased(self._solver, best), explain)

    def _from_other_sides(self, best: Outcome) -> Outcome:
        """Try the starts that no step leads to: a late crop, less from the dam, or less salt."""
        if Block.STORAGE in best.blocks and (start := with_late_crop(best.point)):
            best = challenged(self._solver, best, start)
        if Block.STORAGE in best.blocks and (start := with_idle_dam_closed(best.point)):
            best = challenged(self._solver, best, start, SPELLS)
        point = best.point
        needs_no_dam = point.allocation_hm3 < NEXT_TO_NONE * point.total_pumped_hm3
        if Block.TOP_UP in best.blocks and needs_no_dam:
            best = challenged(self._solver, best, on_wells_alone(point.year, point.area_ha), SPELLS)
        if fresher := fresher_start(self._solver, best):
            best = better(best, climb(self._solver, fresher, best.blocks, best.answer))
        return best

    def _with_living_trees(self, best: Outcome, conditions: Conditions) -> Outcome:
        """If trees die, try again with all of them; and if they still do, with dry spells too."""
        for at_risk in (False, True):
            if best.point.lost_ha > 1e-6 * self.basin.irrigable_ha:
                year = Year(self.basin, self.scales, self.worth, conditions, at_risk)
                for start in with_all_trees(year, best.point):
                    best = challenged(self._solver, best, start, SPELLS)
        return best

    def _best_of(self, starts: list[tuple[Candidate, Start]]) -> Outcome:
        found: dict[tuple[int, ...], Outcome] = {}
        for point, start in starts:
            blocks = joined(start.blocks, point.broken)
            outcome = improve(self._solver, point, blocks, start.answer, found)
            if len(starts) == 1:
                return outcome
            if outcome.converged or not found:
                found[crop_mix(outcome.point)] = outcome
        return reduce(better, found.values())

    def _short_year(self, best: Outcome, wished: Candidate) -> Outcome:
        """Try more starts where the dams give nothing for a spell, or next to nothing all year.

        The crops of different months then vie for the wells, and that has optima of its own. The
        first starts are the reference plans for as much as the dams can give of `wished`. Where
        the wells give most of the water, or all of it for months, another crop may also
        take them over.
        """
        given_hm3 = wished.allocation_hm3 - float(wished.storage.rationed_hm3.sum())
        if given_hm3 > wished.allocation_hm3 / 10 and not _is_ever_closed(best):
            return best
        for start in self._ladder.starts(given_hm3 + ASKING * self.scales.water_hm3):
            best = challenged(self._solver, best, Candidate(wished.year, start.decision))
        point = best.point
        closed_months = point.water.lengths[CLOSED:].sum()
        if point.allocation_hm3 < point.total_pumped_hm3 or closed_months > LONG_CLOSED:
            for raised in each_marginal_crop_raised(point):
                best = challenged(self._solver, best, raised)
        return best

    def revise(self, plan: Plan, conditions: Conditions) -> Plan:
        """The plan for the months after `conditions.past`, starting from the last one."""
        return self._plan_of(revised(self._solver, self._ladder, plan, conditions), False)

    def _plan_of(self, outcome: Outcome, explain: bool) -> Plan:
        prices = shadow_prices(self._solver, outcome) if explain else None
        found = outcome.blocks, outcome.converged, outcome.steps, outcome.retries
        return Plan(outcome.point, _needed_transfers(outcome), *found, prices, outcome.answer)


def _is_ever_closed(outcome: Outcome) -> bool:
    return bool(outcome.point.water.lengths[CLOSED:].any())


def _needed_transfers(outcome: Outcome) -> np.ndarray:
    """The tie-break between reservoirs: no transfer after the last month that needs one.

    From then on the dispatch keeps water upstream, whichever optimum the solver picked.
    """
    point, year = outcome.point, outcome.point.year
    if Block.STORAGE not in outcome.blocks or len(year.reservoirs) == 1:
        return year.no_transfers
    transfers = year.no_transfers.copy()
    for month in range(year.month, 12):
        if year.overdraft_hm3(transfers, point.release_hm3) <= year.tolerance_hm3:
            break
        transfers[month] = point.transfer_hm3[month]
    return transfers
