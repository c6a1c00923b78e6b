"""What a year's water is worth to the district, with its derivatives."""

import numpy as np

from abm.compiling import compiled
from abm.physics import pumping_work, salt_loss
from abm.spells import PUMPED, columns


@compiled
def pumping_cost(
    months: np.ndarray,
    demand_hm3: np.ndarray,
    lift_m: np.ndarray,
    days: np.ndarray,
    groups: np.ndarray,
    cost_per_hm3_m: float,
    toll_per_hm3: float,
    seed: np.ndarray,
    bend: np.ndarray,
) -> float:
    """The cost of the energy, from the months' rows.

    Its derivatives, and the toll's, are taken from `seed`. `bend` gets its second derivative in
    each group's usual pumping.
    """
    cost, total = 0.0, demand_hm3.sum()
    for t in range(12):
        for g in range(len(groups)):
            work, slope, curve = pumping_work(
                months[t, PUMPED + g], days[t], lift_m[g], groups[g].drawdown_m_day_hm3
            )
            cost += cost_per_hm3_m * work
            seed[t, PUMPED + g] -= cost_per_hm3_m * slope + toll_per_hm3
            bend[g] += cost_per_hm3_m * curve * (demand_hm3[t] / total) ** 2
    return cost


@compiled
def salt_harm(
    months: np.ndarray,
    earlier: np.ndarray,
    at_stake: np.ndarray,
    river_ds_m: float,
    crops: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
    seed: np.ndarray,
    bend: np.ndarray,
) -> np.ndarray:
    """The share of each crop's yield that salt takes, given the row of the `earlier` months.

    `at_stake` is each crop's revenue with no salt. The derivatives of what it loses are taken from
    `seed`, and `bend` gains the convex part of the second derivative in each module's pumping.
    """
    _, water_at, salt_at, _ = columns(len(modules), len(groups) - len(modules))
    lost = np.zeros(len(crops))
    for m in range(len(modules)):
        water, salt = earlier[water_at + m] + 1e-300, earlier[salt_at + m]
        for t in range(12):
            water += months[t, water_at + m]
            salt += months[t, salt_at + m]
        salinity, harm, harm_bend = salt / water, 0.0, 0.0
        for c in range(len(crops)):
            if crops[c].irrigated:
                loss, slope, curve = salt_loss(crops[c], salinity)
                lost[c] += modules[m].land_share * loss
                harm += modules[m].land_share * at_stake[c] * slope
                harm_bend += modules[m].land_share * at_stake[c] * curve
        if harm != 0:
            for t in range(12):
                seed[t, salt_at + m] -= harm / water
                seed[t, water_at + m] += harm * salinity / water
        if harm_bend > 0:
            bend[m] += harm_bend * ((groups[m].salinity_ds_m - river_ds_m) / water) ** 2
    return lost
