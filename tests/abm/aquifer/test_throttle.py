"""The search for what cells can bear, on made-up aquifers whose answer is known."""

import numpy as np
from pytest import approx

from abm.aquifer.throttle import Throttle
from streamflow.errors import SimulationError

LOAD = (365.0, 1.0)
MARGINS, ZONE = np.array([40.0, 100.0]), np.array([10.0, 25.0])


def shares(trial, units=None):
    return Throttle(ZONE, units, delicate=False).shares(MARGINS, LOAD, trial)


def test_neighbours_share_the_loss():
    fall = np.array([[60.0, 15.0], [15.0, 150.0]])
    exact = np.linalg.solve(fall + np.diag(ZONE), MARGINS)
    assert shares(lambda s: MARGINS - fall @ s) == approx(exact, abs=0.01)


def test_a_cell_that_its_neighbour_dries_stops_alone():
    fall = np.array([[20.0, 50.0], [1.0, 50.0]])

    def shutting(s):
        after = MARGINS - fall @ s
        return np.where(after > 0, after, np.nan)

    assert shares(lambda s: MARGINS - fall @ s) == approx([0, 1])
    assert shares(shutting) == approx([0, 1])


def test_a_model_that_fails_when_overdrawn_is_asked_for_less():
    def trial(s):
        if s.max() > 0.1:
            raise SimulationError("no convergence")
        return MARGINS - s

    assert shares(trial) == approx([0.09, 0.09], abs=0.01)


def test_cells_of_one_unit_get_the_least_share():
    tied = shares(lambda s: MARGINS - np.array([70, 10]) * s, np.zeros(2, int))
    assert tied == approx([0.5, 0.5])
