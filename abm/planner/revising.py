"""Tells when a plan no longer fits what the planner knows. Most months, it still does."""

import numpy as np

from abm.planner import storage
from abm.planner.blocks import Block
from abm.planner.conditions import Conditions
from abm.planner.planner import Plan

# A change under this share of the plan's water can wait: a month that then falls short is
# answered within it.
SLIGHT = 0.02


def is_stale(plan: Plan, known: Conditions, month: int, released_hm3: float) -> bool:
    point, year = plan.point, plan.point.year
    if known.monthly_wells_hm3 is not None:
        beyond = point.water.pumped_hm3[month] - known.monthly_wells_hm3
        if beyond.max() > year.tolerance_hm3:
            return True
    if not year.water_hm3_ha[month].any() and not year.min_release_hm3[month]:
        return False  # nothing is decided in this month
    slight = SLIGHT * (point.allocation_hm3 + point.total_pumped_hm3) + year.tolerance_hm3
    room = known.limit_hm3 - released_hm3 - float(point.release_hm3[month:].sum())
    held_back = point.charge_hm3 > year.limit_hm3 - slight
    if room < -slight or (held_back and known.limit_hm3 > year.known.limit_hm3 + slight):
        return True
    if known.storage_hm3 is None:
        return False
    assert known.reservoirs is not None and known.inflow_hm3 is not None
    path, by_month = storage.foresee(
        known.reservoirs, month, known.storage_hm3, known.inflow_hm3, plan.transfer_hm3,
        year.floor_hm3, point.release_hm3,
    )  # fmt: skip
    if by_month[1].sum() > slight:
        return True
    if Block.STORAGE not in plan.blocks and not path[4, month:].any():
        lacking = known.reservoirs["min_storage_hm3"].T[month:] - path[0, month:]
        return bool(lacking.sum(axis=1).max() > slight)
    # Where the reservoirs limit the plan, any change in the months in which they do matters.
    foreseen = point.storage.storage_hm3[month:].sum(axis=1)
    now = (path[0, month:] - path[4, month:] + point.storage.unserved_hm3[month:]).sum(axis=1)
    tight = np.minimum(now, foreseen) < year.floor_hm3[month:].sum(axis=1) + slight
    return bool(np.abs(now - foreseen)[tight].max(initial=0) > slight)
