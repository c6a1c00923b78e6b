"""Which wells are on call for the spells, and how far.

A spell turns all wells on call up together. More wells could then cost profit: those that cannot
relieve a full reach pump for nothing, and where wells have room to spare, those nearest the fields
take over from cheaper or fresher ones. So the call is eased for as long as that gains.
"""

from dataclasses import replace

import numpy as np

from abm.planner.blocks import Block, joined
from abm.planner.candidate import Candidate
from abm.planner.solvers import StepSolver
from abm.planner.starts import challenged
from abm.planner.steps import Outcome
from abm.planner.year import Year
from abm.spells import DRY, EKED, FULL, PUMPED

# Each try calls for this share of the most that a group gave in the last.
EASED = 0.85
# Wells have room to spare while they give less than this share of their year.
SPARE = 0.9
BRIEF = 0.01  # of a month


def eased(solver: StepSolver, best: Outcome) -> Outcome:
    if Block.CANAL_CAPACITY in best.blocks and (idle := _relieving_no_reach(best.point)).any():
        best = _with_call(solver, best, ~idle)
    while _has_room_to_spare(best.point) and (share := EASED * _most_of_the_call(best.point)):
        best, last = _with_call(solver, best, share), best
        if best is last:
            break
    return best


def _with_call(solver: StepSolver, best: Outcome, share: np.ndarray | float) -> Outcome:
    point, year = best.point, best.point.year
    known = replace(year.known, on_call=year.known.on_call * share)
    year = Year(year.basin, year.scales, year.worth, known, year.at_risk)
    start = Candidate(year, point.decision.copy(), point.timing)
    # Less on call leaves the start short of water, so its first steps promise too little.
    return challenged(solver, best, start, joined(best.blocks, start.broken), patient=True)


def _relieving_no_reach(point: Candidate) -> np.ndarray:
    year, basin = point.year, point.year.basin
    full = (point.flow_hm3 > 0.999 * basin.reaches["capacity_hm3"].T).any(axis=0)
    canal, fed_by = basin.reaches["canal"], basin.modules["reach"]
    below = np.tril(canal[:, None] == canal, -1) @ full
    relieves = np.append((full | below)[fed_by] | (fed_by < 0), below)
    return ~relieves & (year.wells_hm3 > 0) & full.any()


def _has_room_to_spare(point: Candidate) -> bool:
    year = point.year
    if point.water.is_usual:
        return False
    several = np.count_nonzero(year.wells_hm3) > 1
    return bool(several and point.total_pumped_hm3 < SPARE * year.wells_hm3.sum())


def _most_of_the_call(point: Candidate) -> float:
    """The largest share of its call that a group gives in a spell."""
    water, (monthly, yearly) = point.water, point.year.on_call_hm3
    pumped = water.spells[FULL:, :, PUMPED : PUMPED + len(monthly)]
    call = np.broadcast_to(monthly, pumped.shape).copy()
    call[EKED - FULL] = np.minimum(monthly, np.outer(point.calendar, yearly))
    return float((pumped / (call + 1e-300))[water.lengths[FULL:DRY] > BRIEF].max(initial=0))
