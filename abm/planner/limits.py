"""The limits that bind a plan, by the true physics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.planner.candidate import Candidate
from abm.planner.planner import Plan
from abm.spells import columns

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
        for part in (_allocation, _crops, _wells, _canals, _releases)
        for row in part(plan.point)
        if abs(row.value - row.limit) <= BINDS_WITHIN * max(abs(row.limit), 1.0)
    ]


def _allocation(point: Candidate) -> Iterator[Limit]:
    year = point.year
    capped = year.limit_hm3 == year.basin.scenario.district.max_annual_release_hm3
    name = "max_annual_release" if capped else "allocation"
    yield Limit(name, "district", point.charge_hm3, year.limit_hm3, "hm3")


def _crops(point: Candidate) -> Iterator[Limit]:
    basin = point.year.basin
    for season, area in zip(basin.seasons, basin.occupies @ point.area_ha, strict=True):
        yield Limit("land", season, area, basin.irrigable_ha, "ha")
    for crop, area in zip(basin.scenario.crops, point.area_ha, strict=True):
        if crop.max_area_ha:
            yield Limit("max_area", crop.name, area, crop.max_area_ha, "ha")
        if crop.min_area_ha:
            yield Limit("min_area", crop.name, area, crop.min_area_ha, "ha")


def _wells(point: Candidate) -> Iterator[Limit]:
    year = point.year
    for name, volume, most in (
        ("pumping_capacity", point.pumped_hm3, year.wells_hm3),
        ("monthly_pumping", point.water.pumped_hm3.max(axis=0), year.monthly_wells_hm3),
    ):
        full = (most > 0) & (volume >= most * (1 - BINDS_WITHIN) - 2 * year.tolerance_hm3)
        if full.any():
            item = f"{full.sum()} of {np.count_nonzero(most)} modules and reaches"
            yield Limit(name, item, np.maximum(volume, most)[full].sum(), most[full].sum(), "hm3")
    yield Limit("pumping_cap", "district", point.total_pumped_hm3, year.cap_hm3, "hm3")
    if year.base_hm3:
        yield Limit("base_pumping", "district", point.total_pumped_hm3, year.base_hm3, "hm3")


def _canals(point: Candidate) -> Iterator[Limit]:
    basin, pumped = point.year.basin, point.pumped_hm3
    _, water_at, salt_at, _ = columns(len(basin.modules), len(basin.reaches))
    sums = point.water.months.sum(axis=0)
    for m, module in enumerate(basin.module_names):
        if (water := sums[water_at + m]) > BINDS_WITHIN:
            yield Limit(
                "leaching", module, sums[salt_at + m] / water, basin.max_salinity_ds_m, "dS/m"
            )
            if basin.modules["reach"][m] >= 0:
                yield Limit("module_demand", module, pumped[m], water, "hm3")
    for r, reach in enumerate(basin.reach_names):
        flow, most = point.flow_hm3[:, r], basin.reaches["capacity_hm3"][r]
        if (volume := pumped[len(basin.modules) + r]) > BINDS_WITHIN:
            yield Limit("canal_demand", reach, volume, flow.sum(), "hm3")
        if np.isfinite(most[0]):
            month = np.argmax(flow / most)
            yield Limit("canal_capacity", reach, flow[month], most[month], "hm3")


def _releases(point: Candidate) -> Iterator[Limit]:
    year, release, basin = point.year, point.release_hm3, point.year.basin
    most = np.where(basin.max_release_hm3 > 0, basin.max_release_hm3, np.inf)
    least = np.where(basin.min_release_hm3 > 0, basin.min_release_hm3, np.inf)
    for name, bounds in (("max_monthly_release", most), ("min_monthly_release", least)):
        month = np.argmin(np.abs(release - bounds))
        if np.isfinite(bounds[month]):
            yield Limit(name, "district", release[month], bounds[month], "hm3")
    if least_hm3 := basin.scenario.district.min_annual_release_hm3:
        yield Limit("min_annual_release", "district", point.allocation_hm3, least_hm3, "hm3")
    if year.has_dams:
        # One reservoir at its minimum binds nothing while others above it hold water.
        total, floor = point.storage.storage_hm3.sum(axis=1), year.floor_hm3.sum(axis=1)
        month = year.month + np.argmin((total - floor)[year.month :])
        yield Limit("min_storage", "all reservoirs", total[month], floor[month], "hm3")
