"""Solves one convex step, and tries another way when a solver fails."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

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


class CompiledAnswer:
    """A step's optimum. `duals` has no price for a limit that only bounds a variable."""

    def __init__(self, problem: CompiledProblem, state: np.ndarray, retries: int = 0) -> None:
        self.problem, self.state, self.retries = problem, state, retries
        self.primal = {name: state[places] for name, places in problem.variables.items()}

    @property
    def duals(self) -> Values:
        return {name: self.state[places] for name, places in self.problem.limits.items()}


class PlainAnswer(NamedTuple):
    """One that came through CVXPY."""

    primal: Values
    duals: Values
    retries: int


Answer = CompiledAnswer | PlainAnswer


class StepSolver:
    """Holds one compiled problem for each set of blocks that has been asked for."""

    def __init__(self, basin: Basin, scales: Scales, options: Options) -> None:
        self._basin, self.scales = basin, scales
        self._ways = sorted(WAYS, key=lambda way: way != options.solver)
        self._direct = options.planner == "compiled" and options.solver == "clarabel"
        self._models: dict[Block, AnnualProblem] = {}
        self._compiled: dict[Block, CompiledProblem] = {}

    def solve(
        self, blocks: Block, values: Values, near: Answer | None = None, *, hasty: bool = False
    ) -> Answer | None:
        """The optimum, or None where the step should be tried again with softer limits.

        `near` is the answer to a like step, whose binding limits may be nearly the same. If it
        cannot be carried over, a `hasty` caller gets None without a proof that there is no optimum.
        """
        failures = []
        if self._direct:
            if blocks not in self._compiled:
                form = solver_map(self._basin, self.scales, blocks)
                self._compiled[blocks] = CompiledProblem(form)
            compiled = self._compiled[blocks]
            compiled.load(values)
            if isinstance(near, CompiledAnswer):
                carried = compiled.carry_over(near.problem, near.state)
                if carried is not None:
                    return CompiledAnswer(compiled, carried)
                if hasty:
                    return None
            status, state = compiled.solve()
            if status == "Solved":
                return CompiledAnswer(compiled, state)
            if "PrimalInfeasible" in status and Block.EXCESS not in blocks:
                return None
            carried = compiled.carry_over(compiled, state)  # it may have come near
            if carried is not None:
                return CompiledAnswer(compiled, carried)
            if status == "AlmostSolved" and Block.EXCESS in blocks:
                return CompiledAnswer(compiled, state, retries=1)
            failures.append(f"compiled clarabel: {status}")
        model = self._model(blocks)
        rough = None
        for way in self._ways:
            status = _solve_plainly(model, values, way, seldom=self._direct)
            if status == "optimal":
                return _plain_answer(model, len(failures))
            if status == "optimal_inaccurate":
                rough = rough or _plain_answer(model, len(self._ways))
            if Block.EXCESS not in blocks and "infeasible" in status:
                return None
            failures.append(f"{way}: {status}")
        if Block.EXCESS not in blocks:
            return None
        if rough:  # a step is only a proposal, which the true relations then judge
            return rough
        raise SimulationError(f"no solver could solve the annual problem ({'; '.join(failures)})")

    def _model(self, blocks: Block) -> "AnnualProblem":
        from abm.planner.problem import AnnualProblem  # CVXPY is slow to import

        if blocks not in self._models:
            self._models[blocks] = AnnualProblem(self._basin, self.scales, blocks)
        return self._models[blocks]


def _plain_answer(model: "AnnualProblem", retries: int) -> PlainAnswer:
    primal = {name: np.array(item.value) for name, item in model.variables.items()}
    duals = {name: np.ravel(item.dual_value, "F") for name, item in model.limits.items()}
    return PlainAnswer(primal, duals, retries)


def _solve_plainly(model: "AnnualProblem", values: Values, way: str, *, seldom: bool) -> str:
    """Preparing a problem for many solves takes CVXPY seconds, which `seldom` does not repay."""
    from cvxpy import SolverError

    try:
        model.assign(values)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            # A warm start would make the answer depend on what the process solved before.
            model.problem.solve(warm_start=False, ignore_dpp=seldom, **WAYS[way])
    except (SolverError, ValueError) as error:
        return str(error).split(".")[0]
    return str(model.problem.status)
