"""A candidate plan under the true physics: its profit, the limits it breaks, its tangents."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from abm.basin import Basin
from abm.physics import water_yield
from abm.planner.compiled import Values
from abm.planner.district import appraise, route_demand
from abm.planner.problem import Block, Scales
from abm.planner.storage import StorageYear, closed_months, foresee

# A limit counts as kept within this share of the water scale.
FEASIBLE = 1e-7
# Steps aim this far inside the water limits, so that rounding does not carry a plan past them.
MARGIN = 2e-7
# A crop may go without this share of its water in months when the dam has none to give.
MOST_SKIPPED = 0.25
# Pumping that has no use is cut from the plan, and a missed minimum is a shortfall.
HARMLESS = Block.MODULE_SUPPLY | Block.CANAL_SUPPLY | Block.MIN_RELEASE


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the planner knows in September."""

    limit_hm3: float
    lift_m: np.ndarray  # by well group
    storage_hm3: np.ndarray
    inflow_hm3: np.ndarray  # (month, reservoir)


class Year:
    """The limits of one year. Without storages, the reservoirs give whatever is asked."""

    def __init__(
        self,
        basin: Basin,
        scales: Scales,
        limit_hm3: float,
        lift_m: np.ndarray,
        conditions: Conditions | None = None,
    ) -> None:
        self.basin, self.scales, self.lift_m, self.conditions = basin, scales, lift_m, conditions
        district = basin.scenario.district
        # Every limit is cut to what no plan can reach, which keeps the problem in scale.
        ample = 100 * scales.water_hm3
        annual, monthly = district.max_annual_release_hm3, district.max_monthly_release_hm3
        self.limit_hm3 = min(limit_hm3, ample if annual is None else annual, ample)
        self.max_release_hm3 = np.full(12, ample if monthly is None else min(monthly, ample))
        self.crops, self.growable = basin.crops, np.ones(len(basin.crops))
        self.skipped = np.zeros(12, bool)
        self.no_transfers = np.zeros((12, len(basin.reservoirs)))
        if conditions is not None:
            # Fixed users and minimum storage come first: the district may leave neither worse
            # off than it would be if the district took nothing.
            self.idle = self.foresee(self.no_transfers, np.zeros(12))
            minimum = basin.reservoirs["min_storage_hm3"]
            self.floor_hm3 = np.minimum(self.idle.storage_hm3, minimum)
            self.closed = closed_months(
                basin.reservoirs, conditions.inflow_hm3, self.idle, FEASIBLE * scales.water_hm3
            )
            self.max_release_hm3[self.closed] = 0.0

    def skipping(self, months: np.ndarray) -> "Year":
        """The same year with no irrigation in these months, and yields to match."""
        year = copy(self)
        year.skipped, year.crops = months, self.basin.crops.copy()
        water = year.crops["water_hm3_ha"]
        missed = water[:, months].sum(axis=1) / np.maximum(water.sum(axis=1), 1e-300)
        water[:, months] = 0.0
        for crop, share in zip(year.crops, missed, strict=True):
            crop["revenue_per_ha"] *= water_yield(crop, 1 - share)
        year.growable = (missed <= MOST_SKIPPED + 1e-9).astype(float)
        return year

    def foresee(self, transfer_hm3: np.ndarray, release_hm3: np.ndarray) -> StorageYear:
        assert self.conditions is not None
        start, inflow = self.conditions.storage_hm3, self.conditions.inflow_hm3
        return foresee(self.basin.reservoirs, start, inflow, transfer_hm3, release_hm3)

    def overdraft_hm3(self, storage: StorageYear) -> float:
        """Water that the plan counts on and the reservoirs do not have."""
        unserved = float((storage.net_inflow_hm3 - self.idle.net_inflow_hm3).max())
        below_floor = float((self.floor_hm3 - storage.storage_hm3).max())
        return max(storage.rationed_hm3, below_floor, unserved)


class Point:
    """`broken` holds the blocks whose limits the plan breaks; `feasible` covers the core too."""

    def __init__(
        self, year: Year, decision: np.ndarray, transfer_hm3: np.ndarray | None = None
    ) -> None:
        basin, scales = year.basin, year.scales
        transfer_hm3 = year.no_transfers if transfer_hm3 is None else transfer_hm3
        district = basin.scenario.district
        self.year, self.decision, self.transfer_hm3 = year, decision, transfer_hm3
        tables = (basin.days, year.crops, basin.modules, basin.reaches, basin.groups)
        self.flows = flows = route_demand(decision, *tables)
        self.economy = appraise(
            decision,
            flows,
            year.lift_m,
            *tables,
            basin.cost_per_hm3_m,
            district.river_salinity_ds_m,
            basin.max_salinity_ds_m,
        )
        self.scaled = decision * scales.inverse
        self.allocation_hm3 = float(flows.release_hm3.sum())
        self.busiest = float(self.scaled[len(basin.crops) :].max())
        self.missing_release_hm3 = basin.missing_release_hm3(flows.release_hm3)
        peak = self.busiest * flows.calendar.max() - basin.scenario.pumping.peak_month_share
        over = {
            Block.MODULE_SUPPLY: flows.module_surplus_hm3,
            Block.CANAL_SUPPLY: flows.canal_surplus_hm3,
            Block.WELL_PEAK: peak * scales.water_hm3,
            Block.LEACHING: self.economy.excess_salt.max() * len(basin.modules),
            Block.CANAL_CAPACITY: (flows.flow_hm3 / basin.reaches["capacity_hm3"].T - 1).max()
            * scales.water_hm3,
            Block.MAX_RELEASE: (flows.release_hm3 - year.max_release_hm3).max(),
            Block.MIN_RELEASE: self.missing_release_hm3,
        }
        if year.conditions is not None:
            self.storage = year.foresee(transfer_hm3, flows.release_hm3)
            over[Block.STORAGE] = year.overdraft_hm3(self.storage)
        tolerance = FEASIBLE * scales.water_hm3
        self.broken = Block(sum(block for block, excess in over.items() if excess > tolerance))
        within_limit = self.allocation_hm3 <= year.limit_hm3 + tolerance
        self.feasible = within_limit and self.broken in HARMLESS

    @property
    def position(self) -> np.ndarray:
        """What the trust region is about: the decision, then the storages, as shares."""
        if self.year.conditions is None:
            return self.scaled
        fill = self.storage.storage_hm3 / self.year.basin.reservoirs["capacity_hm3"]
        return np.concatenate([self.scaled, fill.ravel()])

    def pinched_months(self) -> np.ndarray:
        """The year's first months, if they empty the reservoirs before the season is under way."""
        year = self.year
        active = (self.storage.storage_hm3 - year.floor_hm3).sum(axis=1)
        early = self.flows.calendar.cumsum() <= MOST_SKIPPED
        empty = early & (active <= 100 * FEASIBLE * year.scales.water_hm3)
        return np.logical_or.accumulate(empty[::-1])[::-1]

    def shortfall_cost(self) -> float:
        """What the missed minimums cost in the scaled objective."""
        scales = self.year.scales
        missing_area = np.maximum(scales.min_area - self.scaled[: len(scales.min_area)], 0)
        return float(
            scales.area_penalty @ missing_area
            + scales.release_penalty * self.missing_release_hm3 / scales.water_hm3
        )

    def parameters(self, blocks: Block, radius: np.ndarray) -> Values:
        """The parameter values of `AnnualProblem` for a step within `radius` of `position`."""
        year, flows, economy = self.year, self.flows, self.economy
        basin, scales, water = year.basin, year.scales, year.scales.water_hm3
        district, crops = basin.scenario.district, len(basin.crops)
        curvature = economy.curvature * scales.decision**2 / scales.money
        radius, storage_radius = radius[: len(self.scaled)], radius[len(self.scaled) :]
        lower, upper = np.maximum(self.scaled - radius, 0), np.minimum(self.scaled + radius, 1)
        upper[:crops] *= year.growable
        if Block.SHORTFALL not in blocks:
            lower[:crops] = np.maximum(lower[:crops], scales.min_area)
        values = {
            "gain": economy.d_profit * scales.decision / scales.money + curvature * self.scaled,
            "curvature": curvature[crops:],
            "lower": lower,
            "upper": upper,
            "land": np.array(1.0),
        }

        # An interior-point solver needs some room where a limit is zero.
        room = FEASIBLE * water / 20

        def tangent(name: str, value: np.ndarray, slope: np.ndarray, unit: float = water) -> None:
            values[name] = (value - slope @ self.decision) / unit
            values[f"{name}_slope"] = slope * (scales.decision / unit)

        over = np.array([self.allocation_hm3 - year.limit_hm3 * (1 - MARGIN) - room])
        tangent("over_allocation", over, flows.d_release.sum(axis=0, keepdims=True))
        if not blocks:
            return values
        if Block.MODULE_SUPPLY in blocks:
            values["full_demand"] = flows.d_demand[:crops] * scales.decision[:crops] / water
        if Block.WELL_PEAK in blocks:
            slope = self.busiest * flows.d_calendar[:, :crops] * scales.decision[:crops]
            values["calendar"], values["over_peak_slope"] = flows.calendar, slope
            peak = basin.scenario.pumping.peak_month_share * (1 - MARGIN)
            values["over_peak"] = -peak - slope @ self.scaled[:crops]
        if Block.CANAL_SUPPLY in blocks:
            over = -flows.inflow_hm3.sum(axis=0)
            tangent("over_canal_supply", over, -flows.d_yearly_inflow)
        if Block.CANAL_CAPACITY in blocks:
            most = basin.reaches["capacity_hm3"].T * (1 - MARGIN)
            over = np.maximum(flows.flow_hm3 - most, -10 * water)
            slope = flows.d_flow.reshape(over.size, -1)
            tangent("over_canal_capacity", over.ravel(), slope, water / 12)
        if Block.LEACHING in blocks:
            unit = water / len(basin.modules)
            tangent("over_leaching", economy.excess_salt, economy.d_excess_salt, unit)
        if blocks & (Block.MAX_RELEASE | Block.MIN_RELEASE | Block.STORAGE):
            tangent("release", flows.release_hm3, flows.d_release, water / (1 + MARGIN))
            values["max_release"] = (year.max_release_hm3 + room) / water
            minimum = [district.min_monthly_release_hm3] * 12 + [district.min_annual_release_hm3]
            values["min_release"] = np.array(minimum) * (1 + MARGIN) / water
        if Block.STORAGE in blocks:
            assert year.conditions is not None
            storage, floor = self.storage, year.floor_hm3
            before = np.vstack([year.conditions.storage_hm3, floor[:-1]])
            gain = storage.retention * before + storage.weather_gain_hm3 - floor
            values["retention"] = storage.retention
            values["net_gain"] = (gain + year.idle.net_inflow_hm3 + room / 12) / water
            capacity = basin.reservoirs["capacity_hm3"]
            span = storage_radius.reshape(floor.shape) * capacity
            values["least"] = np.maximum(storage.storage_hm3 - span - floor, 0) / water
            values["most"] = (np.clip(storage.storage_hm3 + span, floor, capacity) - floor) / water
        return values
