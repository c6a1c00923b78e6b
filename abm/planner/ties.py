"""Other ways to write a plan that move the same water, but from which a step sees further."""

import numpy as np

from abm.planner.blocks import Block
from abm.planner.candidate import Candidate
from abm.spells import CLOSED, DRY, EKED, FULL, PUMPED

NEAR = 1e3  # tolerances
ROOM_TO_SPARE = 0.01


def untied(point: Candidate, blocks: Block) -> Candidate | None:
    plan = _with_idle_dam_closed(point) if Block.STORAGE in blocks else point
    plan = plan if plan.water.is_usual else _with_no_room_to_spare(plan)
    return None if plan is point else plan


def _with_idle_dam_closed(point: Candidate) -> Candidate:
    """Where it gives nothing and is short, a larger area or a further crop may do without it."""
    year, lengths = point.year, point.water.lengths.copy()
    near, room = NEAR * year.tolerance_hm3, (point.storage.storage_hm3 - year.floor_hm3).sum(axis=1)
    last_short = np.flatnonzero((room <= near) | (year.max_release_hm3 == 0)).max(initial=-1)
    tied = (np.arange(12) <= last_short) & (point.release_hm3 <= near)
    tied &= (year.water_hm3_ha @ year.most_ha > 0) & (lengths[CLOSED:].sum(axis=0) < 0.5)
    if not tied.any():
        return point
    lengths[CLOSED, tied] += lengths[:CLOSED, tied].sum(axis=0)
    lengths[FULL, tied] = 0.0
    decision = point.decision.copy()
    decision[year.scales.lengths] = lengths[FULL:].ravel()
    return Candidate(year, decision, point.timing)


def _with_no_room_to_spare(point: Candidate) -> Candidate:
    """Easing the wells changes nothing until some group gives all that is asked of it."""
    year, water = point.year, point.water
    monthly, yearly = year.on_call_hm3
    pumped = water.spells[:, :, PUMPED : PUMPED + len(monthly)] * (water.lengths[:DRY, :, None] > 0)
    eked = np.minimum(monthly, np.outer(point.calendar, yearly))
    used = [pumped[FULL:EKED] / (monthly + 1e-300), pumped[EKED] / (eked + 1e-300)]
    eases, tight = point.decision[year.scales.eases], 1 - np.array([part.max() for part in used])
    loose = (tight > eases + ROOM_TO_SPARE) & (tight < 1)
    if not loose.any():
        return point
    decision = point.decision.copy()
    decision[year.scales.eases] = np.where(loose, tight, eases)
    return Candidate(year, decision, point.timing)
