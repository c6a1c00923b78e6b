"""Which crops bear what the fields lack."""

import numpy as np

from abm.compiling import compiled
from abm.fields import share_shortage
from abm.orchards import SURVIVAL_SHARE
from abm.planner.year import Year


def shared_gaps(
    year: Year, area_ha: np.ndarray, gap_hm3: np.ndarray, planned_hm3: np.ndarray, least_hm3: float
) -> np.ndarray:
    """By (month, crop). Gaps of `least_hm3` or less count as none.

    A step foresees the gaps only roughly. What it missed goes first to crops that can bear it
    without falling under their minimum or losing trees, whose prices would swamp the step's gain.
    """
    wanted = year.water_hm3_ha * area_ha
    planned = np.minimum(planned_hm3, wanted)
    spare_ha = np.minimum(
        (area_ha - year.minimum_ha) / np.maximum(year.dry_discount, 1e-9),
        area_ha - SURVIVAL_SHARE * year.standing_ha * (year.worth.orchard_per_ha > 0),
    )
    spare = spare_ha * year.basin.depth_hm3_ha - year.short_hm3 - planned.sum(axis=0)
    short = np.zeros(wanted.shape)
    _share_out(gap_hm3, least_hm3, wanted, planned, spare, year.basin.shortage_order, short)
    return short


@compiled
def _share_out(
    gap: np.ndarray,
    least: float,
    wanted: np.ndarray,
    planned: np.ndarray,
    spare: np.ndarray,
    order: np.ndarray,
    short: np.ndarray,
) -> None:
    bearable = np.zeros(len(spare))
    for t in range(12):
        if gap[t] > least:
            for c in range(len(spare)):
                bearable[c] = min(planned[t, c] + max(spare[c], 0.0), wanted[t, c])
            first = share_shortage(gap[t], bearable, planned[t], order)
            shared = share_shortage(gap[t], wanted[t], first, order)
            for c in range(len(spare)):
                short[t, c] = shared[c]
                spare[c] -= shared[c] - planned[t, c]
