"""The water of the spells in which the wells give what they can, not what the plan chose.

It depends only on the month's demand and on the year's, so two differences give its derivatives.
"""

import numpy as np

from abm.compiling import compiled, inlined
from abm.delivery import ENTERING, LEDGER_COLUMNS, SEEPAGE, route_spell
from abm.delivery import PUMPED as PUMPED_IN
from abm.physics import flow_needed_hm3
from abm.spells import CLOSED, DRY, EKED, FULL, PUMPED, RELEASE, SEEPED, SERVED, columns


@compiled
def well_spells(
    demand_hm3: np.ndarray,
    total_hm3: float,
    monthly_hm3: np.ndarray,
    yearly_hm3: np.ndarray,
    wanted: np.ndarray,
    days: np.ndarray,
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Fill the `rows` that are `wanted`. Both are by (spell, month); the usual spell is left.

    `total_hm3` is the year's demand. `monthly_hm3` and `yearly_hm3` are what each group can give.
    """
    flow_at, water_at, salt_at, width = columns(len(modules), len(reaches))
    ledger, planned = np.zeros((len(reaches), LEDGER_COLUMNS)), np.zeros(width)
    most, first = np.zeros(len(groups)), int(np.int64(0))  # a literal would be compiled for anew
    for t in range(12):
        for spell in range(FULL, DRY):
            if demand_hm3[t] <= 0 or not wanted[spell, t]:
                continue
            for g in range(len(groups)):
                eked = yearly_hm3[g] * (demand_hm3[t] / total_hm3) if spell == EKED else np.inf
                most[g] = min(monthly_hm3[g], eked)
            if not (spell == CLOSED and wanted[FULL, t]):
                planned = _wells_first(demand_hm3[t], most, days[t], modules, reaches)
            row, ledger[:] = rows[spell, t], 0.0
            route_spell(
                planned, 1.0, 1.0 * (spell == FULL), first, len(reaches), days[t], river_ds_m,
                reaches, modules, groups, ledger, row[water_at:].reshape(2, -1),
            )  # fmt: skip
            for k in range(PUMPED, flow_at):
                row[k] = planned[k]
            for r in range(len(reaches)):
                row[flow_at + r] = ledger[r, ENTERING] + ledger[r, PUMPED_IN]
                row[RELEASE] += ledger[r, ENTERING] * reaches[r].first
                row[SEEPED] += ledger[r, SEEPAGE]
            for m in range(len(modules)):
                row[water_at + m] += row[PUMPED + m]
                row[salt_at + m] += row[PUMPED + m] * groups[m].salinity_ds_m
                row[SERVED] += row[water_at + m] * modules[m].efficiency


@inlined
def _wells_first(
    demand: float, most: np.ndarray, days: float, modules: np.ndarray, reaches: np.ndarray
) -> np.ndarray:
    """The pumping, flows and water that meet the demand with the least from the dam."""
    flow_at, water_at, _, width = columns(len(modules), len(reaches))
    row, taken = np.zeros(width), np.zeros(len(reaches))
    for m in range(len(modules)):
        module = modules[m]
        row[water_at + m] = demand * module.land_share / module.efficiency
        row[PUMPED + m] = min(most[m], row[water_at + m])
        if module.reach >= 0:
            taken[module.reach] += row[water_at + m] - row[PUMPED + m]
    below = 0.0
    for r in range(len(reaches) - 1, -1, -1):
        g = len(modules) + r
        row[flow_at + r], _ = flow_needed_hm3(reaches[r], taken[r] + below, days)
        row[PUMPED + g] = min(most[g], row[flow_at + r])
        below = 0.0 if reaches[r].first else row[flow_at + r] - row[PUMPED + g]
    return row
