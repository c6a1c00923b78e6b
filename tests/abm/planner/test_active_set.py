"""The shortcut past the solver, against the solver."""

import numpy as np
import pytest
from pytest import approx

from abm.planner import Conditions
from abm.planner.blocks import Block
from abm.planner.candidate import Candidate
from abm.planner.compiled import CompiledProblem
from abm.planner.solver_map import solver_map
from abm.planner.tangents import Tangents
from abm.planner.year import Year
from abm.scenario import load_scenario
from tests.abm.basins import basin, crop
from tests.abm.planner.test_no_cliffs import planner_of


def both_ways(planner, problem, planned_for, known):
    """From the plan for other conditions: the proved decision, if any, and Clarabel's."""
    year = Year(planner.basin, planner.scales, planner.worth, known)
    start = Candidate(year, planner.plan(planned_for).point.decision.copy())
    problem.load(Tangents(start, Block.CORE, np.ones(len(start.scaled))).values)
    proved = problem.primal()["decision"] if problem.prove(start.scaled) else None
    assert problem.solve() == "Solved"
    return proved, problem.primal()["decision"]


def core_of(planner):
    return CompiledProblem(solver_map(planner.basin, planner.scales, Block.CORE))


@pytest.mark.parametrize("name", ["starter", "yaqui"])
def test_what_is_proved_is_what_clarabel_finds(name):
    planner, rng = planner_of(load_scenario(name)), np.random.default_rng(0)
    problem, proofs = core_of(planner), 0
    for _ in range(12):
        limit, lift = (
            rng.uniform(0.2, 0.7) * planner.scales.water_hm3,
            rng.uniform(5, 80, len(planner.basin.groups)),
        )
        near = Conditions(limit * rng.uniform(1, 1.001), lift * rng.uniform(0.7, 1.3, len(lift)))
        proved, solved = both_ways(planner, problem, near, Conditions(limit, lift))
        if proved is not None:
            proofs += 1
            assert proved == approx(solved, abs=2e-3)
    assert proofs >= 8


def test_a_tie_is_left_to_the_solver():
    planner = planner_of(basin(crops=[crop(), crop(name="twin")]))
    known = Conditions(6, np.zeros(2))
    assert both_ways(planner, core_of(planner), known, known)[0] is None
