"""Tells when a plan no longer fits what the planner knows, and plans the rest of the year."""

from typing import TYPE_CHECKING

import numpy as np

from abm.planner import storage
from abm.planner.blocks import MONTHLY, SPELLS, Block, joined
from abm.planner.calls import eased
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.ladder import Ladder
from abm.planner.solvers import StepSolver
from abm.planner.starts import SPENT
from abm.planner.steps import Outcome, improve
from abm.planner.year import Year
from abm.spells import DRY, PUMPED

if TYPE_CHECKING:
    from abm.planner.planner import Plan

# A change under this share of the plan's water can wait: a month that then falls short is
# answered within it.
SLIGHT = 0.02


def is_stale(plan: "Plan", known: Conditions, month: int, released_hm3: float) -> bool:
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


def revised(solver: StepSolver, ladder: Ladder, plan: "Plan", known: Conditions) -> Outcome:
    """The optimum for the months after `known.past`, starting from the last plan."""
    last = plan.point
    basin, scales, worth = last.year.basin, last.year.scales, last.year.worth
    year = Year(basin, scales, worth, known)
    if year.charged and (last.year.at_risk or _sown_crops_lack_allocation(year)):
        year = Year(basin, scales, worth, known, at_risk=True)
    best = improve(solver, *_start(plan, year), plan.answer)
    if _charge_puts_crops_at_risk(point := best.point):
        year = Year(basin, scales, worth, known, at_risk=True)
        start = Candidate(year, point.decision.copy(), point.timing)
        best = improve(solver, start, best.blocks | SPELLS, best.answer)
    elif basin.has_wetted_beds and not year.charged:
        best = ladder.with_spells(best) or best
    return eased(solver, best)


def _start(plan: "Plan", year: Year) -> tuple[Candidate, Block]:
    """What is left of the plan, with its spells only if a limit still asks for them."""
    last, scales = plan.point, year.scales
    decision, lengths = last.decision.copy(), scales.lengths
    usual = last.water.usual[year.month :, PUMPED : PUMPED + len(year.wells_hm3)]
    decision[scales.pumping] = np.minimum(usual.sum(axis=0), year.wells_hm3)
    decision[lengths] = 0.0
    start = Candidate(year, decision)
    blocks = joined(plan.blocks & ~(MONTHLY | SPELLS), start.broken)
    if Block.TOP_UP in blocks and not last.water.is_usual:
        decision = decision.copy()
        decision[lengths] = last.decision[lengths] * np.tile(np.arange(12) >= year.month, DRY)
        start = Candidate(year, decision)
    return start, joined(blocks, start.broken)


def _sown_crops_lack_allocation(year: Year) -> bool:
    """Even with nothing more sown, and all that the wells can give."""
    decision = np.zeros(len(year.scales.decision))
    decision[year.scales.area], decision[year.scales.pumping] = year.least_ha, year.on_call_hm3[1]
    return Candidate(year, decision).allocation_hm3 > year.limit_hm3


def _charge_puts_crops_at_risk(point: Candidate) -> bool:
    year = point.year
    if not year.charged or point.charge_hm3 < SPENT * year.limit_hm3:
        return False
    short_hm3 = point.short_hm3[:, year.least_ha > 0].sum()
    return bool(short_hm3 > 1e3 * year.tolerance_hm3 or not point.feasible)
