"""The water of the usual spell, in which wells follow demand, and its derivatives.

A well group gives the same share of its module's or its reach's water in every month. That share
is set by `pumping_hm3`: what the group would pump if every month were one usual spell.

Each stage has a twin named `_back`, which carries derivatives from the stage's results back to
its inputs. A `seed` is the derivative of some one number with respect to each entry of the rows.
"""

import numpy as np

from abm.compiling import compiled, inlined
from abm.physics import flow_needed_hm3
from abm.spells import PUMPED, RELEASE, SEEPED, SERVED, columns

# Keeps shares defined where nothing flows.
TRICKLE_HM3 = 1e-9
# What the stages keep for their twins, by reach. Twelve gains follow: d flow / d delivery.
TAKEN, YEARLY, SHARE, SALINITY, GAIN = range(5)


@compiled
def usual_spell(
    demand_hm3: np.ndarray,
    pumping_hm3: np.ndarray,
    days: np.ndarray,
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
) -> tuple[float, float]:
    """Fill `rows` by month, from the fields' demand. `kept` is for `usual_spell_back`.

    Pumping that has no use is cut from `pumping_hm3`; the largest cuts in a module and in a reach
    are returned.
    """
    in_modules = _modules(demand_hm3, pumping_hm3, modules, reaches, rows, kept)
    in_reaches = _canals(demand_hm3, pumping_hm3, days, modules, reaches, rows, kept)
    _salt(river_ds_m, modules, reaches, groups, rows, kept)
    return in_modules, in_reaches


@inlined
def usual_spell_back(
    seed: np.ndarray,
    first: int,
    end: int,
    demand_hm3: np.ndarray,
    pumping_hm3: np.ndarray,
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
    d_demand: np.ndarray,
    d_pumping: np.ndarray,
) -> None:
    """Add the derivatives in demand and in pumping. `seed` is used up.

    It is zero outside the columns from `first` to `end`, so a stage that fills none is skipped.
    """
    _, water_at, salt_at, _ = columns(len(modules), len(reaches))
    d_share = d_taken = np.zeros(len(reaches))
    if end > salt_at:
        d_share = _salt_back(seed, river_ds_m, modules, reaches, groups, rows, kept)
    moved = max(first - PUMPED, 0), end - PUMPED  # the modules, if it is only their pumping
    if first < PUMPED or end > PUMPED + len(modules):
        moved = 0, len(modules)
    if end > salt_at or first < SERVED or (first < water_at and end > PUMPED + len(modules)):
        d_taken = _canals_back(
            seed, d_share, demand_hm3, modules, reaches, rows, kept, d_demand, d_pumping
        )
    _modules_back(
        seed, moved, d_taken, demand_hm3, pumping_hm3, modules, reaches, d_demand, d_pumping
    )


@inlined
def _modules(
    demand: np.ndarray,
    pumping: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
) -> float:
    """Each module's water, and what each reach must give for a hm3 of the district's demand."""
    _, water_at, _, _ = columns(len(modules), len(reaches))
    total, surplus = demand.sum(), 0.0
    for m in range(len(modules)):
        module = modules[m]
        need = module.land_share / module.efficiency
        surplus = max(surplus, pumping[m] - need * total)
        pumping[m] = min(pumping[m], need * total)
        pumped = pumping[m] / total
        water = need if module.reach >= 0 else pumped
        if module.reach >= 0:
            kept[TAKEN, module.reach] += max(need - pumped, 0.0)
        for t in range(12):
            rows[t, PUMPED + m], rows[t, water_at + m] = pumped * demand[t], water * demand[t]
            rows[t, SERVED] += water * demand[t] * module.efficiency
    return surplus


@inlined
def _modules_back(
    seed: np.ndarray,
    moved: tuple[int, int],
    d_taken: np.ndarray,
    demand: np.ndarray,
    pumping: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    d_demand: np.ndarray,
    d_pumping: np.ndarray,
) -> None:
    _, water_at, _, _ = columns(len(modules), len(reaches))
    total, d_total = demand.sum(), 0.0
    for m in range(moved[0], moved[1]):
        module, pumped = modules[m], pumping[m] / total
        water = module.land_share / module.efficiency if module.reach >= 0 else pumped
        d_pumped = d_water = 0.0
        for t in range(12):
            on_water = seed[t, water_at + m] + seed[t, SERVED] * module.efficiency
            d_demand[t] += seed[t, PUMPED + m] * pumped + on_water * water
            d_pumped += seed[t, PUMPED + m] * demand[t]
            d_water += on_water * demand[t]
        d_pumped += -d_taken[module.reach] if module.reach >= 0 else d_water
        d_pumping[m] += d_pumped / total
        d_total -= d_pumped * pumped / total
    for t in range(12):
        d_demand[t] += d_total


@inlined
def _canals(
    demand: np.ndarray,
    pumping: np.ndarray,
    days: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
) -> float:
    """Carry what the modules take up the canals to the dam."""
    flow_at, _, _, _ = columns(len(modules), len(reaches))
    below, surplus = np.zeros(12), 0.0
    for r in range(len(reaches) - 1, -1, -1):
        g, yearly = len(modules) + r, 0.0
        kept[TAKEN, r] += TRICKLE_HM3 / (1 + demand.sum())
        for t in range(12):
            delivery = kept[TAKEN, r] * demand[t] + below[t]
            flow, kept[GAIN + t, r] = flow_needed_hm3(reaches[r], delivery, days[t])
            rows[t, flow_at + r] = flow
            rows[t, SEEPED] += flow - delivery
            yearly += flow
        surplus = max(surplus, pumping[g] - yearly)
        pumping[g] = min(pumping[g], yearly)
        kept[YEARLY, r], kept[SHARE, r] = yearly, pumping[g] / yearly
        for t in range(12):
            rows[t, PUMPED + g] = kept[SHARE, r] * rows[t, flow_at + r]
            below[t] = rows[t, flow_at + r] - rows[t, PUMPED + g]
            if reaches[r].first:
                rows[t, RELEASE] += below[t]
                below[t] = 0.0
    return surplus


@inlined
def _canals_back(
    seed: np.ndarray,
    d_share: np.ndarray,
    demand: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
    d_demand: np.ndarray,
    d_pumping: np.ndarray,
) -> np.ndarray:
    flow_at, _, _, _ = columns(len(modules), len(reaches))
    d_inflow, d_taken = np.zeros(12), np.zeros(len(reaches))
    for r in range(len(reaches)):
        g, share = len(modules) + r, kept[SHARE, r]
        for t in range(12):
            if reaches[r].first:
                d_inflow[t] = seed[t, RELEASE]
            d_share[r] += (seed[t, PUMPED + g] - d_inflow[t]) * rows[t, flow_at + r]
        d_pumping[g] += d_share[r] / kept[YEARLY, r]
        d_yearly = -d_share[r] * share / kept[YEARLY, r]
        for t in range(12):
            d_flow = seed[t, flow_at + r] + seed[t, SEEPED] + d_yearly
            d_flow += share * seed[t, PUMPED + g] + (1 - share) * d_inflow[t]
            d_inflow[t] = d_flow * kept[GAIN + t, r] - seed[t, SEEPED]  # now of the next reach
            d_taken[r] += d_inflow[t] * demand[t]
            d_demand[t] += d_inflow[t] * kept[TAKEN, r]
    return d_taken


@inlined
def _salt(
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
) -> None:
    """Carry salt down the canals to the modules."""
    _, water_at, salt_at, _ = columns(len(modules), len(reaches))
    for r in range(len(reaches)):
        above = river_ds_m if reaches[r].first else kept[SALINITY, r - 1]
        rise = groups[len(modules) + r].salinity_ds_m - above
        kept[SALINITY, r] = above + kept[SHARE, r] * rise
    for m in range(len(modules)):
        well = groups[m].salinity_ds_m
        canal = kept[SALINITY, modules[m].reach] if modules[m].reach >= 0 else well
        for t in range(12):
            rise = rows[t, PUMPED + m] * (well - canal)
            rows[t, salt_at + m] = rows[t, water_at + m] * canal + rise


@inlined
def _salt_back(
    seed: np.ndarray,
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    rows: np.ndarray,
    kept: np.ndarray,
) -> np.ndarray:
    _, water_at, salt_at, _ = columns(len(modules), len(reaches))
    d_salinity, d_share = np.zeros(len(reaches)), np.zeros(len(reaches))
    for m in range(len(modules)):
        well, r = groups[m].salinity_ds_m, modules[m].reach
        canal, d_canal = kept[SALINITY, r] if r >= 0 else well, 0.0
        for t in range(12):
            on_salt = seed[t, salt_at + m]
            seed[t, water_at + m] += on_salt * canal
            seed[t, PUMPED + m] += on_salt * (well - canal)
            d_canal += on_salt * (rows[t, water_at + m] - rows[t, PUMPED + m])
        if r >= 0:
            d_salinity[r] += d_canal
    for r in range(len(reaches) - 1, -1, -1):
        above = river_ds_m if reaches[r].first else kept[SALINITY, r - 1]
        d_share[r] = d_salinity[r] * (groups[len(modules) + r].salinity_ds_m - above)
        if not reaches[r].first:
            d_salinity[r - 1] += d_salinity[r] * (1 - kept[SHARE, r])
    return d_share
