"""The simulation: a Mesa model whose agents act on SimPy's monthly clock."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import mesa
import numpy as np
import simpy

from abm import records
from abm.agents import AquiferAgent, CanalAgent, PlannerAgent, ReservoirAgent
from abm.conservation import require_balance
from abm.delivery import Harvest
from abm.options import Options
from abm.rules import LinearRule, Rule
from abm.scenario import Scenario, bootstrap_of, history, load_scenario
from abm.setup import setup_for
from streamflow import limits
from streamflow.errors import InputError, SimulationError
from streamflow.record import FlowRecord

WHOLE_YEAR = slice(0, 12)


class BasinModel(mesa.Model):
    """One basin under one release rule: give `slope` and `intercept`, or any `rule`.

    It runs on the scenario's history; or on synthetic record number `realization` of `seed`,
    `years` long; or on `flows`. A step lasts `step_months`, and `datacollector` gets a row at the
    end of each year. Without `detail` it records only what the indices and scores need.
    """

    def __init__(
        self,
        scenario: str | Path | Scenario,
        slope: float | None = None,
        intercept: float | None = None,
        *,
        rule: Rule | None = None,
        realization: int | None = None,
        years: int = 30,
        seed: int | None = None,
        rng: int | None = None,
        flows: FlowRecord | None = None,
        options: Options | None = None,
        step_months: int = 12,
        detail: bool = True,
    ) -> None:
        # Mesa's batch_run names the seed `rng` from version 3.4 on.
        seed = next((value for value in (seed, rng) if value is not None), 0)
        super().__init__(rng=seed)
        if not isinstance(scenario, Scenario):
            scenario = load_scenario(scenario)
        if rule is None and slope is not None and intercept is not None:
            rule = LinearRule(slope, intercept)
        elif rule is None or slope is not None or intercept is not None:
            raise InputError("Give either a slope and an intercept, or a rule.")
        if step_months not in (1, 12):
            raise InputError(f"step_months is {step_months}; give 1 or 12.")
        if flows is None and realization is not None:
            limits.check(years=years)
            flows = bootstrap_of(scenario).realization(seed, realization, years)
        self.rule, self.options, self.detail = rule, options or Options(), detail
        self.step_months, self.flows = step_months, flows or history(scenario)
        self.setup = setup_for(scenario)
        self.basin = basin = self.setup.basin
        self.inflow_hm3 = self.setup.inflow_hm3(self.flows)
        self.year = self.month = 0  # both count from 0, the month from the water year's start
        self.canal_orders = np.zeros((12, len(basin.reaches), 3))
        self.canal_ledger = np.zeros((12, len(basin.reaches), 6))

        self.reservoirs = [ReservoirAgent(self, k) for k in range(len(basin.reservoirs))]
        self.canals = [CanalAgent(self, k) for k in range(len(basin.canal_names))]
        self.aquifer = AquiferAgent(self)
        self.planner = PlannerAgent(self)
        # Mesa 3.3 would keep every model alive in its table of agent counters.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self.recorder = records.Recorder(self)
        self.datacollector = self.recorder.collector
        self.clock = simpy.Environment()
        self.clock.process(self._calendar())

    def step(self) -> None:
        if not self.running:
            return
        try:
            self.clock.run(until=self.clock.now + self.step_months)
        except SimulationError as error:
            self.close()
            where = f"Water year {self.flows.first_year + self.year}, month {self.month + 1}"
            raise SimulationError(f"{where}: {error}") from None
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """End the run and remove its temporary files. The last year does this by itself."""
        self.running = False
        if self.aquifer.run:
            self.aquifer.run.close()

    def past_inflow_hm3(self) -> np.ndarray:
        """The years before the current one: the scenario's record up to the run, then the run."""
        record = self.setup.record
        earlier = self.setup.inflow_hm3(record)[: max(self.flows.first_year - record.first_year, 0)]
        return np.concatenate([earlier, self.inflow_hm3[: self.year]])

    def _calendar(self) -> Generator[simpy.Event, Any, None]:
        aquifer = self.basin.scenario.aquifer
        monthly_aquifer = aquifer is not None and aquifer.step == "month"
        for year in range(self.flows.years):
            self.year, self.month = year, 0
            self.planner.make_plan()
            for month, days in enumerate(self.basin.days.tolist()):
                self.month = month
                self._move_water(month, days)
                if monthly_aquifer:
                    span = slice(month, month + 1)
                    self.aquifer.advance(span, self.planner.harvest(span).percolation_hm3)
                if month == 11:
                    harvest = self.planner.harvest(WHOLE_YEAR)
                    if not monthly_aquifer:
                        self.aquifer.advance(WHOLE_YEAR, harvest.percolation_hm3)
                    self._close_year(harvest)
                yield self.clock.timeout(1)

    def _move_water(self, month: int, days: float) -> None:
        inflow = self.inflow_hm3[self.year, month]
        orders = self.planner.release_orders(month, inflow)
        for reservoir, volume, order in zip(self.reservoirs, inflow.tolist(), orders, strict=True):
            release = reservoir.operate(month, volume, order).release_hm3
        for canal, share in zip(self.canals, self.planner.canal_shares[month], strict=True):
            canal.route(month, days, release * share)

    def _close_year(self, harvest: Harvest) -> None:
        for canal in self.canals:
            canal.close_year()
        release = sum(month.release_hm3 for month in self.reservoirs[-1].months[-12:])
        pumped = self.planner.plan.flows.pumped_hm3.sum(axis=0)
        require_balance(
            "water",
            "the district",
            release + pumped.sum(),
            sum(canal.drained_hm3 for canal in self.canals)
            + harvest.percolation_hm3.sum()
            + harvest.transpired_hm3,
        )
        require_balance(
            "salt",
            "the district",
            release * self.basin.scenario.district.river_salinity_ds_m
            + pumped @ self.basin.groups["salinity_ds_m"],
            sum(canal.drained_salt for canal in self.canals) + harvest.leached_salt,
        )
        self.recorder.record_year(harvest)
        if self.year == self.flows.years - 1:
            self.close()
