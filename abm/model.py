"""The simulation: a Mesa model whose agents act on SimPy's monthly clock."""

from collections.abc import Generator
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import mesa
import numpy as np
import simpy

from abm import records
from abm.agents.aquifer import AquiferAgent
from abm.agents.canal import CanalAgent
from abm.agents.planner import PlannerAgent
from abm.agents.reservoir import ReservoirAgent
from abm.batch import Seed, batch_run_frame, choose_seed
from abm.conservation import require_balance
from abm.delivery import LEDGER_COLUMNS
from abm.fields import Harvest
from abm.options import Options
from abm.rules import LinearRule, Rule
from abm.scenario import Scenario, bootstrap_of, history, load_scenario
from abm.setup import setup_for
from abm.sums import over_year, total
from streamflow import limits
from streamflow.errors import InputError, SimulationError
from streamflow.record import FlowRecord

WHOLE_YEAR = slice(0, 12)


class BasinModel(mesa.Model):
    """One basin under one release rule: give `slope` and `intercept`, or any `rule`.

    It runs on the scenario's history; or on synthetic record number `realization` of `seed`,
    `years` long; or on `flows`. A step lasts `step_months`, and `datacollector` gets a row at the
    end of each year. Without `detail` it records only what the indices and scores need.

    `deliveries_hm3` replays releases in place of the rule: a row for each year, with its twelve
    months and then its total, and NaN for what is not given.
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
        rng: int | None = None,
        flows: FlowRecord | None = None,
        options: Options | None = None,
        step_months: int = 12,
        detail: bool = True,
        deliveries_hm3: np.ndarray | None = None,
        **keywords: Unpack[Seed],
    ) -> None:
        seed = choose_seed(rng, keywords, synthetic=realization is not None and flows is None)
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
        self._deliveries_hm3 = deliveries_hm3
        self._open_books()

        self.reservoirs = [ReservoirAgent(self, k) for k in range(len(basin.reservoirs))]
        self.canals = [CanalAgent(self, k) for k in range(len(basin.canal_names))]
        self.aquifer = AquiferAgent(self)
        self.planner = PlannerAgent(self)
        # Mesa 3.3 would keep every model alive in its table of agent counters.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

        self.recorder = records.Recorder(self)
        self.datacollector = self.recorder.collector
        # Mesa 3.3's batch_run takes the count of steps for that of the collector's rows.
        self._steps_are_rows = batch_run_frame() is not None and not hasattr(
            self.datacollector, "_collection_steps"
        )
        self.clock = simpy.Environment()
        self.clock.process(self._planning())
        self.clock.process(self._months())

    def step(self) -> None:
        if not self.running:
            return
        try:
            self.clock.run(until=self.clock.now + self.step_months)
            self._route_canals()
        except SimulationError as error:
            self.close()
            where = f"Water year {self.flows.first_year + self.year}, month {self.month + 1}"
            raise SimulationError(f"{where}: {error}") from None
        except BaseException:
            self.close()
            raise
        if self._steps_are_rows:
            self.steps = int(self.clock.now) // 12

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

    def given_releases(self) -> np.ndarray | None:
        """The current year's row of `deliveries_hm3`, if it gives the total or every month."""
        if self._deliveries_hm3 is None:
            return None
        given = np.array(self._deliveries_hm3[self.year], float)
        if not np.isnan(given[:12]).any():
            given[12] = given[:12].sum()
        return None if np.isnan(given[12]) else given

    @cached_property
    def month_names(self) -> np.ndarray:
        return np.array(self.flows.months.astype(str), object)

    def _planning(self) -> Generator[simpy.Event, Any, None]:
        """The planner's events, each at the start of a month."""
        learns = self.options.forecast is not None or self.aquifer.step_months == 1
        for year in range(self.flows.years):
            self.year, self.month = year, 0
            self._open_books()
            self.aquifer.open_step(0)
            self.planner.make_plan()
            for month in range(1, 12) if learns else ():
                yield self.clock.timeout(1)
                self.month = month
                if self.aquifer.step_months == 1:
                    self.aquifer.open_step(month)
                self.planner.review(month)
            yield self.clock.timeout(1 if learns else 12)

    def _months(self) -> Generator[simpy.Event, Any, None]:
        """The water's events, each in the middle of a month."""
        yield self.clock.timeout(0.5)
        for count in range(12 * self.flows.years):
            self.month = month = count % 12
            self._move_water(month)
            if self.aquifer.step_months == 1:
                self._reach_the_fields(slice(month, month + 1))
            if month == 11:
                self._close_year(self._reach_the_fields(WHOLE_YEAR))
            yield self.clock.timeout(1)

    def _open_books(self) -> None:
        """The year's accounts, by month. `arrived` is the canals' water and salt by module."""
        basin = self.basin
        self.canal_ledger = np.zeros((12, len(basin.reaches), LEDGER_COLUMNS))
        self.arrived = np.zeros((12, 2, len(basin.modules)))
        self.delivered_hm3, self.bypass_hm3, self.head_share = np.zeros((3, 12))
        self.owed_instream_hm3 = np.zeros((12, len(basin.reservoirs)))
        self._moved = self._routed = 0

    def _move_water(self, month: int) -> None:
        planner = self.planner
        inflow = self.inflow_hm3[self.year, month]
        if self.aquifer.owed_hm3_day:
            inflow = inflow - planner.owed_hm3[month]
        orders = planner.release_orders(month, inflow)
        for reservoir, volume, order in zip(self.reservoirs, inflow.tolist(), orders, strict=True):
            reservoir.operate(month, volume, order)
        if self.detail:
            self.owed_instream_hm3[month] = planner.reservoirs["instream_flow_hm3"][:, month]
        delivered, wanted = planner.delivered_hm3, planner.schedule.canals_hm3[month]
        self.delivered_hm3[month], self.bypass_hm3[month] = delivered, max(delivered - wanted, 0.0)
        self.head_share[month] = delivered / wanted if delivered < wanted else 1.0
        self._moved = month + 1

    def _route_canals(self) -> None:
        """Canals hold no water over, so they run all the months since anyone last needed them."""
        if self._routed < self._moved:
            for canal in self.canals:
                canal.route(slice(self._routed, self._moved))
            self._routed = self._moved

    def _reach_the_fields(self, months: slice) -> Harvest:
        self._route_canals()
        harvest = self.planner.harvest(months)
        if self.aquifer.run and months.stop - months.start == self.aquifer.step_months:
            self.aquifer.advance(months, harvest.percolation_hm3)
        return harvest

    def _close_year(self, harvest: Harvest) -> None:
        ledger, arrived_salt = self.canal_ledger.sum(axis=0).tolist(), over_year(self.arrived[:, 1])
        for canal in self.canals:
            canal.close_year(ledger, arrived_salt)
        release = self.planner.released_hm3 - total(self.bypass_hm3)
        pumped = over_year(self.planner.schedule.pumped_hm3)
        require_balance(
            "water",
            "the district",
            release + total(pumped),
            sum(canal.drained_hm3 for canal in self.canals)
            + total(harvest.percolation_hm3)
            + harvest.transpired_hm3,
        )
        require_balance(
            "salt",
            "the district",
            release * self.basin.river_ds_m + pumped.dot(self.basin.groups["salinity_ds_m"]),
            sum(canal.drained_salt for canal in self.canals) + harvest.leached_salt,
        )
        self.recorder.record_year(harvest)
        self.planner.orchards.close_year(harvest.watered_share)
        if self.year == self.flows.years - 1:
            self.close()
