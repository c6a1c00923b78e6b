"""What the water really does on its way from the dam to the harvest."""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiled
from abm.physics import leaching_fraction, pumping_work, salt_loss, seepage_hm3, water_yield

# Columns of a canal's ledger. Salt is counted as hm3 x dS/m.
ENTERING, PUMPED, SEEPAGE, DIVERTED, LEAVING, SALINITY = range(6)


@compiled
def route_canal(
    reaches: np.ndarray,
    month: int,
    days: float,
    inflow_hm3: float,
    salinity_ds_m: float,
    well_ds_m: np.ndarray,
    orders: np.ndarray,
    ledger: np.ndarray,
) -> None:
    """Route a month's water and salt down one canal, and fill that month of `ledger`.

    `orders` is (month, reach, 3): the plan's pumping, diversion and flow passed on. The gates
    divide what arrives in the planned proportion, so a shortage is shared by all.
    """
    for r in range(len(reaches)):
        pumped, diverted, passed = orders[month, r, 0], orders[month, r, 1], orders[month, r, 2]
        flow = inflow_hm3 + pumped
        if flow > 0:
            salinity_ds_m = (inflow_hm3 * salinity_ds_m + pumped * well_ds_m[r]) / flow
        seepage, _ = seepage_hm3(reaches[r], flow, days)
        taken = (flow - seepage) * diverted / (diverted + passed) if diverted > 0 else 0.0
        row = ledger[month, r]
        row[ENTERING], row[PUMPED], row[SEEPAGE], row[DIVERTED] = inflow_hm3, pumped, seepage, taken
        inflow_hm3 = max(flow - seepage - taken, 0.0)
        row[LEAVING], row[SALINITY] = inflow_hm3, salinity_ds_m


class Harvest(NamedTuple):
    watered_ha: np.ndarray  # by crop: the area times the share of its water that came
    relative_yield: np.ndarray  # by crop
    percolation_hm3: np.ndarray  # by module, with its distribution losses
    transpired_hm3: float
    leached_salt: float
    pumping_work_hm3_m: float


@compiled
def harvest(
    first_month: int,
    end_month: int,
    area_ha: np.ndarray,
    planned_hm3: np.ndarray,
    pumped_hm3: np.ndarray,
    ledger: np.ndarray,
    lift_m: np.ndarray,
    days: np.ndarray,
    crops: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
) -> Harvest:
    """Crops and percolation over a span of months, from what the canals and wells delivered.

    `planned_hm3` is (month, module) and `pumped_hm3` is (month, well group).
    """
    watered, relative_yield = np.zeros(len(crops)), np.zeros(len(crops))
    percolation, transpired, leached, work = np.zeros(len(modules)), 0.0, 0.0, 0.0
    demand, reach_planned = np.zeros(12), np.zeros((12, ledger.shape[1]))
    for t in range(first_month, end_month):
        for c in range(len(crops)):
            demand[t] += area_ha[c] * crops[c].water_hm3_ha[t]
        for m in range(len(modules)):
            reach_planned[t, modules[m].reach] += planned_hm3[t, m]
        for g in range(len(groups)):
            drawdown = groups[g].drawdown_m_day_hm3
            work += pumping_work(pumped_hm3[t, g], days[t], lift_m[g], drawdown)[0]

    supplied, salinity = np.zeros(12), np.zeros(12)
    for m in range(len(modules)):
        module, r = modules[m], modules[m].reach
        for t in range(first_month, end_month):
            share = planned_hm3[t, m] / reach_planned[t, r] if planned_hm3[t, m] > 0 else 0.0
            surface = share * ledger[t, r, DIVERTED]
            water = surface + pumped_hm3[t, m]
            salt = surface * ledger[t, r, SALINITY] + pumped_hm3[t, m] * groups[m].salinity_ds_m
            salinity[t] = salt / water if water > 0 else 0.0
            wanted = module.land_share * demand[t]
            supplied[t] = min(water * module.efficiency / wanted, 1.0) if wanted > 0 else 0.0
            lost = water - supplied[t] * wanted
            percolation[m] += lost
            leached += lost * salinity[t]
        for c in range(len(crops)):
            crop, full, depth, salt = crops[c], 0.0, 0.0, 0.0
            if area_ha[c] == 0:
                continue
            for t in range(first_month, end_month):
                full += crop.water_hm3_ha[t]
                depth += crop.water_hm3_ha[t] * supplied[t]
                salt += crop.water_hm3_ha[t] * supplied[t] * salinity[t]
            loss = salt_loss(crop, salt / depth)[0] if depth > 0 else 0.0
            share, area = depth / full if full > 0 else 1.0, module.land_share * area_ha[c]
            watered[c] += area * share
            relative_yield[c] += module.land_share * (1 - loss) * water_yield(crop, share)
            leaching = leaching_fraction(crop, loss)
            percolation[m] += area * depth * leaching
            transpired += area * depth * (1 - leaching)
            leached += area * salt
    return Harvest(watered, relative_yield, percolation, transpired, leached, work)
