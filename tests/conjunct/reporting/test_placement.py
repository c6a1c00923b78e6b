"""The map of where the district landed."""

import pytest

from abm.scenario import load_scenario
from conjunct.reporting.plots.placement import placement
from streamflow.errors import InputError

STARTER = load_scenario("starter")


def test_wells_are_drawn_in_their_cells_and_named():
    (axes,) = placement(STARTER).axes
    (wells,) = (line for line in axes.lines if line.get_label() == "Well in layer 2")
    assert wells.get_xydata().tolist() == [[14, 18], [2, 14], [10, 10], [6, 18]]
    assert {"upper", "tail", "canal_1"} <= {text.get_text() for text in axes.texts}


def test_a_basin_with_no_grid_has_no_map():
    with pytest.raises(InputError, match="no aquifer with a grid"):
        placement(STARTER.model_copy(update={"aquifer": None}))
