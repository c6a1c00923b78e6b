"""What the water really does on its way from the dam to the modules."""

import numpy as np

from abm import spells
from abm.compiling import compiled
from abm.physics import seepage_hm3

# Columns of a canal's ledger. Salt is counted as hm3 x dS/m.
ENTERING, PUMPED, SEEPAGE, DIVERTED, LEAVING, SALT, DRAINED_SALT = range(7)
LEDGER_COLUMNS = 7


@compiled
def route_spell(
    planned: np.ndarray,
    length: float,
    head_share: float,
    first: int,
    end: int,
    days: float,
    river_ds_m: float,
    reaches: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
    ledger: np.ndarray,
    arrived: np.ndarray,
) -> None:
    """Route a spell's water and salt down the reaches from `first` to `end`, which start a canal.

    `planned` is the spell's row, and each head gets `head_share` of its planned inflow. The gates
    divide what arrives in the planned proportion, so a shortage is shared by all. The result,
    times `length`, is added to `ledger` by reach, and to the modules' water and salt in `arrived`.
    """
    flow_at, water_at, _, _ = spells.columns(len(modules), len(reaches))
    wells = planned[spells.PUMPED : flow_at]
    room = np.zeros((3, len(reaches)))
    ordered, filled, salinity = room[0], room[1], room[2]
    for m in range(len(modules)):
        if first <= modules[m].reach < end:
            ordered[modules[m].reach] += planned[water_at + m] - wells[m]
    inflow = ds_m = 0.0
    for r in range(first, end):
        g = len(modules) + r
        if reaches[r].first:
            inflow, ds_m = head_share * (planned[flow_at + r] - wells[g]), river_ds_m
        tail = r + 1 == end or reaches[r + 1].first
        passed = 0.0 if tail else planned[flow_at + r + 1] - wells[g + 1]
        flow = inflow + wells[g]
        if flow > 0:
            ds_m = (inflow * ds_m + wells[g] * groups[g].salinity_ds_m) / flow
        seepage, _ = seepage_hm3(reaches[r], flow, days)
        if ordered[r] > 0:
            filled[r] = (flow - seepage) / (ordered[r] + passed)
        taken, salinity[r] = filled[r] * ordered[r], ds_m
        leaving = max(flow - seepage - taken, 0.0)
        drained = seepage + leaving * tail
        entry = inflow, wells[g], seepage, taken, leaving, flow * ds_m, drained * ds_m
        for column in range(LEDGER_COLUMNS):
            ledger[r, column] += length * entry[column]
        inflow = leaving
    for m in range(len(modules)):
        r = modules[m].reach
        if first <= r < end:
            water = length * filled[r] * (planned[water_at + m] - wells[m])
            arrived[0, m] += water
            arrived[1, m] += water * salinity[r]


@compiled
def route_months(
    first_month: int,
    end_month: int,
    planned: np.ndarray,
    lengths: np.ndarray,
    head_share: np.ndarray,
    first: int,
    end: int,
    days: np.ndarray,
    river_ds_m: float,
    reaches: np.ndarray,
    modules: np.ndarray,
    groups: np.ndarray,
    ledger: np.ndarray,
    arrived: np.ndarray,
) -> None:
    """`route_spell` for every spell of some months. `ledger` and `arrived` have the month first."""
    for t in range(first_month, end_month):
        for s in range(len(planned)):
            if lengths[s, t] > 0:
                route_spell(
                    planned[s, t], lengths[s, t], head_share[t], first, end, days[t], river_ds_m,
                    reaches, modules, groups, ledger[t], arrived[t],
                )  # fmt: skip
