"""The limits that bind a plan and the minimums that it misses, by the true physics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.planner.planner import Plan

BINDS_WITHIN = 1e-5


class Limit(NamedTuple):
    constraint: str
    item: str
    value: float
    limit: float
    unit: str


def binding_limits(plan: Plan) -> list[Limit]:
    """Every limit that the plan touches. Wells at capacity are counted in one row."""
    return [
        row
        for row in _limits(plan)
        if abs(row.value - row.limit) <= BINDS_WITHIN * max(abs(row.limit), 1.0)
    ]


def _limits(plan: Plan) -> Iterator[Limit]:
    point, flows = plan.point, plan.flows
    year, basin = point.year, point.year.basin
    district, release = basin.scenario.district, flows.release_hm3
    capped = year.limit_hm3 == district.max_annual_release_hm3
    name = "max_annual_release" if capped else "allocation"
    yield Limit(name, "district", point.allocation_hm3, year.limit_hm3, "hm3")
    for season, area in zip(basin.seasons, basin.occupies @ plan.area_ha, strict=True):
        yield Limit("land", season, area, basin.irrigable_ha, "ha")
    for crop, area in zip(basin.scenario.crops, plan.area_ha, strict=True):
        if crop.max_area_ha:
            yield Limit("max_area", crop.name, area, crop.max_area_ha, "ha")
        if crop.min_area_ha:
            yield Limit("min_area", crop.name, area, crop.min_area_ha, "ha")

    capacity = basin.group_capacity_hm3
    peak = basin.scenario.pumping.peak_month_share
    for name, volume, most in (
        ("pumping_capacity", plan.pumping_hm3, capacity),
        ("monthly_pumping", plan.pumping_hm3 * flows.calendar.max(), capacity * peak),
    ):
        full = (most > 0) & (volume >= most * (1 - BINDS_WITHIN))
        if full.any():
            item = f"{full.sum()} of {np.count_nonzero(most)} modules and reaches"
            yield Limit(name, item, volume[full].sum(), most[full].sum(), "hm3")

    need = basin.modules["land_share"] / basin.modules["efficiency"] * flows.demand_hm3
    salinity = basin.max_salinity_ds_m + point.economy.excess_salt / need
    for m, module in enumerate(basin.module_names):
        if plan.area_ha.any():
            yield Limit("leaching", module, salinity[m], basin.max_salinity_ds_m, "dS/m")
            yield Limit("module_demand", module, plan.pumping_hm3[m], need[m], "hm3")
    pumped = flows.pumped_hm3[:, len(basin.modules) :].sum(axis=0)
    for r, reach in enumerate(basin.reach_names):
        flow, most = flows.flow_hm3[:, r], basin.reaches["capacity_hm3"][r]
        if pumped[r] > BINDS_WITHIN:
            yield Limit("canal_demand", reach, pumped[r], flow.sum(), "hm3")
        if np.isfinite(most[0]):
            month = np.argmax(flow / most)
            yield Limit("canal_capacity", reach, flow[month], most[month], "hm3")

    for name, value, bound in (
        ("max_monthly_release", release.max(), district.max_monthly_release_hm3),
        ("min_monthly_release", release.min(), district.min_monthly_release_hm3),
        ("min_annual_release", release.sum(), district.min_annual_release_hm3),
    ):
        if bound:
            yield Limit(name, "district", value, bound, "hm3")
    # One reservoir at its minimum binds nothing while others above it hold water.
    active = point.storage.storage_hm3 - year.floor_hm3
    month = np.argmin(active.sum(axis=1))
    total, floor = point.storage.storage_hm3[month].sum(), year.floor_hm3[month].sum()
    yield Limit("min_storage", "all reservoirs", total, floor, "hm3")
