"""The map to the solver's data against CVXPY's own data for the whole problem."""

import numpy as np
from scipy import sparse

from abm.basin import Basin
from abm.planner import problem
from abm.planner.blocks import Block
from abm.planner.scales import Scales
from abm.planner.solver_map import _worked_out
from abm.scenario import load_scenario


def test_parameters_in_pieces_give_the_data_of_whole_ones(monkeypatch):
    basin, rng = Basin(load_scenario("starter")), np.random.default_rng(0)
    arguments = basin, Scales(basin), ~Block.CORE
    monkeypatch.setattr(problem, "PIECE", 10**6)
    whole = problem.AnnualProblem(*arguments)
    monkeypatch.setattr(problem, "PIECE", 50)
    form, cut = _worked_out(*arguments), problem.AnnualProblem(*arguments)
    assert max(map(len, cut.parameters.values())) > 1

    values, inputs = {}, np.ones(form.input_count)
    for name, (start, size, shape) in form.parameters.items():
        values[name] = rng.random(shape)
        inputs[start : start + size] = values[name].ravel("F")
    mapped = sparse.csr_array(form.csr) @ inputs
    for model in (whole, cut):
        model.assign(values)
        data = model.problem.get_problem_data("CLARABEL")[0]
        hessian, matrix = (data[name].toarray().ravel("F") for name in "PA")
        expected = [hessian[form.p_entries], data["c"], matrix[form.a_entries], data["b"]]
        np.testing.assert_allclose(mapped, np.concatenate(expected), atol=1e-12)
        assert not np.delete(matrix, form.a_entries).any()
