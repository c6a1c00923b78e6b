"""What a year's water is worth to the district, with its derivatives."""

import numpy as np

from abm.compiling import compiled, inlined
from abm.physics import TRACE_HM3, pumping_work, salt_loss
from abm.spells import PUMPED, columns


@compiled
def appraise(
    area_ha: np.ndarray,
    dry_ha: np.ndarray,
    months: np.ndarray,
    earlier: np.ndarray,
    demand_hm3: np.ndarray,
    worth: np.ndarray,
    lift_m: np.ndarray,
    cost_per_hm3_m: float,
    toll_per_hm3: float,
    days: np.ndarray,
    river_ds_m: float,
    crops: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
    seed: np.ndarray,
    bend: np.ndarray,
    by_crop: np.ndarray,
) -> tuple[float, float]:
    """The value of the harvest less the pumping, and the pumping's cost.

    `worth` is `Worth.per_ha`. It fills `seed` with the value's derivatives in `months`, `bend` with
    minus its second derivatives in the decision, and `by_crop` with the salt losses and the
    derivatives in area and in dry area.
    """
    revenue, cost, slope, dry_cost = worth[0], worth[1], worth[2], worth[3]
    by_group = bend[len(crops) :]
    paid = _pumping_cost(
        months, demand_hm3, lift_m, days, groups, cost_per_hm3_m, toll_per_hm3, seed, by_group
    )
    value, at_stake = -paid, np.empty(len(crops))
    for t in range(12):
        for g in range(len(groups)):
            value -= toll_per_hm3 * months[t, PUMPED + g]
    for c in range(len(crops)):
        at_stake[c] = revenue[c] * (area_ha[c] - crops[c].ky * dry_ha[c])
    lost = _salt_harm(months, earlier, at_stake, river_ds_m, crops, modules, groups, seed, by_group)
    for c in range(len(crops)):
        kept = 1 - lost[c] if at_stake[c] >= 0 else 1.0
        value += at_stake[c] * kept - dry_cost[c] * dry_ha[c]
        value -= area_ha[c] * (cost[c] + slope[c] * area_ha[c] / 2)
        by_crop[0, c], bend[c] = lost[c], slope[c]
        by_crop[1, c] = revenue[c] * kept - cost[c] - slope[c] * area_ha[c]
        by_crop[2, c] = -crops[c].ky * revenue[c] * kept - dry_cost[c]
    return value, paid


@inlined
def _pumping_cost(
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


@inlined
def _salt_harm(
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
        water, salt = earlier[water_at + m], earlier[salt_at + m]
        for t in range(12):
            water += months[t, water_at + m]
            salt += months[t, salt_at + m]
        if water <= TRACE_HM3:
            continue
        salinity, harm, harm_bend = salt / water, 0.0, 0.0
        for c in range(len(crops)):
            if crops[c].irrigated:
                loss, slope, curve = salt_loss(crops[c], salinity)
                lost[c] += modules[m].land_share * loss
                harm += modules[m].land_share * max(at_stake[c], 0.0) * slope
                harm_bend += modules[m].land_share * max(at_stake[c], 0.0) * curve
        if harm != 0:
            for t in range(12):
                seed[t, salt_at + m] -= harm / water
                seed[t, water_at + m] += harm * salinity / water
        if harm_bend > 0:
            bend[m] += harm_bend * ((groups[m].salinity_ds_m - river_ds_m) / water) ** 2
    return lost
