"""One step of a model under the district's stresses, by either engine."""

import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from abm.aquifer.budget import require_balance
from abm.aquifer.model import FixedHeads, FlowModel, Grid
from abm.aquifer.modflow import mf6
from abm.aquifer.modflow.deck import Deck
from abm.aquifer.modflow.writer import SimulationWriter, Stress, residual_closure
from streamflow.errors import InputNotice

Budget = dict[str, tuple[float, float]]  # rates into and out of the aquifer, by package type


class Stepper(Protocol):
    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, Budget]:
        """The heads after a step that starts `day` days into the run, and its budget."""

    def close(self) -> None:
        """Remove any temporary files."""


class BuiltinStepper:
    """Steps in process. It keeps no state, so all runs can share one."""

    def __init__(self, model: FlowModel, cells: Sequence[np.ndarray]) -> None:
        from abm.aquifer.solver.engine import Engine  # Numba is slow to import

        self._engine = Engine(model, model.periods[0].boundaries)
        self._cells = np.concatenate(cells)
        fixed = [part.cells for part in model.periods[0].boundaries if isinstance(part, FixedHeads)]
        for cell in np.intersect1d(self._cells, np.concatenate([self._cells[:0], *fixed]))[:1]:
            warnings.warn(
                f"The district uses the aquifer's cell at {model.grid.describe(cell)}, whose head "
                "is fixed by CHD. Water pumped or added in such cells has no effect on heads.",
                InputNotice,
                stacklevel=2,
            )

    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, Budget]:
        added = np.bincount(self._cells, np.concatenate(stress.rates), heads.size)
        return self._engine.step(heads, stress.length, added)

    def close(self) -> None:
        """There is nothing to release."""


class Mf6Stepper:
    """Steps by writing what changed and launching mf6, in a temporary folder."""

    def __init__(self, deck: Deck, grid: Grid, cells: Sequence[np.ndarray]) -> None:
        self._program = mf6.require_mf6()
        self._grid = grid
        self._temporary = tempfile.TemporaryDirectory(prefix="conjunct-")
        self._folder = Path(self._temporary.name)
        self._writer = SimulationWriter(deck, grid, cells, self._folder)

    def step(self, heads: np.ndarray, stress: Stress, day: float) -> tuple[np.ndarray, Budget]:
        self._writer.write(heads, [stress])
        mf6.launch(self._program, self._folder)
        ((_, budget),) = mf6.read_budgets(self._folder)
        require_balance(list(budget.values()), residual_closure(self._grid))
        return np.where(self._grid.active, mf6.read_heads(self._folder)[0].ravel(), 0.0), budget

    def close(self) -> None:
        self._temporary.cleanup()
