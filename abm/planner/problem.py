"""The paper's Table 1 as one CVXPY model, linearised about a plan. See docs/model.md.

Everything is scaled to order one. Most limits are slack in most years, so the model comes in
blocks: a block joins the problem once a plan breaks it. An optimum that keeps the limits it
was not told about is the optimum of the whole problem.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from abm.basin import Basin
from abm.orchards import SURVIVAL_SHARE
from abm.planner.blocks import BY_DEMAND, RELEASES, Block
from abm.planner.scales import Scales, slope_pattern
from abm.spells import DRY

# Tie-breaks, in money scales per water scale: keep water upstream, spill late, and let none pass
# the district that need not.
UPSTREAM_REWARD = 2e-6
SPILL_COST = 1e-5
BYPASS_COST = 1e-4
# CVXPY takes memory as the square of a parameter's length, so long ones are cut into such pieces.
PIECE = 500


class AnnualProblem:
    """The model with the given blocks. `parameters` and `limits` hold its parts by name."""

    def __init__(self, basin: Basin, scales: Scales, blocks: Block) -> None:
        self.basin, self.scales, self.blocks = basin, scales, blocks
        self.parameters: dict[str, list[cp.Parameter]] = {}  # each in its pieces
        self.variables: dict[str, cp.Variable] = {}
        self.limits: dict[str, Any] = {}
        size = scales.size(blocks)
        self.decision = self._variable("decision", size)
        self.area, self.pumping = self.decision[scales.area], self.decision[scales.pumping]
        # In-well drawdown and the calibrated crops' costs are in `curvature`.
        self.objective = (
            self._parameter("gain", size) @ self.decision
            - self._parameter("curvature", size, nonneg=True) @ cp.square(self.decision) / 2
        )
        self.excess: Any = 0.0
        if Block.EXCESS in blocks:
            self.excess = self._slack("excess", (), scales.excess_penalty)
        self.dry: Any = np.zeros(self.area.size)  # by crop: the area that its shortage amounts to
        if blocks & BY_DEMAND:
            self.demand = self._variable("demand", 1)
            full_demand = self._parameter("full_demand", self.area.size)
            self.limits["demand"] = self.demand == full_demand @ self.area
        if Block.TOP_UP in blocks:
            self.limits["over_wells"] = self._linearised("over_wells") <= self.excess
        if Block.SHORTAGE in blocks:
            self._shortage()
        self._crops()
        self._wells()
        self._canals()
        self._releases()
        self.problem = cp.Problem(cp.Maximize(self.objective), list(self.limits.values()))

    def assign(self, values: dict[str, np.ndarray]) -> None:
        for name, pieces in self.parameters.items():
            parts = np.split(
                np.ravel(values[name]), np.cumsum([p.size for p in pieces[:-1]], 0, int)
            )
            for piece, part in zip(pieces, parts, strict=True):
                piece.value = part.reshape(piece.shape)

    def _parameter(self, name: str, shape: Any = (), nonneg: bool = False) -> cp.Parameter:
        self.parameters.setdefault(name, []).append(cp.Parameter(shape, name=name, nonneg=nonneg))
        return self.parameters[name][-1]

    def _variable(self, name: str, shape: Any = (), nonneg: bool = False) -> cp.Variable:
        self.variables[name] = variable = cp.Variable(shape, name=name)
        if nonneg:
            self.limits[f"{name}_sign"] = variable >= 0
        return variable

    def _linearised(self, name: str) -> cp.Expression:
        """The tangent of a true relation at the current plan."""
        pattern = slope_pattern(self.basin, self.scales, name, self.decision.size)
        rows, parts = np.nonzero(pattern)
        terms = [
            cp.multiply(self._parameter(f"{name}_slope", len(piece)), self.decision[piece])
            for piece in np.split(parts, range(PIECE, len(parts), PIECE))
        ]
        return self._parameter(name, len(pattern)) + _sums(rows, len(pattern)) @ cp.hstack(terms)

    def _slack(self, name: str, shape: Any, price: Any) -> Any:
        slack = self._variable(name, shape, nonneg=True)
        # A large price is split between the objective and the limit, to keep both in scale.
        self.objective -= cp.sum(cp.multiply(np.sqrt(price), slack))
        return cp.multiply(1 / np.sqrt(np.maximum(price, 1e-12)), slack)

    def _shortage(self) -> None:
        """What the spells leave the fields short of is shared out between the crops."""
        scales, lengths = self.scales, self.decision[self.scales.lengths]
        self.limits["month"] = np.tile(np.eye(12), DRY) @ lengths <= 1
        bend = self._parameter("demand_curvature", 1, nonneg=True) @ cp.square(self.demand) / 2
        self.objective += self._parameter("demand_gain", 1) @ self.demand - bend
        months, crops = np.nonzero(scales.thirsty)
        if not len(months):
            return
        short = self._variable("short", len(months), nonneg=True)
        self.limits["short"] = short <= self.area[crops]
        volume = cp.multiply(12 * scales.short_hm3 / scales.water_hm3, short)
        self.limits["gap"] = self._linearised("gap") <= _sums(months, 12) @ volume + self.excess
        self.objective += self._parameter("short_gain", short.size) @ short
        share = (self.basin.water_hm3_ha * self.basin.ha_per_hm3)[scales.thirsty]
        self.dry = _sums(crops, self.area.size) @ cp.multiply(share, short)

    def _crops(self) -> None:
        basin, scales, size = self.basin, self.scales, self.decision.size
        # The bounds are the crop limits, the well capacities and the trust region together.
        self.limits["lower"] = self.decision >= self._parameter("lower", size)
        self.limits["upper"] = self.decision <= self._parameter("upper", size)
        most_ha = basin.crops["max_area_ha"]
        land = basin.occupies * most_ha / basin.irrigable_ha
        self.limits["land"] = land @ self.area <= self._parameter("land")
        if len(crops := scales.with_minimum(self.blocks)):
            price = (scales.minimum_per_ha * most_ha / scales.money)[crops]
            dry = cp.multiply(self._parameter("dry_discount", len(crops)), self.dry[crops])
            kept = self.area[crops] - dry + self._slack("missing_area", len(crops), price)
            self.limits["min_area"] = kept >= self._parameter("minimum", len(crops))
        if len(crops := scales.orchards):
            lost = self._variable("lost", len(crops), nonneg=True)
            left = self._parameter("standing", len(crops)) - lost
            watered = (self.area - self.dry)[crops] - self._parameter("dry_before", len(crops))
            self.limits["orchard_area"] = left <= self.area[crops]
            self.limits["orchard_water"] = left <= watered / SURVIVAL_SHARE
            self.objective -= self._parameter("orchard_worth", len(crops)) @ lost

    def _wells(self) -> None:
        basin, water = self.basin, self.scales.water_hm3
        if Block.MODULE_SUPPLY in self.blocks:
            modules = len(basin.modules)
            capacity = basin.group_capacity_hm3[:modules] / water
            gate_share = basin.modules["land_share"] / basin.modules["efficiency"]
            self.limits["module_supply"] = (
                cp.multiply(capacity / gate_share, self.pumping[:modules]) <= self.demand
            )
        if Block.WELL_PEAK in self.blocks:
            # The most that any group pumps in the year, in months at its peak rate.
            busiest, peak = self._variable("busiest"), self._parameter("peak", self.pumping.size)
            self.limits["busiest"] = self.pumping <= peak * busiest
            self.limits["well_peak"] = (
                self._parameter("calendar", 12) * busiest
                + self._parameter("over_peak_slope", (12, self.area.size)) @ self.area
                + self._parameter("over_peak", 12)
                <= self.excess
            )
        if Block.TOTAL_PUMPING in self.blocks:
            pumped, missing = self._linearised("pumped"), self._variable("unpumped", nonneg=True)
            self.limits["pumped"] = pumped <= self._parameter("cap") + self.excess
            self.limits["base_pumping"] = pumped + missing >= self._parameter("base")
            self.objective -= self._parameter("base_price") * missing

    def _canals(self) -> None:
        for block, name in (
            (Block.CANAL_SUPPLY, "over_canal_supply"),
            (Block.CANAL_CAPACITY, "over_canal_capacity"),
            (Block.LEACHING, "over_leaching"),
        ):
            if block in self.blocks:
                self.limits[name] = self._linearised(name) <= self.excess

    def _releases(self) -> None:
        self.limits["over_allocation"] = self._linearised("over_allocation") <= self.excess
        if not self.blocks & RELEASES:
            return
        release = self._variable("release", 12)
        bypass: Any = 0.0
        if Block.MIN_RELEASE in self.blocks:
            passed = self._variable("bypass", 12, nonneg=True)
            bypass = cp.multiply(self._parameter("to_come", 12), passed)
            self.objective -= BYPASS_COST * cp.sum(passed)
            self.limits["allocation"] = cp.sum(release) <= self._parameter("limit") + self.excess
            minimum = self._parameter("min_release", 13)  # each month, then the year
            missing = self._slack("missing_release", 13, self.scales.release_penalty)
            self.limits["min_release"] = cp.hstack([release, cp.sum(release)]) + missing >= minimum
        self.limits["canals"] = self._linearised("canals") + bypass == release
        if Block.MAX_RELEASE in self.blocks:
            self.limits["max_release"] = release <= self._parameter("max_release", 12) + self.excess
        if Block.STORAGE in self.blocks:
            self._reservoirs(release)

    def _reservoirs(self, release: cp.Variable) -> None:
        """Storage counts from the month's floor. The outlet's `outflow` is its spill."""
        reservoirs = self.basin.reservoirs
        shape = (12, len(reservoirs))
        storage, outflow = self._variable("storage", shape), self._variable("outflow", shape, True)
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
        self.objective += UPSTREAM_REWARD * cp.sum(storage @ (1 + reservoirs["distance"]))
        self.objective -= SPILL_COST * cp.sum(outflow[:, -1])


def _sums(rows: np.ndarray, count: int) -> sparse.csr_array:
    """The matrix that adds each term to its row."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))
