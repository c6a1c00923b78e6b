"""Solves one convex step, and tries another way when a solver fails."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner.blocks import Block
from abm.planner.compiled import TOLERANCE, CompiledProblem, Values
from abm.planner.scales import Scales
from abm.planner.solver_map import solver_map
from streamflow.errors import SimulationError

if TYPE_CHECKING:
    from abm.planner.problem import AnnualProblem

CLARABEL = {"solver": "CLARABEL"} | dict.fromkeys(
    ("tol_feas", "tol_gap_abs", "tol_gap_rel"), TOLERANCE
)
WAYS: dict[str, dict[str, Any]] = {
    "clarabel": CLARABEL,
    "clarabel with short steps": {"solver": "CLARABEL", "max_step_fraction": 0.8},
    # HiGHS's active-set method cycles on costs this small unless they are scaled, here by 2^10.
    "highs": {"solver": "HIGHS", "qp_iteration_limit": 5000, "user_objective_scale": 10},
}


@dataclass(frozen=True)
class Answer:
    primal: Values
    duals: Values  # by limit, where a solver was needed
    retries: int


class StepSolver:
    """Holds one compiled problem for each set of blocks that has been asked for."""

    def __init__(self, basin: Basin, scales: Scales, options: Options) -> None:
        self._basin, self._scales = basin, scales
        self._ways = sorted(WAYS, key=lambda way: way != options.solver)
        self._direct = options.planner == "compiled" and options.solver == "clarabel"
        self._models: dict[Block, AnnualProblem] = {}
        self._compiled: dict[Block, CompiledProblem] = {}

    def solve(
        self, blocks: Block, values: Values, guess: np.ndarray | None = None
    ) -> Answer | None:
        """The optimum, or None where the step should be tried again with softer limits.

        `guess` is a scaled decision that may hold the same limits as the optimum.
        """
        failures = []
        if self._direct:
            if blocks not in self._compiled:
                form = solver_map(self._basin, self._scales, blocks)
                self._compiled[blocks] = CompiledProblem(form)
            compiled = self._compiled[blocks]
            compiled.load(values)
            if guess is not None and Block.TOP_UP not in blocks and compiled.prove(guess):
                return Answer(compiled.primal(), {}, 0)
            status = compiled.solve()
            if status == "Solved":
                return Answer(compiled.primal(), compiled.duals(), 0)
            if "PrimalInfeasible" in status and Block.EXCESS not in blocks:
                return None
            failures.append(f"compiled clarabel: {status}")
        model = self._model(blocks)
        for way in self._ways:
            status = _solve_plainly(model, values, way)
            if status == "optimal":
                primal = {name: np.array(item.value) for name, item in model.variables.items()}
                duals = {
                    name: np.ravel(item.dual_value, "F") for name, item in model.limits.items()
                }
                return Answer(primal, duals, len(failures))
            if Block.EXCESS not in blocks and "infeasible" in status:
                return None
            failures.append(f"{way}: {status}")
        if Block.EXCESS not in blocks:
            return None
        raise SimulationError(f"no solver could solve the annual problem ({'; '.join(failures)})")

    def _model(self, blocks: Block) -> "AnnualProblem":
        from abm.planner.problem import AnnualProblem  # CVXPY is slow to import

        if blocks not in self._models:
            self._models[blocks] = AnnualProblem(self._basin, self._scales, blocks)
        return self._models[blocks]


def _solve_plainly(model: "AnnualProblem", values: Values, way: str) -> str:
    from cvxpy import SolverError

    try:
        model.assign(values)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            # A warm start would make the answer depend on what the process solved before.
            model.problem.solve(warm_start=False, **WAYS[way])
    except (SolverError, ValueError) as error:
        return str(error).split(".")[0]
    return str(model.problem.status)
