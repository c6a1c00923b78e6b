"""The linear map from the annual problem's parameters to a solver's data, as CVXPY finds it.

A map is kept on disk, so that a later run of the same scenario need not even import CVXPY.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from abm.basin import Basin
from abm.cache import kept
from abm.planner.blocks import Block
from abm.planner.scales import Scales
from abm.scenario import fingerprint

Place = tuple[int, int, tuple[int, ...]]  # start, size and shape, in Fortran's order


@dataclass(frozen=True)
class SolverMap:
    """For minimising x'Px/2 + q'x with Ax + s = b; s is zero in the first rows, else not negative.

    The map takes the parameters, and then a one, to the entries of P, q, A and b in turn.
    """

    csr: tuple[np.ndarray, np.ndarray, np.ndarray]
    input_count: int
    p_entries: np.ndarray  # the places of the upper triangle's entries, column by column
    a_entries: np.ndarray
    variable_count: int
    equalities: int
    inequalities: int
    parameters: dict[str, Place]
    variables: dict[str, Place]
    limits: dict[str, tuple[int, int]]  # the first row of each, and the one after its last


def solver_map(basin: Basin, scales: Scales, blocks: Block) -> SolverMap:
    return kept(
        lambda: _worked_out(basin, scales, blocks),
        f"{fingerprint(basin.scenario)} {int(blocks)}",
        code=__file__,
        library="cvxpy",
        types=[SolverMap],
    )


def _worked_out(basin: Basin, scales: Scales, blocks: Block) -> SolverMap:
    import cvxpy as cp

    from abm.planner.problem import AnnualProblem

    model = AnnualProblem(basin, scales, blocks)
    for parameter in model.parameters.values():
        parameter.value = np.ones(parameter.shape)
    data, _, _ = model.problem.get_problem_data(cp.CLARABEL, enforce_dpp=True)
    program = data[cp.settings.PARAM_PROB]
    n, m = program.x.size, program.constr_size

    # Each tensor has a row for every entry of its matrix, column by column.
    hessian, matrix = sparse.csr_array(program.P), sparse.csr_array(program.A)
    p_entries = np.flatnonzero(np.diff(hessian.indptr))
    p_entries = p_entries[p_entries % n <= p_entries // n]
    a_entries = np.flatnonzero(np.diff(matrix.indptr[: m * n + 1]))
    parts = [
        hessian[p_entries],
        sparse.csr_array(program.q)[:n],
        -matrix[a_entries],
        matrix[m * n :],
    ]
    whole = sparse.vstack(parts, format="csr")

    names = {limit.id: name for name, limit in model.limits.items()}
    ends = np.cumsum([limit.size for limit in program.constraints]).tolist()
    return SolverMap(
        csr=(whole.data, whole.indices, whole.indptr),
        input_count=program.total_param_size + 1,
        p_entries=p_entries,
        a_entries=a_entries,
        variable_count=n,
        equalities=program.cone_dims.zero,
        inequalities=program.cone_dims.nonneg,
        parameters={
            name: (program.param_id_to_col[item.id], item.size, item.shape)
            for name, item in model.parameters.items()
        },
        variables={
            name: (program.var_id_to_col[item.id], item.size, item.shape)
            for name, item in model.variables.items()
        },
        limits={
            names[limit.id]: (end - limit.size, end)
            for limit, end in zip(program.constraints, ends, strict=True)
            if limit.id in names
        },
    )
