"""Compiles a part of the planner into Numba's cache, while a first run compiles the rest.

`abm.compiling` starts it on spare cores. Nothing waits for it: what is not in the cache
when a run needs it, the run compiles itself. The code is the same for every basin.
"""

import sys

import numpy as np

from abm.basin import Basin
from abm.planner.active_set import carry_over
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.scales import Scales
from abm.planner.tangents import YEARLY_RELEASE
from abm.planner.water import Water
from abm.planner.worth import plain_worth
from abm.planner.year import Year
from abm.scenario import load_scenario


def _any_year() -> Year:
    basin = Basin(load_scenario("starter"))
    scales, known = Scales(basin), Conditions(1.0, np.ones(len(basin.groups)))
    return Year(basin, scales, plain_worth(basin), known)


def derivatives() -> None:
    year = _any_year()
    Water(year, np.zeros(len(year.scales.decision))).slopes(YEARLY_RELEASE, in_lengths=False)


def steps() -> None:
    no_table = np.zeros((0, 1), np.int64)
    carry_over(np.zeros(1), no_table, no_table, no_table, np.zeros(0))
    year = _any_year()
    Candidate(year, 0.1 * year.scales.decision)


if __name__ == "__main__":
    for part in sys.argv[1:]:
        {"derivatives": derivatives, "steps": steps}[part]()
