"""Where the convex steps start, so that they end at the best of the local optima.

Canals lose a smaller share of a larger flow. A crop that needs water in a quiet month can
therefore pay on a large area and lose on a small one, and no step leads from one to the other.
Salty wells do the like: a large area dilutes their salt, so a plan that pumps them hard and one
that keeps the water fresh can both be optima.
"""

from collections.abc import Iterator
from copy import copy

import numpy as np

from abm.physics import SALT_ROUNDING_DS_M
from abm.planner.blocks import Block
from abm.planner.candidate import Candidate
from abm.planner.solvers import StepSolver
from abm.planner.steps import Outcome, climb, crop_mix, improve
from abm.planner.year import Year
from abm.spells import CLOSED, DRY, EKED, FULL
from abm.sums import total

# In money scales: another optimum must gain more than the steps' own error.
CLEARLY_BETTER = 1e-5
# Where salt takes this share of a plan's value, a fresher plan within that share of it may win.
SALTY = 0.03
QUIET = 1.0  # a month is, for a crop that would add this many times its demand
SPENT = 0.98  # of the allocation
RESUMPTIONS = 4
WORTH_RESUMING = 2e-4  # the share of its merit that the last one gained


def first_guess(year: Year) -> np.ndarray:
    """No pumping, and every crop the same share of the way from its least to its most."""
    occupies, decision = year.basin.occupies, np.zeros(len(year.scales.decision))
    least, most = np.maximum(year.minimum_ha, year.least_ha), year.most_ha
    share = np.min((year.land_ha - occupies @ least) / np.maximum(occupies @ (most - least), 1e-9))
    decision[year.scales.area] = least + np.clip(share, 0, 1) * (most - least)
    return decision


def each_marginal_crop_raised(point: Candidate) -> Iterator[Candidate]:
    """The plan with one crop at a time at its most: those between their bounds and uncalibrated."""
    year = point.year
    for c in np.flatnonzero((np.array(crop_mix(point)) == 0) & (year.worth.slope_per_ha2 == 0)):
        yield _raised(point, int(c))


def with_late_crop(point: Candidate) -> Candidate | None:
    """The plan with one crop at its most: the one that adds most to a month after the shortage.

    Its water is cheap while allocation is left, but in a quiet month seepage ruins a small area.
    """
    year = point.year
    more_hm3 = year.water_hm3_ha * (year.most_ha - point.area_ha) * (year.worth.slope_per_ha2 == 0)
    rise = (more_hm3 / point.water.demand_hm3[:, None])[_last_short_month(point) + 1 :]
    if point.charge_hm3 > SPENT * year.limit_hm3 or rise.max(initial=0) < QUIET:
        return None
    return _raised(point, int(rise.max(axis=0).argmax()))


def _raised(point: Candidate, crop: int) -> Candidate:
    decision = point.decision.copy()
    decision[crop] = point.year.most_ha[crop]
    return Candidate(point.year, decision, point.timing)


def _last_short_month(point: Candidate) -> int:
    year = point.year
    room = (point.storage.storage_hm3 - year.floor_hm3).sum(axis=1)
    short = (room <= 1e3 * year.tolerance_hm3) | (year.max_release_hm3 == 0)
    return int(np.flatnonzero(short).max(initial=-1))


def with_all_trees(year: Year, point: Candidate) -> Iterator[Candidate]:
    """The plan with its orchards whole; then those alone, on the wells alone.

    No step leads to a crop whose months are idle and have a spell that it could not afford.
    """
    scales, decision = year.scales, point.decision.copy()
    decision[scales.area] = np.maximum(point.area_ha, year.standing_ha)
    yield Candidate(year, decision, point.timing)
    yield on_wells_alone(year, year.standing_ha)


def on_wells_alone(year: Year, area_ha: np.ndarray) -> Candidate:
    """These areas, with the wells eked out over every month in which a crop could grow."""
    scales, decision = year.scales, np.zeros(len(year.scales.decision))
    decision[scales.area] = area_ha
    decision[scales.lengths].reshape(DRY, 12)[EKED - FULL] = year.growing
    return Candidate(year, decision)


def fresher_start(solver: StepSolver, best: Outcome) -> Candidate | None:
    """If wells salt the harvest, the best plan that spares the most tender crop they harm."""
    point, year = best.point, best.point.year
    crops, margin = year.basin.crops, SALTY * abs(point.value)
    harm = point.salt_loss * point.area_ha * crops["revenue_per_ha"]
    if total(harm) <= margin:
        return None
    soil_per_water = (1 + 1 / (1 - crops["irrigation_efficiency"])) / 5
    spared_ds_m = (crops["salt_threshold_ds_m"] + SALT_ROUNDING_DS_M) / soil_per_water
    by_wells = (spared_ds_m > year.basin.river_ds_m) & (harm > SALTY * margin)
    if harm[by_wells].sum() <= margin:
        return None
    fresh = copy(year)
    fresh.basin = copy(year.basin)
    fresh.basin.max_salinity_ds_m = min(*spared_ds_m[by_wells], year.basin.max_salinity_ds_m)
    start = Candidate(fresh, point.decision.copy(), point.timing)
    found = improve(solver, start, best.blocks | Block.LEACHING, best.answer).point
    if found.merit < point.merit - margin / year.scales.money:
        return None
    return Candidate(year, found.decision, found.timing)


def with_idle_dam_closed(point: Candidate) -> Candidate | None:
    """The same water, with the dam closed where it is short and gives nothing anyway.

    Only from there does a step see that a larger area, or a further crop, could do without it.
    """
    year, lengths = point.year, point.water.lengths.copy()
    tied = (np.arange(12) <= _last_short_month(point)) & (
        point.release_hm3 <= 1e3 * year.tolerance_hm3
    )
    tied &= year.growing & (lengths[CLOSED:].sum(axis=0) < 0.5)
    if not tied.any():
        return None
    lengths[CLOSED, tied] += lengths[:CLOSED, tied].sum(axis=0)
    lengths[FULL, tied] = 0.0
    decision = point.decision.copy()
    decision[year.scales.lengths] = lengths[FULL:].ravel()
    return Candidate(year, decision, point.timing)


def better(best: Outcome, outcome: Outcome) -> Outcome:
    return outcome if outcome.point.merit > best.point.merit + CLEARLY_BETTER else best


def challenged(
    solver: StepSolver,
    best: Outcome,
    start: Candidate,
    more: Block = Block.CORE,
    *,
    patient: bool = False,
) -> Outcome:
    """The better of a plan and of the optimum from another start.

    Unless it is `patient`, it gives up on steps that promise no more than the plan has.
    """
    rival = None if patient else best.point
    outcome = improve(solver, start, best.blocks | more, best.answer, rival=rival)
    return better(best, outcome) if outcome.converged else best


def resumed(solver: StepSolver, best: Outcome) -> Outcome:
    """Go on from a plan with a new trust region, boldly and carefully, while either gains.

    Spells put kinks in the relations, and a trust region that shrinks at one stalls the rest too.
    """
    idle = 0
    for bold in (True, False) * RESUMPTIONS:
        point = best.point
        if bold:
            outcome = improve(solver, point, best.blocks, best.answer, rival=point)
        else:
            outcome = climb(solver, point, best.blocks, best.answer)
        best = better(best, outcome) if outcome.converged else best
        idle = 0 if best.point.merit > point.merit + WORTH_RESUMING * abs(point.merit) else idle + 1
        if idle == 2 or (outcome.converged and outcome.steps == 1):
            break
    return best
