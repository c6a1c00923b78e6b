"""Compiles the planner's physics into Numba's cache, while a first run compiles the rest.

`abm.compiling` starts this on a second core. Nothing waits for it: what is not in the cache when a
run needs it, the run compiles itself. The order is that in which a run needs the parts.
"""

import numpy as np

from abm.basin import Basin
from abm.planner.candidate import Candidate
from abm.planner.conditions import Conditions
from abm.planner.scales import Scales
from abm.planner.tangents import YEARLY_RELEASE
from abm.planner.water import Water
from abm.planner.worth import plain_worth
from abm.planner.year import Year
from abm.scenario import load_scenario


def main() -> None:
    basin = Basin(load_scenario("starter"))  # the code is the same for every basin
    scales, worth, lift_m = Scales(basin), plain_worth(basin), np.ones(len(basin.groups))
    year = Year(basin, scales, worth, Conditions(1.0, lift_m))
    decision = np.zeros(len(scales.decision))
    Water(year, decision).slopes(YEARLY_RELEASE, in_lengths=False)
    Water(year, decision).slopes(YEARLY_RELEASE, in_lengths=True)
    storage, inflow = np.ones(len(basin.reservoirs)), np.ones((12, len(basin.reservoirs)))
    year = Year(basin, scales, worth, Conditions(1.0, lift_m, storage, inflow))
    Candidate(year, scales.decision / 5)


if __name__ == "__main__":
    main()
