"""The district's planner: it plans the year, revises the plan, and orders each month's water."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from abm import fields
from abm.agents.base import BasinAgent
from abm.agents.schedule import Schedule
from abm.dispatch import ORDERS, ROOM_ROWS, release_orders
from abm.forecast import Forecast
from abm.orchards import Orchards
from abm.planner import Conditions, Plan
from abm.planner.revising import is_stale
from abm.rules import allocation_limit, pumping_cap
from abm.scenario.schema.aquifer import INSTREAM_FLOW

if TYPE_CHECKING:
    from abm.model import BasinModel


class PlannerAgent(BasinAgent):
    """`opening` is the year's first plan and `plan` its latest; `plans` holds them all.

    `limit_hm3`, `expected_hm3` and `reservoirs` are as of the last look at the river.
    """

    plan: Plan
    schedule: Schedule
    _known: Conditions

    def __init__(self, model: "BasinModel") -> None:
        super().__init__(model)
        self._planner = planner = model.setup.planner(model.options)
        self._room = np.zeros((ROOM_ROWS, len(model.basin.reservoirs)))
        self.notices: list[str] = []
        self.orchards = Orchards(model.basin.scenario, lambda: planner.usual_area_ha)

    def make_plan(self) -> None:
        model, percentile = self.model, self.model.options.forecast
        storage = sum(reservoir.storage_hm3 for reservoir in model.reservoirs)
        reserved = model.basin.scenario.rule.reserved_storage_hm3
        self.available_storage_hm3 = max(storage - reserved, 0.0)
        self._forecast = (
            None if percentile is None else Forecast(model.past_inflow_hm3(), percentile)
        )
        if self._forecast and not self._forecast.past_years:
            self.notices = [
                f"Water year {model.flows.first_year} has no earlier year to forecast from, so its "
                "plan expects no inflow, and it may be the run's worst year for that reason alone. "
                "Let the history start a few years into the record to avoid that."
            ]
        self.given_hm3 = model.given_releases()
        self.released_hm3 = 0.0
        self.rationed_by_month_hm3 = np.zeros(12)
        self._look(0)
        self.opening = self._planner.plan(self._known, explain=model.detail)
        self.plans: list[Plan] = []
        self._adopt(self.opening)
        self.young_ha, self.replanting_cost = self.orchards.plant(self.opening.area_ha)

    def review(self, month: int) -> None:
        """At a month's start: learn from the months so far, and plan again if that is needed."""
        self._look(month)
        if is_stale(self.plan, self._known, month, self.released_hm3):
            self._revise(month, self._known, self.model.basin.sowing_month < month)

    def release_orders(self, month: int, inflow_hm3: np.ndarray) -> list[float]:
        """What each reservoir should release. `delivered_hm3` is then the district's share.

        If the month brings too little for the plan, the planner answers within it.
        """
        wanted = self.schedule.orders_hm3[month]
        orders = self._dispatch(month, inflow_hm3, wanted)
        if wanted - self.delivered_hm3 > 10 * self.plan.point.year.tolerance_hm3:
            inflow = self.expected_hm3.copy()
            inflow[month] = inflow_hm3
            known = replace(self._known, storage_hm3=self._storage_hm3(), inflow_hm3=inflow)
            self._revise(month, known, self.model.basin.sowing_month <= month)
            orders = self._dispatch(month, inflow_hm3, self.schedule.orders_hm3[month])
            self.rationed_by_month_hm3[month] = max(wanted - self.delivered_hm3, 0.0)
        self.released_hm3 += self.delivered_hm3
        return orders

    def harvest(self, months: slice) -> fields.Harvest:
        model, basin, schedule = self.model, self.model.basin, self.schedule
        return fields.harvest(
            months.start, months.stop, schedule.area_ha, schedule.short_hm3, basin.shortage_order,
            model.arrived, schedule.pumped_hm3, model.aquifer.lift_m, basin.days,
            basin.crops, basin.modules, basin.groups,
        )  # fmt: skip

    def _look(self, month: int) -> None:
        """Guess the year's inflow from the months before this one, and apply the rule."""
        model, basin, aquifer = self.model, self.model.basin, self.model.aquifer
        year = model.inflow_hm3[model.year]
        expected = self._forecast.expected_hm3(year[:month]) if self._forecast else year
        in_all = float(expected.sum())
        self.reservoirs = basin.reservoirs_in(in_all)
        self.owed_hm3, self.expected_hm3 = np.zeros(expected.shape), expected
        if aquifer.owed_hm3_day:
            self._charge_depletion(aquifer.owed_hm3_day * basin.days)
            self.expected_hm3 = expected - self.owed_hm3
            in_all = float(self.expected_hm3.sum())
        limit = allocation_limit(model.rule, self.available_storage_hm3, in_all)
        replayed = self.given_hm3 is not None
        # Water that has been released is not taken back.
        self.limit_hm3 = max(
            self.given_hm3[12] if self.given_hm3 is not None else limit, self.released_hm3
        )
        self._known = Conditions(
            self.limit_hm3,
            aquifer.lift_m[month].copy(),
            None if replayed else self._storage_hm3(),
            self.expected_hm3,
            self.reservoirs,
            aquifer.yearly_wells_hm3,
            aquifer.monthly_wells_hm3,
            pumping_cap(model.rule),
            self.orchards.standing_ha,
            self.given_hm3,
        )

    def _charge_depletion(self, owed_hm3: np.ndarray) -> None:
        basin = self.model.basin
        assert basin.scenario.aquifer is not None
        payer = basin.scenario.aquifer.depletion_charged_to
        if payer == INSTREAM_FLOW:
            self.reservoirs = self.reservoirs.copy()
            self.reservoirs["instream_flow_hm3"][-1] += owed_hm3
        else:
            self.owed_hm3[:, basin.reservoir_names.index(payer or "")] = owed_hm3

    def _storage_hm3(self) -> np.ndarray:
        return np.array([reservoir.storage_hm3 for reservoir in self.model.reservoirs])

    def _revise(self, month: int, known: Conditions, sown: np.ndarray) -> None:
        past = self.schedule.past(month, sown, self.released_hm3)
        self._adopt(self._planner.revise(self.plan, replace(known, past=past)))

    def _adopt(self, plan: Plan) -> None:
        self.plan, self.schedule = plan, Schedule(plan, self.schedule if self.plans else None)
        self.plans.append(plan)

    def _dispatch(self, month: int, inflow_hm3: np.ndarray, wanted_hm3: float) -> list[float]:
        request = min(wanted_hm3, max(self.limit_hm3 - self.released_hm3, 0.0))
        release_orders(
            self.reservoirs, month, self._storage_hm3(), inflow_hm3, self.schedule.transfer_hm3,
            self.plan.point.year.floor_hm3, request, self._room,
        )  # fmt: skip
        orders = self._room[ORDERS].tolist()
        self.delivered_hm3 = orders[-1] if self.given_hm3 is None else request
        return orders
