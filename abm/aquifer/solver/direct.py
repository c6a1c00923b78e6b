"""The general path: Newton's method with a sparse factorisation at every iteration."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from abm.aquifer.solver.equations import Equations, Step
from abm.aquifer.solver.kernels import OVERSHOOT
from streamflow.errors import SimulationError

HEAD_TOLERANCE_M = 1e-9
MAX_ITERATIONS = 60
MAX_RELAXATIONS = 200
# Keeps the matrix regular where nothing holds a head: a dry cell, or drains that are all idle.
REGULARISATION = 1e-13


def solve_directly(equations: Equations, step: Step, start: np.ndarray) -> np.ndarray:
    """The heads at the end of the step.

    If Newton's method fails from `start`, the heads are led toward the solution through false
    time steps, which grow as they succeed and shrink as they fail.
    """
    heads = equations.first_guess(start)
    if not equations.free.any():
        return heads
    solution = _newton(equations, step, heads, 0.0)
    if solution is not None:
        return solution
    inertia = 1.0
    for _ in range(MAX_RELAXATIONS):
        if inertia < 1e-10:
            solution = _newton(equations, step, heads, 0.0)
            if solution is not None:
                return solution
            break
        moved = _newton(equations, step, heads, inertia)
        heads, inertia = (heads, inertia * 3) if moved is None else (moved, inertia / 5)
    worst = int(np.abs(equations.residual(heads, step)).argmax())
    raise SimulationError(
        f"The aquifer's heads do not converge, worst at {equations.model.grid.describe(worst)}. "
        "Check that wells do not take more than can reach them, and that a steady model has a "
        "boundary that holds its heads."
    )


def _newton(
    equations: Equations, step: Step, start: np.ndarray, inertia: float
) -> np.ndarray | None:
    """`inertia` ties each head to its start, by that share of the cell's conductances."""
    grid = equations.model.grid
    free = np.flatnonzero(equations.free)
    scale = equations.conductance_sum + equations.elastic * step.per_time
    scale[scale == 0] = scale.max() or 1.0
    tolerance = (1e-4 if inertia else HEAD_TOLERANCE_M) / grid.metres_per_unit
    tie = sparse.diags_array((inertia + REGULARISATION) * scale)
    # Nearly dry cells have nearly no derivative, and would be thrown far.
    reach = np.where(equations.model.convertible, grid.thickness, np.inf)

    def residual_at(heads: np.ndarray) -> np.ndarray:
        return equations.residual(heads, step) + inertia * scale * (start - heads)

    heads, change = start, np.zeros(start.size)
    residual = residual_at(heads)
    for _ in range(MAX_ITERATIONS // 3 if inertia else MAX_ITERATIONS):
        matrix = (equations.jacobian(heads, step) + tie)[free][:, free].tocsc()
        try:
            factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
        except RuntimeError:  # exactly singular
            return None
        change[free] = factors.solve(residual[free])
        if np.abs(change).max() <= tolerance:
            return heads + change
        rounding = 4 * np.finfo(float).eps * scale * np.abs(heads)
        if (np.abs(residual) <= rounding).all() and np.abs(change).max() <= 1e3 * tolerance:
            return heads
        change = np.clip(change, -reach, reach)
        slope = abs(residual @ change)
        for _ in range(60):
            residual = residual_at(heads + change)
            if residual @ change >= -OVERSHOOT * slope:
                break
            change /= 2
        heads = heads + change
    return None
