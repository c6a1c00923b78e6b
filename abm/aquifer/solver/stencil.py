"""The fast path: transient steps of a confined model, by the compiled iterative solver."""

import math

import numpy as np

from abm.aquifer.solver.equations import Equations, Step
from abm.aquifer.solver.kernels import UP, WORK_ROWS, solve_confined

HEAD_TOLERANCE_M = 1e-7
MAX_AMPLIFICATION = 1e5  # past this, single precision is too coarse for the corrections
LANES = 16  # planes are whole multiples of the widest vector instruction
LINE_BYTES = 64


class StencilSolver:
    """Holds the conductances as five arrays over the grid, so that no matrix is indexed.

    The columns of cells are red and black like a chessboard's squares. An array has a plane of
    padding, a plane for each layer's red cells, the same for the black ones, and more padding. With
    rows of odd length, a cell's four neighbours then lie at distances that its colour alone sets.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        grid, faces, free = equations.model.grid, equations.model.faces, equations.free
        (layers, rows, columns), (layer, row, column) = grid.shape, np.indices(grid.shape)
        width = columns | 1
        plane = math.ceil(rows * width / (2 * LANES)) * LANES
        square = row * width + column
        places = ((1 + square % 2 * layers + layer) * plane + square // 2).ravel()
        self._places, self._size = places.astype(np.uint32), (2 * layers + 2) * plane
        self._ramp_cells = self._places[equations.ramp_cells]
        to_black = layers * plane + np.array([0, -1, width // 2, -1 - width // 2])

        first, second, flat = places[faces.first], places[faces.second], faces.horizontal
        self._fits = equations.confined and bool((second - first == plane)[~flat].all())
        side = np.where(flat, (np.abs(second - first)[:, None] == to_black).argmax(axis=1), UP)

        def by_side(conductance: np.ndarray, dtype: type) -> np.ndarray:
            table = _zeros((UP + 1, self._size), dtype)
            table[side, second], table[side[flat], first[flat]] = conductance, conductance[flat]
            return table

        self._layout = (
            self._places,
            np.array([to_black, -to_black]),
            plane,
            by_side(faces.conductance, float),
            # Corrections leave fixed heads alone, so for them the faces to those cells are shut.
            by_side(faces.conductance * free[faces.first] * free[faces.second], np.float32),
            self._laid_out(free, np.float32),
            _zeros((3, self._size), float),
            _zeros((WORK_ROWS, self._size), np.float32),
            np.zeros((3, self._ramp_cells.size)),
        )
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
        return self._iterate(start, supply, diagonal, self._ramp_cells, tolerance)

    def _prepare(self, per_time: float) -> tuple[np.ndarray, np.ndarray, float]:
        """Storage terms, the diagonal, and the residual that guarantees the head tolerance.

        The matrix without its ramps has an inverse with no negative entry, and ramps only damp
        errors. So if no residual exceeds t times its diagonal, no head is off by more than t
        times the largest response to a supply equal to the diagonal.
        """
        equations = self._equations
        capacity = equations.elastic * per_time
        diagonal = self._laid_out(equations.conductance_sum + capacity, float)
        diagonal[diagonal == 0] = 1.0
        start, no_ramps = np.zeros(equations.size), self._ramp_cells[:0]
        response = self._iterate(start, diagonal[self._places], diagonal, no_ramps, 0.1)
        if response is None or response.max() > MAX_AMPLIFICATION:
            return capacity, diagonal, 0.0
        amplification = max(response.max(), 1.0) / 0.9  # the response is itself good to a tenth
        tolerance = HEAD_TOLERANCE_M / equations.model.grid.metres_per_unit
        return capacity, diagonal, tolerance / amplification

    def _iterate(
        self,
        heads: np.ndarray,
        supply: np.ndarray,
        diagonal: np.ndarray,
        ramp_cells: np.ndarray,
        tolerance: float,
    ) -> np.ndarray | None:
        table = self._equations.ramp_table
        steps = solve_confined(heads, supply, diagonal, tolerance, ramp_cells, table, *self._layout)
        return heads if steps >= 0 else None

    def _laid_out(self, values: np.ndarray, dtype: type) -> np.ndarray:
        spread = _zeros((self._size,), dtype)
        spread[self._places] = values
        return spread


def _zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """They start on a line of the processor's cache, which makes the solver a sixth faster."""
    count = math.prod(shape)
    room: np.ndarray = np.zeros(count + LANES, dtype)
    start = -room.ctypes.data % LINE_BYTES // room.itemsize
    return room[start : start + count].reshape(shape)
