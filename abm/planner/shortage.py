"""Which crops bear what the fields lack."""

import numpy as np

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
    wanted, order = year.water_hm3_ha * area_ha, year.basin.shortage_order
    planned, short = np.minimum(planned_hm3, wanted), np.zeros(wanted.shape)
    spare_ha = np.minimum(
        (area_ha - year.minimum_ha) / np.maximum(year.dry_discount, 1e-9),
        area_ha - SURVIVAL_SHARE * year.standing_ha * (year.worth.orchard_per_ha > 0),
    )
    spare = spare_ha * year.basin.depth_hm3_ha - year.short_hm3 - planned.sum(axis=0)
    for t in np.flatnonzero(gap_hm3 > least_hm3).tolist():
        bearable = np.minimum(planned[t] + np.maximum(spare, 0), wanted[t])
        first = share_shortage(gap_hm3[t], bearable, planned[t], order)
        short[t] = share_shortage(gap_hm3[t], wanted[t], first, order)
        spare -= short[t] - planned[t]
    return short
