"""The paper's Table 1 as one CVXPY model, linearised about a plan. See docs/model.md.

Everything is scaled to order one. Most limits are slack in most years, so the model comes in
blocks: a block joins the problem once a plan breaks it. An optimum that keeps the limits it
was not told about is the optimum of the whole problem.
"""

from enum import IntFlag, auto
from typing import Any

import cvxpy as cp
import numpy as np

from abm.basin import Basin

# Tie-breaks, in money scales per water scale: spill late, and keep water upstream.
SPILL_COST = 1e-5
UPSTREAM_REWARD = 2e-6
# When the minimums cannot all be met, each rank costs this many times the next.
RANK = 10.0


class Block(IntFlag):
    CORE = 0  # land, crop areas, well capacities and the allocation limit
    MODULE_SUPPLY = auto()
    CANAL_SUPPLY = auto()
    WELL_PEAK = auto()
    LEACHING = auto()
    CANAL_CAPACITY = auto()
    MAX_RELEASE = auto()
    MIN_RELEASE = auto()
    STORAGE = auto()
    SHORTFALL = auto()  # the minimums may be missed, at a price
    EXCESS = auto()  # the linearised limits may be passed: a step back toward feasible plans


class Scales:
    """The units of the scaled problem, and the prices of shortfalls in them."""

    def __init__(self, basin: Basin) -> None:
        crops = basin.crops
        area = crops["max_area_ha"]
        depth = crops["water_hm3_ha"].sum(axis=1)
        margin = np.abs(crops["revenue_per_ha"] - crops["net_cost_per_ha"])
        self.decision = np.concatenate([area, basin.group_capacity_hm3])
        self.inverse = np.divide(
            1, self.decision, out=np.zeros(len(self.decision)), where=self.decision > 0
        )
        self.water_hm3 = float(area @ depth) or 1.0
        # 100 m of lift stands for what water may cost, so that a margin of zero has a scale.
        stake = margin + 100 * basin.cost_per_hm3_m * depth
        self.money = float(area @ stake) or 1.0
        self.min_area = crops["min_area_ha"] * self.inverse[: len(crops)]
        thirsty = (depth > 0) & (area > 0)
        best_per_hm3 = np.max(stake[thirsty] / depth[thirsty], initial=0.0)
        dearest_ha = RANK * (max(best_per_hm3 * depth.max(), stake.max()) or 1e-6)
        per_ha = dearest_ha * np.where(basin.perennial, RANK, 1.0)
        self.area_penalty = per_ha * area / self.money
        per_hm3 = np.max(per_ha[thirsty] / depth[thirsty], initial=self.money / self.water_hm3)
        self.release_penalty = RANK * per_hm3 * self.water_hm3 / self.money
        self.excess_penalty = RANK * self.release_penalty


class AnnualProblem:
    """The model with the given blocks. `parameters` and `limits` hold its parts by name."""

    def __init__(self, basin: Basin, scales: Scales, blocks: Block) -> None:
        self.basin, self.scales, self.blocks = basin, scales, blocks
        self.parameters: dict[str, cp.Parameter] = {}
        self.limits: dict[str, Any] = {}
        self.area = cp.Variable(len(basin.crops))
        self.pumping = cp.Variable(len(basin.groups))
        self.variables = {"area": self.area, "pumping": self.pumping}
        self.decision = cp.hstack([self.area, self.pumping])
        # Pumping cost is exact: its lift is in `gain`, its in-well drawdown in `curvature`.
        curvature = self._parameter("curvature", self.pumping.size, nonneg=True)
        self.objective = (
            self._parameter("gain", self.decision.size) @ self.decision
            - curvature @ cp.square(self.pumping) / 2
        )
        self.excess: Any = 0.0
        if Block.EXCESS in blocks:
            self.excess = self._slack("excess", (), scales.excess_penalty)
        self._core()
        self._wells()
        self._canals()
        self._releases()
        self.problem = cp.Problem(cp.Maximize(self.objective), list(self.limits.values()))

    def _parameter(self, name: str, shape: Any = (), nonneg: bool = False) -> cp.Parameter:
        self.parameters[name] = cp.Parameter(shape, name=name, nonneg=nonneg)
        return self.parameters[name]

    def _linearised(self, name: str, rows: int) -> cp.Expression:
        """The tangent of a true relation at the current plan."""
        slope = self._parameter(f"{name}_slope", (rows, self.decision.size))
        return self._parameter(name, rows) + slope @ self.decision

    def _slack(self, name: str, shape: Any, price: Any) -> Any:
        if Block.SHORTFALL not in self.blocks:
            return 0.0
        slack = cp.Variable(shape)
        self.limits[f"{name}_sign"] = slack >= 0
        # A large price is split between the objective and the limit, to keep both in scale.
        self.objective -= cp.sum(cp.multiply(np.sqrt(price), slack))
        return cp.multiply(1 / np.sqrt(np.maximum(price, 1e-12)), slack)

    def _core(self) -> None:
        basin, scales = self.basin, self.scales
        # The bounds are the crop limits, the well capacities and the trust region together.
        self.limits["lower"] = self.decision >= self._parameter("lower", self.decision.size)
        self.limits["upper"] = self.decision <= self._parameter("upper", self.decision.size)
        land = basin.occupies * basin.crops["max_area_ha"] / basin.irrigable_ha
        self.limits["land"] = land @ self.area <= self._parameter("land")
        self.limits["allocation"] = self._linearised("over_allocation", 1) <= self.excess
        if Block.SHORTFALL in self.blocks:
            missing = self._slack("missing_area", self.area.size, scales.area_penalty)
            self.limits["min_area"] = self.area + missing >= scales.min_area

    def _wells(self) -> None:
        basin, water = self.basin, self.scales.water_hm3
        if Block.MODULE_SUPPLY in self.blocks:
            modules = len(basin.modules)
            demand = cp.Variable()
            full_demand = self._parameter("full_demand", self.area.size)
            self.limits["demand"] = demand == full_demand @ self.area
            capacity = basin.group_capacity_hm3[:modules] / water
            gate_share = basin.modules["land_share"] / basin.modules["efficiency"]
            self.limits["module_supply"] = (
                cp.multiply(capacity / gate_share, self.pumping[:modules]) <= demand
            )
        if Block.WELL_PEAK in self.blocks:
            busiest = cp.Variable()
            self.limits["busiest"] = self.pumping <= busiest
            self.limits["well_peak"] = (
                self._parameter("calendar", 12) * busiest
                + self._parameter("over_peak_slope", (12, self.area.size)) @ self.area
                + self._parameter("over_peak", 12)
                <= self.excess
            )

    def _canals(self) -> None:
        reaches = len(self.basin.reaches)
        for block, name, rows in (
            (Block.CANAL_SUPPLY, "canal_supply", reaches),
            (Block.CANAL_CAPACITY, "canal_capacity", 12 * reaches),
            (Block.LEACHING, "leaching", len(self.basin.modules)),
        ):
            if block in self.blocks:
                self.limits[name] = self._linearised(f"over_{name}", rows) <= self.excess

    def _releases(self) -> None:
        if not self.blocks & (Block.MAX_RELEASE | Block.MIN_RELEASE | Block.STORAGE):
            return
        release = cp.Variable(12)
        self.limits["release"] = release == self._linearised("release", 12)
        if Block.MAX_RELEASE in self.blocks:
            self.limits["max_release"] = release <= self._parameter("max_release", 12) + self.excess
        if Block.MIN_RELEASE in self.blocks:
            minimum = self._parameter("min_release", 13)  # each month, then the year
            missing = self._slack("missing_release", 13, self.scales.release_penalty)
            self.limits["min_release"] = cp.hstack([release, cp.sum(release)]) + missing >= minimum
        if Block.STORAGE in self.blocks:
            self._reservoirs(release)

    def _reservoirs(self, release: cp.Variable) -> None:
        """Storage counts from the month's floor. The outlet's `outflow` is its spill."""
        reservoirs = self.basin.reservoirs
        shape = (12, len(reservoirs))
        storage, outflow = cp.Variable(shape), cp.Variable(shape)
        self.variables["outflow"] = outflow
        routing = -np.eye(len(reservoirs))
        for k, reservoir in enumerate(reservoirs[:-1]):
            routing[k, reservoir["downstream"]] = reservoir["arriving_share"]
        from_outlet = np.eye(len(reservoirs))[-1:]
        self.limits["balance"] = storage == (
            cp.multiply(self._parameter("retention", shape), np.eye(12, k=-1) @ storage)
            + self._parameter("net_gain", shape)
            + outflow @ routing
            - release[:, None] @ from_outlet
        )
        self.limits["min_storage"] = storage + self.excess >= self._parameter("least", shape)
        self.limits["max_storage"] = storage <= self._parameter("most", shape)
        self.limits["outflow"] = outflow >= 0
        self.objective += UPSTREAM_REWARD * cp.sum(storage @ (1 + reservoirs["distance"]))
        self.objective -= SPILL_COST * cp.sum(outflow[:, -1])
