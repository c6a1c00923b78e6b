"""One step of a model under the district's stresses, by either engine."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from abm.aquifer.model import FixedHeads
from abm.aquifer.modflow.launcher import Launcher
from abm.aquifer.modflow.mf6 import Budget
from abm.aquifer.modflow.seasons import mean_budget
from abm.aquifer.modflow.writer import Stress, export
from abm.aquifer.source import BuiltModel, Model, UserModel, timetable_of
from streamflow.errors import InputNotice


class Stepper(Protocol):
    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, Budget]:
        """The heads after a step that starts `day` days into the run, and its budget."""

    def close(self) -> None:
        """Remove any temporary files."""


class BuiltinStepper:
    """Steps in process. It keeps no state, so all runs can share one."""

    def __init__(self, model: BuiltModel | UserModel, cells: Sequence[np.ndarray]) -> None:
        from abm.aquifer.solver.engine import Engine  # Numba is slow to import

        arrays, self._seasons = model.arrays, model.seasons
        self._engines = [Engine(arrays, period.boundaries) for period in arrays.periods]
        self._cells, self._days_per_unit = np.concatenate(cells), model.grid.days_per_unit
        parts = [part for period in arrays.periods for part in period.boundaries]
        fixed = [part.cells for part in parts if isinstance(part, FixedHeads)]
        for cell in np.intersect1d(self._cells, np.concatenate([self._cells[:0], *fixed]))[:1]:
            warnings.warn(
                f"The district uses the aquifer's cell at {model.grid.describe(cell)}, whose head "
                "is fixed by CHD. Water pumped or added in such cells has no effect on heads.",
                InputNotice,
                stacklevel=2,
            )

    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, Budget]:
        added = np.bincount(self._cells, np.concatenate(stress.rates), heads.size)
        if stress.length is None or len(self._engines) == 1:
            return self._engines[0].step(heads, stress.length, added)
        pieces, budgets = self._seasons.pieces(day, stress.length * self._days_per_unit), []
        for season, days in pieces:
            heads, budget = self._engines[season].step(heads, days / self._days_per_unit, added)
            budgets.append(budget)
        return heads, mean_budget(budgets, [days for _, days in pieces])

    def close(self) -> None:
        """There is nothing to release."""


class Mf6Stepper(Launcher):
    """Launches mf6 for every step."""

    def __init__(self, model: BuiltModel | UserModel, cells: Sequence[np.ndarray]) -> None:
        super().__init__(timetable_of(model), model.grid, cells)


def export_run(
    folder: Path,
    model: Model,
    cells: Sequence[np.ndarray],
    heads: np.ndarray,
    stresses: Sequence[Stress],
) -> None:
    export(folder, timetable_of(model), model.grid, cells, heads, stresses)
