"""The two sides of a run's stream depletion: what the wells take, and what leaks back."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from abm.scenario.display import Display
from optim.runner import Runner
from streamflow.errors import InputNotice, SimulationError

if TYPE_CHECKING:
    from abm.aquifer.run import Step

KEY = "stream_depletion_by_wells_hm3"
NOTED_SHARE = 0.1  # of the pumping


def by_wells(runner: Runner, annual: pd.DataFrame, steps: "Sequence[Step]") -> dict[str, float]:
    """For the summary: the yearly mean that pumping adds. A notice tells if the net hides it."""
    net, pumped = annual["stream_depletion_hm3"].mean(), annual["pumping_hm3"].mean()
    if pd.isna(net) or not pumped > 0:
        return {}
    from optim.replay import depletion_without_pumping_hm3

    try:
        taken = net - depletion_without_pumping_hm3(runner, steps) / len(annual)
    except SimulationError:  # the model cannot hold the leakage alone
        return {}
    if taken - net > NOTED_SHARE * pumped:
        display = Display(runner.scenario.units)
        shown = [display.text(v, "hm3", ",.1f") for v in (net, pumped, taken, taken - net)]
        warnings.warn(
            "Stream depletion, {} a year, is a net figure. Of the {} that the wells pump, {} come "
            "from streams, and the district's percolation and seepage give {} back.".format(*shown),
            InputNotice,
            stacklevel=3,
        )
    return {KEY: float(taken)}
