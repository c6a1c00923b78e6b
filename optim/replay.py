"""A run's steps taken again: on MODFLOW 6 itself, each run in one launch, or with no pumping."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pandas as pd

from abm.aquifer.response.accuracy import AIM, Miss, checked_cells, compare, worst_share
from abm.aquifer.response.real_runs import RealRuns, less_natural
from abm.aquifer.run import PONDS, WELLS, Step
from abm.model import BasinModel
from abm.rules import Rule
from abm.scenario import Scenario, history
from optim.responses import about, ground_of
from optim.runner import Runner
from streamflow.errors import SimulationError

COLUMNS = ["rule", "quantity", "worst_error", "swing", "error_share", "within_aim", "error"]


class Replay:
    """The real program takes the very volumes that each run moved. The runs are equally long."""

    def __init__(self, runner: Runner, steps: Mapping[str, Sequence[Step]]) -> None:
        self._scenario, self._supply = runner.scenario, runner.supply
        self._steps = steps
        self._errors: dict[str, str] = {}
        self._truths = self._on_mf6(runner) if self._steps else {}

    def worst_share(self, scenario: Scenario) -> float:
        """The largest error of a scenario's matrices, where the real program has an answer."""
        misses = self._misses(scenario)
        return worst_share(m for name in misses.keys() - self._errors for m in misses[name])

    def table(self) -> pd.DataFrame:
        rows = [
            (name, *miss[:3], miss.share, miss.share <= AIM, self._errors.get(name, ""))
            for name, misses in self._misses(self._scenario).items()
            for miss in misses
        ]
        return pd.DataFrame(rows, columns=COLUMNS).replace(np.inf, np.nan)

    def about_use_found(self) -> Scenario:
        """The scenario whose usual use lies midway between the least and the most of the rules'."""
        years, means = history(self._scenario).years, []
        for kind in range(len(ground_of(self._scenario).links)):
            by_rule = [
                np.sum([s.volumes[kind] for s in steps], axis=0) for steps in self._steps.values()
            ]
            means.append((np.min(by_rule, axis=0) + np.max(by_rule, axis=0)) / (2 * years))
        return about(self._scenario, means, "The use that a study found under its key rules.")

    def _misses(self, scenario: Scenario) -> dict[str, list[Miss]]:
        ground, matrices = ground_of(scenario), self._supply.matrices(scenario)
        assert matrices is not None
        return {
            name: compare(ground, matrices, self._steps[name], truth)
            for name, truth in self._truths.items()
        }

    def _on_mf6(self, runner: Runner) -> dict[str, np.ndarray]:
        ground = ground_of(self._scenario)
        real, cells = RealRuns(ground), checked_cells(ground)
        lengths = [step.days for step in next(iter(self._steps.values()))]
        pool = ThreadPoolExecutor(self._supply.workers)
        truths = {}
        with runner.track("Replay on MODFLOW 6", len(self._steps)) as advance:
            try:
                natural = pool.submit(real.natural_inflow, lengths)
                runs = [pool.submit(real.rows, s, real.run(s), cells) for s in self._steps.values()]
                for name, run in zip(self._steps, runs, strict=True):
                    try:
                        truths[name] = less_natural(run.result(), natural.result())
                    except SimulationError as error:
                        self._errors[name] = str(error)
                        truths[name] = np.full((len(lengths) + 1, cells.size + 2), np.nan)
                    advance()
            finally:
                pool.shutdown(cancel_futures=True)
        return truths


def steps_on_history(runner: Runner, rules: Mapping[str, Rule]) -> dict[str, list[Step]]:
    steps = {}
    for name, rule in rules.items():
        with suppress(SimulationError):  # the study's own tables tell of it
            steps[name] = _steps(runner, rule)
    return steps


def depletion_without_pumping_hm3(runner: Runner, steps: Sequence[Step]) -> float:
    """Over all these steps, had the wells stood still while as much water leaked in."""
    with closing(ground_of(runner.scenario).start(runner.options.aquifer)) as run:
        for days, volumes, _ in steps:
            _, percolation, seepage, _ = volumes
            run.advance(days, 0 * volumes[WELLS], percolation, seepage, volumes[PONDS].sum())
        return run.close_year()["stream_depletion_hm3"]


def _steps(runner: Runner, rule: Rule) -> list[Step]:
    model = BasinModel(runner.scenario, rule=rule, options=runner.options, detail=False)
    while model.running:
        model.step()
    assert model.aquifer.run is not None
    return model.aquifer.run.history.steps
