"""The Mesa agents: reservoirs, canals, the aquifer and the district planner."""

from typing import TYPE_CHECKING, NamedTuple

import mesa
import numpy as np

from abm import delivery
from abm.conservation import require_balance
from abm.delivery import DIVERTED, ENTERING, LEAVING, PUMPED, SALINITY, SEEPAGE
from abm.dispatch import release_orders
from abm.forecast import forecast_inflow
from abm.physics import reservoir_month
from abm.planner import Conditions, Plan
from streamflow.errors import InputError

if TYPE_CHECKING:
    from abm.model import BasinModel


class ReservoirMonth(NamedTuple):
    storage_start_hm3: float
    upstream_hm3: float
    inflow_hm3: float
    rain_hm3: float
    evaporation_hm3: float
    release_hm3: float
    fixed_release_hm3: float
    spill_hm3: float
    storage_end_hm3: float


class BasinAgent(mesa.Agent):
    model: "BasinModel"


class ReservoirAgent(BasinAgent):
    """Holds water, serves its fixed users, releases what is ordered and spills when full."""

    def __init__(self, model: "BasinModel", index: int) -> None:
        super().__init__(model)
        self.index, self.name = index, model.basin.reservoir_names[index]
        row = model.basin.reservoirs[index]
        self.capacity_hm3 = float(row["capacity_hm3"])
        self.storage_hm3 = float(row["initial_storage_hm3"])
        self._downstream, self._arriving = int(row["downstream"]), float(row["arriving_share"])
        self.upstream_hm3 = 0.0
        self.months: list[ReservoirMonth] = []

    def operate(self, month: int, inflow_hm3: float, order_hm3: float) -> ReservoirMonth:
        start, upstream = self.storage_hm3, self.upstream_hm3
        flows = reservoir_month(
            self.model.basin.reservoirs, self.index, month, start, inflow_hm3, upstream, order_hm3
        )
        inflow, rain, evaporation, release, fixed, spill, self.storage_hm3 = flows
        require_balance(
            "water",
            self.name,
            start + upstream + rain + inflow,
            evaporation + release + fixed + spill + self.storage_hm3,
        )
        self.upstream_hm3 = 0.0
        if self._downstream >= 0:
            below = self.model.reservoirs[self._downstream]
            below.upstream_hm3 += (release + spill) * self._arriving
        self.months.append(ReservoirMonth(start, upstream, *flows))
        return self.months[-1]


class CanalAgent(BasinAgent):
    """Routes water and salt reach by reach. `ledger` is its part of the model's."""

    def __init__(self, model: "BasinModel", index: int) -> None:
        super().__init__(model)
        basin = model.basin
        self.name = basin.canal_names[index]
        mine = np.flatnonzero(basin.reaches["canal"] == index)
        part = slice(mine[0], mine[-1] + 1)
        self._reaches = basin.reaches[part]
        self._well_ds_m = basin.groups["salinity_ds_m"][len(basin.modules) :][part].copy()
        self._river_ds_m = basin.scenario.district.river_salinity_ds_m
        self._orders, self.ledger = model.canal_orders[:, part], model.canal_ledger[:, part]
        self.drained_hm3 = self.drained_salt = 0.0

    def route(self, month: int, days: float, inflow_hm3: float) -> None:
        delivery.route_canal(
            self._reaches,
            month,
            days,
            inflow_hm3,
            self._river_ds_m,
            self._well_ds_m,
            self._orders,
            self.ledger,
        )

    def close_year(self) -> None:
        """Check the year's balances, and total what seeped away or ran off the tail."""
        ledger, tail = self.ledger, self.ledger[:, -1]
        water = ledger.sum(axis=(0, 1)).tolist()
        salt = np.einsum("trk,tr->k", ledger, ledger[:, :, SALINITY]).tolist()
        head = float(ledger[:, 0, ENTERING].sum())
        self.drained_hm3 = water[SEEPAGE] + float(tail[:, LEAVING].sum())
        self.drained_salt = salt[SEEPAGE] + float(tail[:, LEAVING] @ tail[:, SALINITY])
        salt_in = head * self._river_ds_m + float((ledger[:, :, PUMPED] @ self._well_ds_m).sum())
        where = f"canal {self.name}"
        require_balance("water", where, head + water[PUMPED], self.drained_hm3 + water[DIVERTED])
        require_balance("salt", where, salt_in, self.drained_salt + salt[DIVERTED])


class AquiferAgent(BasinAgent):
    """Takes pumping, percolation and seepage; its heads set the wells' lifts."""

    def __init__(self, model: "BasinModel") -> None:
        super().__init__(model)
        groundwater = model.setup.groundwater
        self.run = groundwater.start(model.options.aquifer) if groundwater else None

    def lift_m(self) -> np.ndarray:
        """The lift of each well group."""
        return self.model.setup.group_lift_m(self.run)

    def advance(self, months: slice, percolation_hm3: np.ndarray) -> None:
        if self.run is None:
            return
        model, basin = self.model, self.model.basin
        pumped = model.planner.plan.flows.pumped_hm3[months].sum(axis=0)
        seepage = model.canal_ledger[months, :, SEEPAGE].sum(axis=0)
        self.run.advance(
            float(basin.days[months].sum()),
            pumped[basin.well_group] * basin.well_share,
            percolation_hm3,
            seepage[basin.reaches_as_listed],
        )


class PlannerAgent(BasinAgent):
    """Plans the year in September, then orders each month's releases as the water comes."""

    plan: Plan

    def make_plan(self) -> None:
        model, basin = self.model, self.model.basin
        storage = np.array([reservoir.storage_hm3 for reservoir in model.reservoirs])
        reserved = basin.scenario.rule.reserved_storage_hm3
        self.available_storage_hm3 = max(float(storage.sum()) - reserved, 0.0)
        self.limit_hm3 = self._apply_rule()
        self.lift_m = model.aquifer.lift_m()
        if model.options.forecast is None:
            self.expected_hm3 = model.inflow_hm3[model.year]
        else:
            self.expected_hm3 = forecast_inflow(model.past_inflow_hm3(), model.options.forecast)
        conditions = Conditions(self.limit_hm3, self.lift_m, storage, self.expected_hm3)
        self.plan = model.setup.planner(model.options).plan(conditions, explain=model.detail)

        flows, orders = self.plan.flows, model.canal_orders
        orders[:, :, 0] = flows.pumped_hm3[:, len(basin.modules) :]
        orders[:, :, 1] = flows.diverted_hm3 @ model.setup.module_on_reach
        orders[:, :-1, 2] = flows.inflow_hm3[:, 1:] * ~basin.reaches["first"][1:]
        # The solver's last digits may not carry the release past the limit.
        release, planned = flows.release_hm3, self.plan.point.allocation_hm3
        if planned > self.limit_hm3:
            release = release * (self.limit_hm3 / planned)
        self.request_hm3 = release.tolist()
        heads = flows.inflow_hm3[:, basin.head_reaches]
        self.canal_shares = (heads / np.maximum(flows.release_hm3, 1e-300)[:, None]).tolist()

    def _apply_rule(self) -> float:
        limit = self.model.rule(self.available_storage_hm3)
        if not isinstance(limit, int | float | np.number | np.ndarray) or not limit <= np.inf:
            raise InputError(
                f"The release rule gave {limit!r} for an available storage of "
                f"{self.available_storage_hm3:g} hm3; it must return a number of hm3."
            )
        return max(float(limit), 0.0)

    def release_orders(self, month: int, inflow_hm3: np.ndarray) -> list[float]:
        model = self.model
        storage = np.array([reservoir.storage_hm3 for reservoir in model.reservoirs])
        transfer, request = self.plan.transfer_hm3[month], self.request_hm3[month]
        orders = release_orders(
            model.basin.reservoirs, month, storage, inflow_hm3, transfer, request
        )
        return orders.tolist()

    def harvest(self, months: slice) -> delivery.Harvest:
        basin, flows = self.model.basin, self.plan.flows
        return delivery.harvest(
            months.start,
            months.stop,
            self.plan.area_ha,
            flows.diverted_hm3,
            flows.pumped_hm3,
            self.model.canal_ledger,
            self.lift_m,
            basin.days,
            basin.crops,
            basin.modules,
            basin.groups,
        )
