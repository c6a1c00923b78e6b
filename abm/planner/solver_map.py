"""The linear map from the annual problem's parameters to a solver's data, as CVXPY finds it.

A map is kept on disk, so that a later run of the same scenario need not even import CVXPY.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from abm.basin import Basin
from abm.cache import kept
from abm.planner.blocks import Block
from abm.planner.scales import Scales

Place = tuple[int, int, tuple[int, ...]]  # start, size and shape, in Fortran's order


# Scenarios that differ only in these, such as the same basin on lower flows, share their maps.
NOT_IN_THE_PROBLEM: dict[str, Any] = {
    **dict.fromkeys(
        ("name", "title", "rule", "indices", "aquifer", "usual_year", "provenance", "variants"),
        True,
    ),
    "inflows": {"volumes_hm3", "scale", "first_year", "last_year", "note"},
}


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
        f"{basin.scenario.model_dump_json(exclude=NOT_IN_THE_PROBLEM)} {int(blocks)}",
        code=__file__,
        library="cvxpy",
        types=[SolverMap],
    )


def _worked_out(basin: Basin, scales: Scales, blocks: Block) -> SolverMap:
    import cvxpy as cp

    from abm.planner.problem import AnnualProblem

    model = AnnualProblem(basin, scales, blocks)
    pieces = [piece for parameter in model.parameters.values() for piece in parameter]
    for piece in pieces:
        piece.value = np.ones(piece.shape)
    columns, n = _starts(model.problem.variables())
    inputs, constant = _starts(pieces)

    def compiled(problem: cp.Problem) -> tuple[Any, np.ndarray, np.ndarray]:
        """CVXPY's program, and our numbers for its variables and for its parameters."""
        data, _, _ = problem.get_problem_data(cp.CLARABEL, enforce_dpp=True)
        program = data[cp.settings.PARAM_PROB]
        return (
            program,
            _renumbered(program.variables, program.var_id_to_col, columns, n),
            _renumbered(program.parameters, program.param_id_to_col, inputs, constant),
        )

    # Together they would cost CVXPY a dense table of every variable by every parameter.
    goal, goal_columns, goal_inputs = compiled(cp.Problem(model.problem.objective))
    limits, limit_columns, limit_inputs = compiled(
        cp.Problem(cp.Minimize(0), model.problem.constraints)
    )
    m, width = limits.constr_size, constant + 1
    # Each tensor has a row for every entry of its matrix, column by column.
    square = (goal_columns[:-1, None] * n + goal_columns[:-1]).ravel()
    hessian = _moved(goal.P, square, goal_inputs, (n * n, width))
    gradient = _moved(goal.q, goal_columns, goal_inputs, (n + 1, width))
    oblong = (limit_columns[:, None] * m + np.arange(m)).ravel()
    matrix = _moved(limits.A, oblong, limit_inputs, (m * (n + 1), width))

    p_entries = np.flatnonzero(np.diff(hessian.indptr))
    p_entries = p_entries[p_entries % n <= p_entries // n]
    a_entries = np.flatnonzero(np.diff(matrix.indptr[: m * n + 1]))
    parts = [hessian[p_entries], gradient[:n], -matrix[a_entries], matrix[m * n :]]
    whole = sparse.vstack(parts, format="csr")

    def place(name: str) -> Place:
        first, *others = parameter = model.parameters[name]
        size = sum(piece.size for piece in parameter)
        return inputs[first.id], size, (size,) if others else first.shape

    names = {limit.id: name for name, limit in model.limits.items()}
    ends = np.cumsum([limit.size for limit in limits.constraints]).tolist()
    return SolverMap(
        csr=(whole.data, whole.indices, whole.indptr),
        input_count=width,
        p_entries=p_entries,
        a_entries=a_entries,
        variable_count=n,
        equalities=limits.cone_dims.zero,
        inequalities=limits.cone_dims.nonneg,
        parameters={name: place(name) for name in model.parameters},
        variables={name: (columns[x.id], x.size, x.shape) for name, x in model.variables.items()},
        limits={
            names[limit.id]: (end - limit.size, end)
            for limit, end in zip(limits.constraints, ends, strict=True)
            if limit.id in names
        },
    )


def _starts(items: list[Any]) -> tuple[dict[int, int], int]:
    """Where each variable or parameter starts when they stand in a row, and where the row ends."""
    *starts, end = np.cumsum([0, *(item.size for item in items)]).tolist()
    return {item.id: start for item, start in zip(items, starts, strict=True)}, end


def _renumbered(
    items: list[Any], theirs: dict[int, int], ours: dict[int, int], constant: int
) -> np.ndarray:
    in_order = sorted(items, key=lambda item: theirs[item.id])
    return np.concatenate([*(ours[x.id] + np.arange(x.size) for x in in_order), [constant]])


def _moved(
    tensor: Any, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    tensor = sparse.coo_array(tensor)
    return sparse.csr_array((tensor.data, (rows[tensor.row], columns[tensor.col])), shape)
