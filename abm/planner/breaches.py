"""How far a plan is past each limit, and what its missed minimums cost."""

import numpy as np

from abm.compiling import in_place
from abm.orchards import SURVIVAL_SHARE
from abm.spells import PUMPED, SERVED, columns


@in_place
def district_breaches(
    months: np.ndarray,
    earlier: np.ndarray,
    demand_hm3: np.ndarray,
    usual_hm3: np.ndarray,
    release_hm3: np.ndarray,
    yearly_wells_hm3: np.ndarray,
    monthly_wells_hm3: np.ndarray,
    rated_hm3: np.ndarray,
    max_release_hm3: np.ndarray,
    max_ds_m: float,
    reaches: np.ndarray,
    pumped_hm3: np.ndarray,
    excess_salt: np.ndarray,
) -> tuple[float, float, float, float, float, float]:
    """The worst excess over the wells' peak and the canals' capacity, as shares; then in hm3, over
    the leaching limit, the monthly release, the wells' year, and the water that the fields get.

    It fills `pumped_hm3` by group and `excess_salt` by module.
    """
    modules = len(excess_salt)
    flow_at, water_at, salt_at, _ = columns(modules, len(reaches))
    peak = canal = salt = release = wells = gap = -np.inf
    busiest, total = 0.0, demand_hm3.sum()
    for t in range(12):
        busiest = max(busiest, demand_hm3[t] / total)
    for m in range(modules):
        # Salt beyond the limit in past months cannot be held against the rest.
        excess_salt[m] = min(earlier[salt_at + m] - max_ds_m * earlier[water_at + m], 0.0)
        for t in range(12):
            excess_salt[m] += months[t, salt_at + m] - max_ds_m * months[t, water_at + m]
        salt = max(salt, modules * excess_salt[m])
    for g in range(len(usual_hm3)):
        for t in range(12):
            pumped_hm3[g] += months[t, PUMPED + g]
        wells = max(wells, pumped_hm3[g] - yearly_wells_hm3[g])
        if rated_hm3[g] > 0:
            peak = max(peak, (usual_hm3[g] * busiest - monthly_wells_hm3[g]) / rated_hm3[g])
    for t in range(12):
        release = max(release, release_hm3[t] - max_release_hm3[t])
        gap = max(gap, demand_hm3[t] - months[t, SERVED])
        for r in range(len(reaches)):
            canal = max(canal, months[t, flow_at + r] / reaches[r].capacity_hm3[t] - 1)
    return peak, canal, salt, release, wells, gap


@in_place
def missed_areas(
    area_ha: np.ndarray,
    dry_ha: np.ndarray,
    minimum_ha: np.ndarray,
    dry_discount: np.ndarray,
    minimum_per_ha: np.ndarray,
    standing_ha: np.ndarray,
    orchard_per_ha: np.ndarray,
) -> tuple[float, float]:
    """The price of the hectares under the minimums and of lost orchards, and those orchards' ha."""
    cost = lost_ha = 0.0
    for c in range(len(area_ha)):
        counted = area_ha[c] - dry_discount[c] * dry_ha[c]
        cost += minimum_per_ha[c] * max(minimum_ha[c] - counted, 0.0)
        if orchard_per_ha[c] > 0:
            alive = min(area_ha[c], (area_ha[c] - dry_ha[c]) / SURVIVAL_SHARE)
            lost_ha += max(standing_ha[c] - alive, 0.0)
            cost += orchard_per_ha[c] * max(standing_ha[c] - alive, 0.0)
    return cost, lost_ha
