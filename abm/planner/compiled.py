"""Solves a CVXPY problem again and again without going through CVXPY.

A parametrised (DPP) problem's solver data are linear in its parameters. CVXPY works that map
out once; here it becomes one sparse product that feeds one standing Clarabel solver.
"""

from functools import cached_property

import clarabel
import numpy as np
from scipy import sparse

from abm.compiling import compiled
from abm.planner.active_set import carry_over
from abm.planner.kkt import layout_of
from abm.planner.solver_map import SolverMap

Values = dict[str, np.ndarray]
TOLERANCE = 1e-9


def _settings() -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = TOLERANCE
    settings.max_iter = 60
    settings.direct_solve_method = "qdldl"
    # Both of these would tie every later answer to the first data that the solver saw.
    settings.presolve_enable = False
    settings.equilibrate_enable = False
    settings.iterative_refinement_enable = False
    return settings


@compiled
def _product(
    data: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """A CSR matrix times a vector, and a zero. SciPy's checks take longer than the product."""
    result = np.zeros(len(starts))
    for row in range(len(result) - 1):
        total = 0.0
        for i in range(starts[row], starts[row + 1]):
            total += data[i] * x[columns[i]]
        result[row] = total
    return result


class CompiledProblem:
    """Its answers are *states*: the variables and the rows' prices, and a zero for what it lacks.

    `variables` and `limits` give their places in a state, by name.
    """

    def __init__(self, form: SolverMap) -> None:
        self._form, self._layout = form, layout_of(form)
        n, m = form.variable_count, form.equalities + form.inequalities
        self._inputs = np.ones(form.input_count)
        self._slots = {
            name: self._inputs[start : start + size].reshape(shape, order="F")
            for name, (start, size, shape) in form.parameters.items()
        }
        place = self._layout.place
        self.variables = {
            name: place[start : start + size].reshape(shape, order="F")
            for name, (start, size, shape) in form.variables.items()
        }
        self.limits = {name: place[n:][slice(*rows)] for name, rows in form.limits.items()}
        self._ends = np.cumsum([len(form.p_entries), n, len(form.a_entries), m]).tolist()
        values, columns, starts = form.csr
        self._map = values, columns.astype(np.uint32), starts.astype(np.uint32)
        self._sources: dict[CompiledProblem, np.ndarray] = {}

    @cached_property
    def _solver(self) -> clarabel.DefaultSolver:
        form = self._form
        n, m = form.variable_count, form.equalities + form.inequalities

        def pattern(entries: np.ndarray, height: int) -> sparse.csc_array:
            where = (entries % height, entries // height)
            return sparse.csc_array((np.ones(len(entries)), where), (height, n))

        p, a = pattern(form.p_entries, n), pattern(form.a_entries, m)
        cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.inequalities)]
        return clarabel.DefaultSolver(p, np.ones(n), a, np.ones(m), cones, _settings())

    def load(self, values: Values) -> None:
        """Take these parameter values."""
        for name, slot in self._slots.items():
            slot[...] = values[name]
        self._data = _product(*self._map, self._inputs)

    def carry_over(self, other: "CompiledProblem", state: np.ndarray) -> np.ndarray | None:
        """The optimum without the solver, from that of a like problem. None if it is too far."""
        if other not in self._sources:
            self._sources[other] = self._places_in(other)
        state = state[self._sources[other]]
        return state if carry_over(self._data, *self._layout[:3], state[:-1]) else None

    def solve(self) -> tuple[str, np.ndarray]:
        """Clarabel's status and its answer."""
        data, (p, q, a, b) = self._data.tolist(), self._ends
        self._solver.update(P=data[:p], q=data[p:q], A=data[q:a], b=data[a:b])
        solution, state = self._solver.solve(), np.zeros(len(self._layout.table) + 1)
        state[self._layout.place] = solution.x + solution.z
        state[-1] = 0.0
        return str(solution.status), state

    def _places_in(self, other: "CompiledProblem") -> np.ndarray:
        """Where each entry of a state is in the other problem's, by name."""
        places = np.full(len(self._layout.table) + 1, -1)
        for ours, theirs in ((self.variables, other.variables), (self.limits, other.limits)):
            for name in ours.keys() & theirs.keys():
                here, there = ours[name].ravel(), theirs[name].ravel()
                places[here[: len(there)]] = there[: len(here)]
        places[-1] = -1
        return places
