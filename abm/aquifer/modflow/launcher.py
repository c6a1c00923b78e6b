"""Run a model under the district's stresses, any number of steps in one launch of mf6."""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from abm.aquifer.budget import require_balance
from abm.aquifer.model import Grid
from abm.aquifer.modflow import mf6
from abm.aquifer.modflow.seasons import mean_budget
from abm.aquifer.modflow.timetable import Timetable
from abm.aquifer.modflow.writer import (
    HEAD_CLOSURE_M,
    SimulationWriter,
    Stress,
    reached,
    residual_closure,
)
from streamflow.errors import InputNotice, SimulationError

LOOSE_TOLERANCE = 0.01  # of the throughput: what MODFLOW's users commonly accept


class Launcher:
    """Works in a temporary folder, which `close` or the end of a `with` block removes."""

    def __init__(
        self,
        timetable: Timetable,
        grid: Grid,
        cells: Sequence[np.ndarray],
        closure_m: float = HEAD_CLOSURE_M,
    ) -> None:
        self._program = mf6.require_mf6()
        self._grid, self._stateful, self._closure_m = grid, timetable.is_stateful, closure_m
        self._temporary = tempfile.TemporaryDirectory(prefix="conjunct-")
        self._folder = Path(self._temporary.name)
        self._writer = SimulationWriter(timetable, grid, cells, self._folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._temporary.cleanup()

    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, mf6.Budget]:
        """One step, whose heads another can start from."""
        ((after, budget),) = self.run(heads, [stress], day)
        if self._stateful:
            after = reached(after, [*getattr(heads, "past", ()), stress])
        return after, budget

    def run(
        self, heads: np.ndarray, stresses: Sequence[Stress], day: float = 0.0
    ) -> Iterator[tuple[np.ndarray, mf6.Budget]]:
        """The heads after each stress, NaN where dry, and the model's own mean budget over it."""
        ends = self._launch(heads, stresses, day)
        saved = mf6.SavedHeads(self._folder)
        times, budgets = zip(*mf6.read_budgets(self._folder, self._writer.names), strict=True)
        lengths = np.diff(times, prepend=0.0)
        for stress, (start, end) in zip(stresses, pairwise(ends), strict=True):
            budget = mean_budget(budgets[start:end], lengths[start:end].tolist())
            self._check(budget, stress)
            budget.pop(mf6.DISTRICT, None)
            yield np.where(self._grid.active, saved.of(end - 1).ravel(), 0.0), budget

    def _launch(self, heads: np.ndarray, stresses: Sequence[Stress], day: float) -> list[int]:
        """Many real models cannot close as tightly as we ask, so their own closure comes next."""
        for closure_m in (self._closure_m, None):
            self._writer.closure_m = closure_m
            ends = self._writer.write(heads, stresses, day)
            try:
                mf6.launch(self._program, self._folder)
                break
            except SimulationError:
                if closure_m is None:
                    raise
        if closure_m is None:
            warnings.warn(
                f"MODFLOW 6 cannot close this model's heads to {self._closure_m:g} m, so it used "
                f"the model's own closure. Water budgets hold to {100 * LOOSE_TOLERANCE:g} %.",
                InputNotice,
                stacklevel=2,
            )
        return ends

    def _check(self, budget: mf6.Budget, stress: Stress) -> None:
        rounding = residual_closure(self._grid)
        exact = self._writer.closure_m == HEAD_CLOSURE_M and not self._stateful
        slack = 0.0 if exact else LOOSE_TOLERANCE * sum(rate_in for rate_in, _ in budget.values())
        require_balance(list(budget.values()), rounding + slack)
        given = sum(rates.clip(0).sum() for rates in stress.rates)
        taken = budget.get(mf6.DISTRICT, (0.0, 0.0))[0]
        if taken < (1 - LOOSE_TOLERANCE) * given - rounding and "CHD" not in budget:
            raise SimulationError(
                f"{100 * (1 - taken / given):.0f} % of the district's percolation and seepage fell "
                "where the aquifer went dry down to its base. Give the model the NEWTON option."
            )
