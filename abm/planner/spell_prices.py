"""What spells would gain, at the prices of a step that had none. Gains are in money scales."""

import numpy as np

from abm.planner.blocks import SPELLS, Block
from abm.planner.candidate import Candidate
from abm.planner.compiled import Values
from abm.planner.tangents import Tangents
from abm.spells import CLOSED, DRY, SERVED

WORTH_A_STEP = 1e-5


def shortage_pays(tangents: Tangents, duals: Values) -> bool:
    """Whether a spell without the dam would gain on the usual and the full one."""
    full, *others = _by_spell(tangents, tangents.priced_gradient(duals), duals)
    return bool((others - np.maximum(full, 0)).max() > WORTH_A_STEP)


def most_from_spells(point: Candidate, blocks: Block, duals: Values) -> float:
    """What the best spell of each month would gain if it lasted all month and no price moved."""
    tangents = Tangents(point, blocks | SPELLS, np.ones(len(point.position)))
    duals = duals | {"over_allocation": _on_both(duals["over_allocation"])}
    gain, year = tangents.priced_gradient(duals), point.year
    # A group's capacity only bounds its usual pumping, so what is left there is its price.
    spent = point.pumped_hm3 >= year.wells_hm3 - 2 * year.tolerance_hm3
    gain -= (np.maximum(gain[year.scales.pumping], 0) * spent) @ tangents.slope("over_wells")
    return float(np.maximum(_by_spell(tangents, gain, duals, blocks), 0).max(axis=0).sum())


def _on_both(price: np.ndarray) -> np.ndarray:
    """Without spells the allocation is one limit, which stands for the charged one."""
    return price if len(price) == 2 else np.append(0.0, price)


def _by_spell(
    tangents: Tangents, gain: np.ndarray, duals: Values, blocks: Block = Block.CORE
) -> np.ndarray:
    """By (spell, month), less what the crops would lose by going short."""
    at = tangents.at
    year, scales = at.year, at.year.scales
    per_hm3 = -at.d_short / scales.money
    if "min_area" in duals:
        crops = scales.with_minimum(blocks)
        dry_share = year.dry_discount * year.basin.ha_per_hm3 * scales.inverse[scales.area]
        per_hm3[crops] += duals["min_area"] * dry_share[crops]
    # The first of a gap is borne by the crop that loses least by it.
    grown = year.water_hm3_ha * at.area_ha > year.tolerance_hm3
    cheapest = np.where(grown, per_hm3, per_hm3.max()).min(axis=1)
    gap = np.zeros((DRY + 1 - CLOSED, 12)) + at.water.demand_hm3
    gap[:-1] -= at.water.all_spells[CLOSED:, :, SERVED]
    by_spell = gain[scales.lengths].reshape(DRY, 12)
    by_spell[1:] -= gap * cheapest
    if not year.may_run_dry:
        by_spell[-1] = -np.inf
    return by_spell
