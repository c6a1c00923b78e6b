"""The built-in engine: one time step, by the fastest solver that can close its budget."""

from collections.abc import Sequence

import numpy as np

from abm.aquifer.budget import imbalance, require_balance
from abm.aquifer.model import Boundary, FlowModel
from abm.aquifer.solver.direct import solve_directly
from abm.aquifer.solver.equations import Budget, Equations, Step
from abm.aquifer.solver.kernels import in_and_out
from abm.aquifer.solver.stencil import StencilSolver


class Engine:
    """A model under one period's boundaries. A step depends on its arguments alone."""

    def __init__(self, model: FlowModel, boundaries: Sequence[Boundary]) -> None:
        self._equations = Equations(model, boundaries)
        self._stencil = StencilSolver(self._equations)
        self._free = self._equations.free.astype(float)

    def step(
        self, heads: np.ndarray, length: float | None, added: np.ndarray | None = None
    ) -> tuple[np.ndarray, Budget]:
        """The heads and the model's own budget after `length`, or at steady state for None."""
        equations = self._equations
        added = np.zeros(heads.size) if added is None else added * self._free
        step = Step(heads, 0.0 if length is None else 1 / length, added)
        new_heads = self._stencil.solve(step)
        if new_heads is not None:
            budget = equations.budget(new_heads, step)
            if not imbalance([*budget.values(), in_and_out(added)]):
                return new_heads, budget
        new_heads = solve_directly(equations, step, heads if new_heads is None else new_heads)
        budget = equations.budget(new_heads, step)
        require_balance([*budget.values(), in_and_out(added)], self._rounding(new_heads, step))
        return new_heads, budget

    def _rounding(self, heads: np.ndarray, step: Step) -> float:
        """The flow that rounding alone can cause: all there is in an aquifer at rest."""
        equations = self._equations
        weight = equations.conductance_sum + equations.jacobian(heads, step).diagonal()
        return 1e-14 * float(weight @ (np.abs(heads) + equations.model.grid.thickness))
