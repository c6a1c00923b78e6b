"""A scenario as arrays, in the order and the units that the compiled physics needs.

Months count from the start of the water year. Reservoirs and reaches run from upstream to
downstream. A well group is the wells of one module or, after all modules, of one reach.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from abm import physics
from abm.scenario.schema import Scenario
from abm.scenario.schema.district import PERENNIAL
from abm.scenario.schema.reservoirs import Reservoir

DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
HM3_PER_HA_MM = 1e-5
BRINE_DS_M = 1e3


@cache
def _dtype(fields: tuple[tuple[str, str, tuple[int, ...]], ...]) -> np.dtype:
    # Numba dispatches on the identity of a dtype, so equal tables must share one.
    return np.dtype((np.record, list(fields)), align=True)


def _table(rows: Sequence[Any] = (), copied: str = "", **columns: Any) -> np.ndarray:
    """A record array of the attributes named in `copied`, and of further columns."""
    arrays = {name: np.array([getattr(row, name) for row in rows]) for name in copied.split()}
    arrays |= {name: np.asarray(column) for name, column in columns.items()}
    dtype = _dtype(tuple((name, a.dtype.str, a.shape[1:]) for name, a in arrays.items()))
    table = np.zeros(len(next(iter(arrays.values()))), dtype)
    for name, array in arrays.items():
        table[name] = array
    return table


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)


class Basin:
    """Everything about a scenario that no run changes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._shift = 1 - scenario.inflows.water_year_start_month
        self.days = self._monthly(DAYS)
        self.irrigable_ha = sum(module.area_ha for module in scenario.modules)
        pumping = scenario.pumping
        self.cost_per_hm3_m = (
            physics.KWH_PER_HM3_M * pumping.energy_price_per_kwh / pumping.efficiency
        )
        self._add_reservoirs()
        self._add_crops()
        self._add_canals()
        self._add_wells()
        self.max_salinity_ds_m = self._leaching_limit()

    def _monthly(self, values: Any) -> np.ndarray:
        return np.roll(np.array(values, float), self._shift, axis=-1)

    def _add_reservoirs(self) -> None:
        by_name = {reservoir.name: reservoir for reservoir in self.scenario.reservoirs}

        def distance(reservoir: Reservoir) -> int:
            return 1 + distance(by_name[reservoir.downstream]) if reservoir.downstream else 0

        rows = sorted(by_name.values(), key=distance, reverse=True)
        self.reservoir_names = [row.name for row in rows]
        self.inflow_sites = [row.inflow_site or row.name for row in rows]
        self.reservoirs = _table(
            rows,
            "capacity_hm3 min_storage_hm3 initial_storage_hm3 full_area_km2 area_exponent",
            downstream=[
                self.reservoir_names.index(row.downstream) if row.downstream else -1 for row in rows
            ],
            distance=[distance(row) for row in rows],
            arriving_share=[1 - row.channel_loss_fraction for row in rows],
            rain_m=self._monthly([row.rain_mm for row in rows]) / 1e3,
            evaporation_m=self._monthly([row.evaporation_mm for row in rows]) / 1e3,
            fixed_release_hm3=self._monthly([row.fixed_release_hm3 for row in rows]),
        )

    def _add_crops(self) -> None:
        rows = self.scenario.crops
        self.crop_names = [row.name for row in rows]
        self.crops = _table(
            rows,
            "min_area_ha irrigation_efficiency salt_threshold_ds_m salt_slope_pct_per_ds_m ky",
            # A huge limit would spoil the scaling; at twice the land it still never binds.
            max_area_ha=[min(row.max_area_ha, 2 * self.irrigable_ha) for row in rows],
            revenue_per_ha=[row.yield_t_ha * row.price_per_t for row in rows],
            net_cost_per_ha=[row.cost_per_ha - row.subsidy_per_ha for row in rows],
            water_hm3_ha=self._monthly([row.irrigation_mm for row in rows]) * HM3_PER_HA_MM,
        )
        seasons = dict.fromkeys(row.season for row in rows if row.season != PERENNIAL)
        self.seasons = list(seasons) or [PERENNIAL]
        self.perennial = np.array([row.season == PERENNIAL for row in rows])
        self.occupies = np.array(
            [[row.season in (season, PERENNIAL) for row in rows] for season in self.seasons], float
        )

    def _add_canals(self) -> None:
        self.canal_names = list(dict.fromkeys(reach.canal for reach in self.scenario.reaches))
        rows = sorted(
            self.scenario.reaches, key=lambda row: (self.canal_names.index(row.canal), row.order)
        )
        self.reach_names = [row.name for row in rows]
        position = {name: index for index, name in enumerate(self.reach_names)}
        self.reaches_as_listed = np.array([position[row.name] for row in self.scenario.reaches])
        canal = np.array([self.canal_names.index(row.canal) for row in rows])
        self.reaches = _table(
            rows,
            "length_km width_m slope roughness bed_conductivity_m_day bed_thickness_m "
            "min_flow_m3_s",
            canal=canal,
            first=np.diff(canal, prepend=-1) != 0,
            capacity_hm3=np.outer(
                [row.capacity_m3_s or np.inf for row in rows],
                self.days * physics.SECONDS_PER_DAY / physics.M3_PER_HM3,
            ),
        )
        self.head_reaches = np.flatnonzero(self.reaches["first"])
        modules = self.scenario.modules
        self.module_names = [module.name for module in modules]
        self.modules = _table(
            modules,
            "efficiency",
            reach=[position[module.reach] for module in modules],
            land_share=[module.area_ha / self.irrigable_ha for module in modules],
        )

    def _add_wells(self) -> None:
        wells, modules = self.scenario.wells, len(self.modules)
        by_module = {name: index for index, name in enumerate(self.module_names)}
        by_reach = {name: modules + index for index, name in enumerate(self.reach_names)}
        self.well_group = np.array(
            [by_module[w.module] if w.module else by_reach[w.reach or ""] for w in wells], int
        )
        self._group_count = modules + len(self.reaches)
        capacity = np.array([well.capacity_hm3 for well in wells])
        group_capacity = self._by_group(capacity)
        self.well_share = _ratio(capacity, group_capacity[self.well_group])
        self.group_capacity_hm3 = group_capacity
        specific_capacity = np.array([well.specific_capacity_m2_day for well in wells])
        self.groups = _table(
            salinity_ds_m=self.group_mean(np.array([well.salinity_ds_m for well in wells])),
            drawdown_m_day_hm3=self.group_mean(
                self.well_share * physics.M3_PER_HM3 / specific_capacity
            ),
        )

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.well_group, values, self._group_count).astype(float, copy=False)

    def group_mean(self, by_well: np.ndarray) -> np.ndarray:
        """The mean over each group's wells, weighted as they share its pumping."""
        return self._by_group(self.well_share * by_well)

    def _leaching_limit(self) -> float:
        """Leaching rises with salinity, so its limit for every crop is one limit on salinity."""

        def excess(salinity: float) -> float:
            crops = self.crops[self.crops["max_area_ha"] > 0]
            fractions = [
                physics.leaching_fraction(crop, physics.salt_loss(crop, salinity)[0])
                for crop in crops
            ]
            return max(fractions, default=0) - self.scenario.district.max_leaching_fraction - 1e-12

        if excess(BRINE_DS_M) <= 0:
            return BRINE_DS_M
        return 0.0 if excess(0.0) >= 0 else float(brentq(excess, 0.0, BRINE_DS_M))

    def missing_release_hm3(self, release_hm3: np.ndarray) -> float:
        """The water that twelve monthly releases lack to meet the monthly and yearly minimums."""
        district = self.scenario.district
        if not district.min_monthly_release_hm3 and not district.min_annual_release_hm3:
            return 0.0
        monthly = np.maximum(district.min_monthly_release_hm3 - release_hm3, 0).sum()
        return float(max(monthly, district.min_annual_release_hm3 - release_hm3.sum()))
