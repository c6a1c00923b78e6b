"""The simulation behind a browser tab."""

import threading
from dataclasses import dataclass
from typing import ClassVar
from weakref import WeakSet

from abm.model import BasinModel
from abm.options import Options
from abm.scenario import Scenario, bootstrap_of, intercept_range
from streamflow.errors import ConjunctError, InputError

SYNTHETIC_YEARS = 30
# A process shares one compiled planner and one aquifer solver between all its runs, and each tab
# and each press of Play has a thread. Hold this to build, step, read or close a model.
LOCK = threading.RLock()


@dataclass(frozen=True)
class Settings:
    """What a run depends on, besides its scenario."""

    slope: float
    intercept: float
    synthetic: bool = False
    seed: int = 0


class Stage:
    """What all tabs share. Closing it ends their runs."""

    served: ClassVar["Stage"]  # Solara finds the page by its module's name, and passes it nothing

    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.scenario, self.options = scenario, options
        self.closed = False
        self.no_synthetic = ""  # why the record cannot give synthetic flows, if it cannot
        try:
            bootstrap_of(scenario).realization(0, 0, SYNTHETIC_YEARS)
        except InputError as error:
            self.no_synthetic = str(error)

    def first_settings(self) -> Settings:
        """The first named rule, or else the middle of the ranges that a search covers."""
        for rule in self.scenario.rule.named.values():
            return Settings(rule.slope, rule.intercept)
        slope, intercept = sum(self.scenario.rule.slope_range), sum(intercept_range(self.scenario))
        return Settings(round(slope / 2, 2), float(f"{intercept / 2:.3g}"))


class Tab:
    """One tab's controls. Mesa's Reset hands it to each new model, so the settings outlive runs."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.settings = stage.first_settings()
        self.months_a_step = 1
        self.model: ViewModel | None = None
        self.steppers: WeakSet[threading.Thread] = WeakSet()

    def close(self) -> None:
        with LOCK:
            if self.model:
                self.model.close()


class ViewModel(BasinModel):
    """A `BasinModel` that takes its arguments from a tab, and keeps a failure to show there."""

    def __init__(self, tab: Tab) -> None:
        self.tab, self.settings, self.failure = tab, tab.settings, ""
        with LOCK:
            # After a Reset, Mesa's play thread wakes and steps once more, on the new model.
            self._late_threads = set(tab.steppers) - {threading.current_thread()}
            # The last model must still look as if it ran, or that thread would disable Play.
            if tab.model and tab.model.aquifer.run:
                tab.model.aquifer.run.close()
            super().__init__(
                tab.stage.scenario,
                self.settings.slope,
                self.settings.intercept,
                realization=0 if self.settings.synthetic else None,
                years=SYNTHETIC_YEARS,
                seed=self.settings.seed,
                options=tab.stage.options,
                step_months=1,
            )
            self.first_depth_m = (
                self.aquifer.run.water_table_depth_m() if self.aquifer.run else None
            )
            tab.model = self

    @property
    def months_done(self) -> int:
        return min(len(reservoir.months) for reservoir in self.reservoirs)

    @property
    def years_done(self) -> int:
        return len(self.datacollector.model_vars["water_year"])

    def step(self) -> None:
        """Go on by a month, or to the end of the water year."""
        months = self.tab.months_a_step
        with LOCK:
            self.tab.steppers.add(threading.current_thread())
            if self.tab.stage.closed:
                self.close()
            if self is not self.tab.model or threading.current_thread() in self._late_threads:
                return
            try:
                for _ in range(months - self.months_done % months):
                    super().step()
            except ConjunctError as error:
                self.failure = str(error)
