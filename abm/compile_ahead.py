"""Compiles a part of the planner into Numba's cache, while a first run compiles the rest.

`abm.compiling` starts it on spare cores. If it fails, the run compiles what it needs itself.
The code is the same for every basin.
"""

import gc
import sys

import numpy as np

from abm.basin import Basin
from abm.delivery import route_months
from abm.fields import harvest
from abm.planner.active_set import carry_over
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


def months() -> None:
    """In the reverse of a run's order, so that the two meet halfway."""
    basin, by_month = _any_year().basin, np.zeros((12, 0))
    flat, cube = np.zeros(0), np.zeros((0, 0, 0))
    tables = basin.modules, basin.groups
    harvest(
        0, 0, np.zeros(len(basin.crops)), by_month, basin.shortage_order, cube, by_month, by_month,
        basin.days, basin.crops, *tables,
    )  # fmt: skip
    route_months(0, 0, cube, by_month, flat, 0, 0, flat, 0.0, basin.reaches, *tables, cube, cube)


if __name__ == "__main__":
    gc.disable()
    for part in sys.argv[1:]:
        {"derivatives": derivatives, "steps": steps, "months": months}[part]()
