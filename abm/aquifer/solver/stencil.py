"""The fast path: transient steps of a confined model, by the compiled iterative solver."""

import numpy as np

from abm.aquifer.solver.equations import Equations, Step
from abm.aquifer.solver.kernels import solve_confined

HEAD_TOLERANCE_M = 1e-7
MAX_AMPLIFICATION = 1e5  # past this, single precision is too coarse for the corrections


class StencilSolver:
    """Holds the conductances as three arrays over the grid, so that no matrix is indexed."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        grid, faces = equations.model.grid, equations.model.faces
        self._columns = grid.shape[2]
        self._plane = grid.shape[1] * grid.shape[2]
        self._inner = slice(self._plane, self._plane + equations.size)
        offset = faces.second - faces.first
        direction = np.where(faces.horizontal, offset == self._columns, 2)
        self._fits = equations.confined and bool((offset <= self._plane).all())
        self._faces = np.zeros((3, self._plane + equations.size))
        self._faces[direction, self._plane + faces.first] = faces.conductance
        self._faces32 = self._faces.astype(np.float32)
        self._free32 = equations.free.astype(np.float32)
        self._by_step_length: dict[float, tuple[np.ndarray, np.ndarray, float]] = {}

    def solve(self, step: Step) -> np.ndarray | None:
        """The heads at the end of the step, or None if this solver cannot vouch for them."""
        if not self._fits or not step.per_time:
            return None
        if step.per_time not in self._by_step_length:
            if len(self._by_step_length) > 16:  # a multiplier makes every step different
                self._by_step_length.clear()
            self._by_step_length[step.per_time] = self._prepare(step.per_time)
        capacity, diagonal, tolerance = self._by_step_length[step.per_time]
        if not tolerance:
            return None
        equations = self._equations
        supply = capacity * step.old_heads + equations.sources + step.added
        start = equations.first_guess(step.old_heads)
        return self._iterate(start, supply, diagonal, equations.ramp_cells, tolerance)

    def _prepare(self, per_time: float) -> tuple[np.ndarray, np.ndarray, float]:
        """Storage terms, the diagonal, and the residual that guarantees the head tolerance.

        The matrix without its ramps has an inverse with no negative entry, and ramps only damp
        errors. So if no residual exceeds t times its diagonal, no head is off by more than t
        times the largest response to a supply equal to the diagonal.
        """
        equations = self._equations
        capacity = equations.elastic * per_time
        diagonal = equations.conductance_sum + capacity
        diagonal[diagonal == 0] = 1.0
        no_ramps = equations.ramp_cells[:0]
        response = self._iterate(np.zeros(equations.size), diagonal, diagonal, no_ramps, 0.1)
        if response is None or response.max() > MAX_AMPLIFICATION:
            return capacity, diagonal, 0.0
        amplification = max(response.max(), 1.0) / 0.9  # the response is itself good to a tenth
        tolerance = HEAD_TOLERANCE_M / equations.model.grid.metres_per_unit
        return capacity, diagonal, tolerance / amplification

    def _iterate(
        self,
        start: np.ndarray,
        supply: np.ndarray,
        diagonal: np.ndarray,
        ramp_cells: np.ndarray,
        tolerance: float,
    ) -> np.ndarray | None:
        padded = np.zeros(start.size + 2 * self._plane)
        padded[self._inner] = start
        steps = solve_confined(
            padded,
            supply,
            diagonal,
            self._faces,
            self._faces32,
            self._free32,
            self._columns,
            ramp_cells,
            self._equations.ramp_table,
            tolerance,
        )
        return padded[self._inner] if steps >= 0 else None
