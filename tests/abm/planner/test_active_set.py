"""The shortcut past the solver, against the solver and against answers by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

from abm.planner import Conditions
from abm.planner.compiled import CompiledProblem
from abm.planner.solver_map import SolverMap
from benchmarks.years import base_scenario, varied_year
from tests.abm.basins import basin, crop
from tests.abm.planner.test_no_cliffs import planner_of


def problem_of(bend, cost, rows, limits, equations=0):
    """Minimise bend x^2 / 2 + cost x, with rows x <= limits and x between 0 and 1."""
    n = len(cost)
    whole = np.vstack([rows, np.eye(n), -np.eye(n)])
    m, entries = len(whole), np.flatnonzero(whole.T)
    data = np.concatenate([bend, cost, whole.T.ravel()[entries], limits, np.ones(n), np.zeros(n)])
    same = sparse.eye_array(len(data), len(data) + 1, format="csr")
    form = SolverMap(
        (same.data, same.indices, same.indptr), len(data) + 1, np.arange(n) * (n + 1), entries,
        n, equations, m - equations, {"data": (0, len(data), (len(data),))},
        {"x": (0, n, (n,))}, {"rows": (0, len(rows))},
    )  # fmt: skip
    problem = CompiledProblem(form)
    problem.load({"data": data})
    return problem


def carried(problem, guess):
    state = np.zeros(len(problem.solve()[1]))
    state[problem.variables["x"]] = guess
    return problem.carry_over(problem, state)


def test_a_scarce_row_goes_to_the_best_use_and_the_next_sets_its_price():
    problem = problem_of([0, 0, 0], [-3, -2, -1], [[1, 1, 1]], [1.5])
    state = carried(problem, [0, 0.2, 1])
    assert state[problem.variables["x"]] == approx([1, 0.5, 0], abs=1e-9)
    assert state[problem.limits["rows"]] == approx([2])


def test_limits_that_no_answer_keeps_give_none():
    assert carried(problem_of([1, 0], [0, 1], [[-1, -1]], [-2.001]), [1, 1]) is None


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.integers(0, 2))
def test_any_guess_leads_to_clarabels_optimum(seed, equations):
    rng = np.random.default_rng(seed)
    bend, cost = rng.uniform(0, 2, 12) * (rng.random(12) < 0.5), rng.normal(size=12)
    rows = rng.normal(size=(8, 12)) * (rng.random((8, 12)) < 0.6)
    rows[-1] = rows[-2]  # a limit that is stated twice
    room = rng.uniform(0, 0.3, 8) * (np.arange(8) >= equations) * (rng.random(8) < 0.7)
    limits = rows @ rng.random(12) + room
    problem = problem_of(bend, cost, rows, limits, equations)
    status, solved = problem.solve()
    assert status == "Solved"
    ours = carried(problem, rng.uniform(-0.5, 1.5, 12))[problem.variables["x"]]
    theirs = solved[problem.variables["x"]]
    assert (rows @ ours - limits).max() <= 1e-9
    assert ours @ (bend * ours / 2 + cost) == approx(theirs @ (bend * theirs / 2 + cost), abs=1e-7)


@pytest.mark.parametrize(("number", "kind"), [(1, "drought"), (2, "real dam")])
def test_the_steps_of_a_short_year_are_clarabels(monkeypatch, number, kind):
    _, scenario, known, _ = varied_year(base_scenario("valley"), number, kind)
    carry_over, gaps = CompiledProblem.carry_over, []

    def checked(problem, *near):
        state, (status, solved) = carry_over(problem, *near), problem.solve()
        if status == "Solved":
            areas = problem.variables["decision"][: len(scenario.crops)]
            gaps.append(np.inf if state is None else np.abs(state - solved)[areas].max())
        return state

    monkeypatch.setattr(CompiledProblem, "carry_over", checked)
    assert not planner_of(scenario).plan(known).point.water.is_usual
    assert len(gaps) > 10 and max(gaps) < 1e-4


def test_crops_that_tie_share_the_water():
    planner = planner_of(basin(crops=[crop(), crop(name="twin")]))
    one, other = planner.plan(Conditions(6, np.zeros(2))).area_ha
    assert one == approx(other, rel=1e-4) and one > 0
