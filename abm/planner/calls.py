"""A spell that answers a full reach need not run the wells that cannot relieve it."""

from dataclasses import replace

import numpy as np

from abm.planner.blocks import Block, joined
from abm.planner.candidate import Candidate
from abm.planner.solvers import StepSolver
from abm.planner.starts import better
from abm.planner.steps import Outcome, improve
from abm.planner.year import Year


def with_fewer_wells(solver: StepSolver, best: Outcome) -> Outcome:
    point, year = best.point, best.point.year
    if Block.CANAL_CAPACITY not in best.blocks or not (idle := _relieving_no_reach(point)).any():
        return best
    known = replace(year.known, on_call=~idle)
    year = Year(year.basin, year.scales, year.worth, known, year.at_risk)
    start = Candidate(year, point.decision.copy(), point.timing)
    return better(best, improve(solver, start, joined(best.blocks, start.broken), best.answer))


def _relieving_no_reach(point: Candidate) -> np.ndarray:
    year, basin = point.year, point.year.basin
    full = (point.flow_hm3 > 0.999 * basin.reaches["capacity_hm3"].T).any(axis=0)
    canal, fed_by = basin.reaches["canal"], basin.modules["reach"]
    below = np.tril(canal[:, None] == canal, -1) @ full
    relieves = np.append((full | below)[fed_by] | (fed_by < 0), below)
    return ~relieves & (year.wells_hm3 > 0) & full.any()
