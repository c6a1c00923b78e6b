"""Solves a CVXPY problem again and again without going through CVXPY.

A parametrised (DPP) problem's solver data are linear in its parameters. CVXPY works that map
out once; here it becomes one sparse product that feeds one standing Clarabel solver.
"""

import clarabel
import numpy as np
from scipy import sparse

from abm.compiling import compiled
from abm.planner import active_set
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
    """A CSR matrix times a vector. SciPy's checks take longer than a product this small."""
    result = np.zeros(len(starts) - 1)
    for row in range(len(result)):
        for i in range(starts[row], starts[row + 1]):
            result[row] += data[i] * x[columns[i]]
    return result


class CompiledProblem:
    def __init__(self, form: SolverMap) -> None:
        n, m = form.variable_count, form.equalities + form.inequalities
        p_entries, a_entries = form.p_entries, form.a_entries
        self._inputs = np.ones(form.input_count)
        self._slots = {
            name: self._inputs[start : start + size].reshape(shape, order="F")
            for name, (start, size, shape) in form.parameters.items()
        }
        self._columns = form.variables
        self._rows = {name: slice(*rows) for name, rows in form.limits.items()}
        self._ends = np.cumsum([len(p_entries), n, len(a_entries), m]).tolist()
        self._map = sparse.csr_array(form.csr, (self._ends[-1], form.input_count))

        rows, equations = a_entries % m, form.equalities
        general = (np.bincount(rows, minlength=m) > 1) | (np.arange(m) < equations)
        self._places = np.zeros((self._ends[-1], 3), np.int64)
        self._places[: len(p_entries), 1] = p_entries // n
        self._places[self._ends[1] : self._ends[2], :2] = np.column_stack([rows, a_entries // m])
        self._places[self._ends[2] :, 2] = np.where(general, general.cumsum() - 1, -1)
        self._sizes = np.array([*self._ends[:3], equations, general.sum()])

        def pattern(entries: np.ndarray, height: int) -> sparse.csc_array:
            where = (entries % height, entries // height)
            return sparse.csc_array((np.ones(len(entries)), where), (height, n))

        cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.inequalities)]
        self._solver = clarabel.DefaultSolver(
            pattern(p_entries, n), np.ones(n), pattern(a_entries, m), np.ones(m), cones, _settings()
        )

    def load(self, values: Values) -> None:
        """Take these parameter values."""
        for name, slot in self._slots.items():
            slot[...] = values[name]
        self._data = _product(self._map.data, self._map.indices, self._map.indptr, self._inputs)

    def prove(self, decision: np.ndarray) -> bool:
        """Try for the optimum without the solver, from the limits that bind `decision`."""
        start, size, _ = self._columns["decision"]
        self._x = np.zeros(self._sizes[1] - self._sizes[0])
        self._x[start : start + size] = decision[:size]
        return active_set.prove(self._data, self._places, self._sizes, self._x)

    def solve(self) -> str:
        """Returns Clarabel's status."""
        data, (p, q, a, _) = self._data.tolist(), self._ends
        self._solver.update(P=data[:p], q=data[p:q], A=data[q:a], b=data[a:])
        self._solution = self._solver.solve()
        self._x = np.array(self._solution.x)
        return str(self._solution.status)

    def primal(self) -> Values:
        x = self._x
        return {
            name: x[start : start + size].reshape(shape, order="F")
            for name, (start, size, shape) in self._columns.items()
        }

    def duals(self) -> Values:
        z = np.array(self._solution.z)
        return {name: z[rows] for name, rows in self._rows.items()}
