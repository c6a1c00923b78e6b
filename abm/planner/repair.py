"""Brings a plan that is a little past its limits back inside them, without a solver."""

from collections.abc import Callable

import numpy as np

from abm.planner.blocks import Block
from abm.planner.candidate import Candidate, Timing
from abm.spells import CLOSED, DRY, FULL, USUAL

ROUNDS = 12
NO_LOSS = 1e-5  # in money scales
DAMS = Block.STORAGE | Block.MAX_RELEASE


def repaired(point: Candidate) -> Candidate:
    """Sow less; or do with less water, where sowing less is a loss and that is a smaller one."""
    if point.feasible:
        return point
    smaller = _retreat(point, _smaller)
    if smaller.feasible and smaller.merit > point.merit - NO_LOSS:
        return smaller
    closed = _retreat(_within_each_month(point), _without_the_dam, lambda p: not p.broken & DAMS)
    plans = [smaller, _retreat(closed, _drier)]
    if Block.STORAGE in point.broken and point.transfer_hm3[:, :-1].any():
        # If water moved down early is what a dam lacks, no smaller area makes up for it.
        held = point.timing._replace(transfer_hm3=None)
        plans.append(repaired(Candidate(point.year, point.decision, held)))
    return max(plans, key=lambda plan: (plan.feasible, plan.merit))


def _within_each_month(point: Candidate) -> Candidate:
    """Close the dam for the part of each month that it cannot serve."""
    year = point.year
    lacking = np.maximum(point.release_hm3 - year.max_release_hm3, 0)
    if year.has_dams:
        lacking = np.maximum(lacking, point.storage.rationed_hm3)
    if lacking.max() <= year.tolerance_hm3 / 12:
        return point
    return _without_the_dam(point, np.minimum(lacking / np.maximum(point.release_hm3, 1e-300), 1))


def _retreat(
    point: Candidate,
    way: Callable[[Candidate, float], Candidate],
    enough: Callable[[Candidate], bool] = lambda plan: plan.feasible,
) -> Candidate:
    """Give up a share that grows until the plan keeps its limits. All of it always does."""
    plan, least = point, min(max(2 * point.breach, 1e-7), 1.0)
    for left in reversed(range(ROUNDS)):
        if enough(plan):
            break
        plan = way(point, least ** (left / (ROUNDS - 1)))
        if way is _smaller and plan.breach > point.breach:
            break  # sown crops cannot shrink
    return plan


def _without_the_dam(point: Candidate, share: float | np.ndarray) -> Candidate:
    """Full spells become closed ones, and usual spells dry ones, so that no well pumps more."""
    year, decision, lengths = point.year, point.decision.copy(), point.water.lengths.copy()
    share = share * (point.release_hm3 > year.tolerance_hm3 / 12)
    lengths[[CLOSED, DRY]] += share * lengths[[FULL, USUAL]]
    lengths[FULL] *= 1 - share
    decision[year.scales.lengths] = lengths[FULL:].ravel()
    return Candidate(year, decision, _owing_less(point, share))


def _smaller(point: Candidate, share: float) -> Candidate:
    year, decision = point.year, point.decision.copy()
    decision[: year.scales.pumping.stop] *= 1 - share
    kept_ha = np.minimum(point.area_ha, np.maximum(year.minimum_ha, year.standing_ha))
    decision[year.scales.area] = np.maximum(decision[year.scales.area], kept_ha)
    timing = _owing_less(point, share)._replace(transfer_hm3=point.transfer_hm3 * (1 - share))
    return Candidate(year, decision, timing)


def _drier(point: Candidate, share: float) -> Candidate:
    year, decision = point.year, point.decision.copy()
    lengths = decision[year.scales.lengths].reshape(-1, 12)
    lengths *= 1 - share
    lengths[-1] += share
    peak = year.monthly_wells_hm3 / point.calendar.max()
    decision[year.scales.pumping] = np.minimum(decision[year.scales.pumping], peak)
    return Candidate(year, decision, _owing_less(point, share))


def _owing_less(point: Candidate, share: float | np.ndarray) -> Timing:
    owed = point.timing.owed_hm3
    return point.timing._replace(owed_hm3=None if owed is None else owed * (1 - share))
