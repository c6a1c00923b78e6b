"""What the water that reaches the modules does there: yields, percolation and the pumps' work."""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiled
from abm.physics import TRACE_HM3, leaching_fraction, pumping_work, salt_loss, water_yield


class Harvest(NamedTuple):
    short_hm3: np.ndarray  # by (month, crop): irrigation that did not come
    watered_share: np.ndarray  # by crop: the share of its water that came
    relative_yield: np.ndarray  # by crop
    percolation_hm3: np.ndarray  # by module, with its distribution losses
    transpired_hm3: float
    leached_salt: float
    pumping_work_hm3_m: float


@compiled
def share_shortage(
    gap_hm3: float, wanted_hm3: np.ndarray, planned_hm3: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Divide a month's shortage between the crops, as planned as far as that goes.

    Beyond the plan, the crops go short one after the other, in `order`.
    """
    short, planned = np.zeros(len(wanted_hm3)), 0.0
    for c in range(len(short)):
        short[c] = min(planned_hm3[c], wanted_hm3[c])
        planned += short[c]
    rest = gap_hm3 - planned
    for c in order:
        if planned > gap_hm3:
            short[c] *= gap_hm3 / planned
        else:
            more = min(rest, wanted_hm3[c] - short[c])
            short[c] += more
            rest -= more
    return short


@compiled
def harvest(
    first_month: int,
    end_month: int,
    area_ha: np.ndarray,
    planned_short_hm3: np.ndarray,
    order: np.ndarray,
    arrived: np.ndarray,
    pumped_hm3: np.ndarray,
    lift_m: np.ndarray,
    days: np.ndarray,
    crops: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
) -> Harvest:
    """Crops and percolation over a span of months, from what the canals and wells delivered.

    `arrived` is the canals' (month, water or salt, module). `pumped_hm3` and `lift_m` are
    (month, well group).
    """
    short, wanted = np.zeros((12, len(crops))), np.zeros(len(crops))
    full, applied = np.zeros(len(crops)), np.zeros(len(crops))
    water, salt, on_fields = np.zeros(len(modules)), np.zeros(len(modules)), np.zeros(len(modules))
    work = 0.0
    for t in range(first_month, end_month):
        for c in range(len(crops)):
            wanted[c] = area_ha[c] * crops[c].water_hm3_ha[t]
            full[c] += wanted[c]
        demand, gap = wanted.sum(), 0.0
        for m in range(len(modules)):
            volume, need = arrived[t, 0, m] + pumped_hm3[t, m], modules[m].land_share * demand
            water[m] += volume
            salt[m] += arrived[t, 1, m] + pumped_hm3[t, m] * groups[m].salinity_ds_m
            served = min(volume * modules[m].efficiency, need)
            on_fields[m] += served
            gap += need - served
        if gap > 0:
            shared = share_shortage(gap, wanted, planned_short_hm3[t], order)
            for c in range(len(crops)):
                short[t, c] = shared[c]
        for c in range(len(crops)):
            applied[c] += wanted[c] - short[t, c]
        for g in range(len(groups)):
            drawdown = groups[g].drawdown_m_day_hm3
            work += pumping_work(pumped_hm3[t, g], days[t], lift_m[t, g], drawdown)[0]

    watered, relative_yield = np.zeros(len(crops)), np.zeros(len(crops))
    percolation, transpired, total = np.empty(len(modules)), 0.0, max(on_fields.sum(), 1e-300)
    for m in range(len(modules)):
        percolation[m] = water[m] - on_fields[m]
    for c in range(len(crops)):
        watered[c] = relative_yield[c] = area_ha[c] != 0
        if full[c] == 0:
            continue
        for m in range(len(modules)):
            loss = salt_loss(crops[c], salt[m] / water[m])[0] if water[m] > TRACE_HM3 else 0.0
            relative_yield[c] -= modules[m].land_share * loss
            volume, leaching = applied[c] * on_fields[m] / total, leaching_fraction(crops[c], loss)
            percolation[m] += volume * leaching
            transpired += volume * (1 - leaching)
        watered[c] = applied[c] / full[c]
        relative_yield[c] *= water_yield(crops[c], watered[c])
    return Harvest(short, watered, relative_yield, percolation, transpired, salt.sum(), work)
