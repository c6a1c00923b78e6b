"""From the scaled answer of a convex step to a decision in hectares and hm3."""

import numpy as np

from abm.compiling import in_place
from abm.planner.blocks import Block
from abm.planner.candidate import Candidate, Timing
from abm.planner.compiled import Values
from abm.planner.year import Year
from abm.spells import USUAL
from abm.sums import total


@in_place
def _unscale(
    scaled: np.ndarray, unit: np.ndarray, least_ha: np.ndarray, most_ha: np.ndarray, out: np.ndarray
) -> None:
    """An interior-point solver stops just short of its bounds."""
    for k in range(len(scaled)):
        if scaled[k] >= 1e-8:
            out[k] = unit[k] * (1.0 if abs(scaled[k] - 1) < 1e-9 else scaled[k])
    for c in range(len(least_ha)):
        out[c] = min(max(out[c], least_ha[c]), most_ha[c])


def answer_of(year: Year, primal: Values) -> tuple[np.ndarray, Timing]:
    """A step's answer in hectares and hm3."""
    scales, water = year.scales, year.scales.water_hm3
    decision = np.zeros(len(scales.decision))
    _unscale(primal["decision"], scales.decision, year.least_ha, year.most_ha, decision)
    transfer = short = owed = None
    if "outflow" in primal:
        transfer = np.ascontiguousarray(np.maximum(primal["outflow"], 0) * water)
    if len(primal["decision"]) > scales.pumping.stop:
        lengths = decision[scales.lengths].reshape(-1, 12)
        lengths[lengths < 1e-6] = 0.0
        lengths /= np.maximum(lengths.sum(axis=0), 1)
    if "short" in primal:
        short = np.zeros(scales.thirsty.shape)
        short[scales.thirsty] = np.maximum(primal["short"], 0) * scales.short_hm3
    if "bypass" in primal:
        release = np.maximum(primal["release"], 0) * water
        owed = np.where(primal["bypass"] > 1e-7, release, np.minimum(release, year.min_release_hm3))
        owed[: year.month] = 0.0
    return decision, Timing(transfer, short, owed)


def with_usual_volumes(point: Candidate, decision: np.ndarray, blocks: Block) -> np.ndarray:
    """Let each well group pump in its usual spells what the step foresaw.

    That volume is its usual pumping times those spells' share of the year, and a step sees only
    the first-order change of the product.
    """
    if Block.TOP_UP not in blocks:
        return decision
    year, scales, decision = point.year, point.year.scales, decision.copy()
    demand = year.water_hm3_ha.dot(decision[scales.area]) + year.trickle_hm3
    usual = 1 - decision[scales.lengths].reshape(-1, 12).sum(axis=0)
    before, after = (
        point.water.lengths[USUAL].dot(point.calendar),
        usual.dot(demand) / total(demand),
    )
    if after > 0.05:
        volume = (
            before * decision[scales.pumping] + (after - before) * point.decision[scales.pumping]
        )
        decision[scales.pumping] = np.minimum(np.maximum(volume / after, 0), year.wells_hm3)
    return decision
