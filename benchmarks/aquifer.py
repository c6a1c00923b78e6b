"""CPU time of the built-in aquifer's year, with its yields, lifts and diagnostics, by grid.

Run `python -m benchmarks.aquifer` on an idle machine.
"""

import time
from statistics import median

import numpy as np
import pandas as pd

import conjunct
from abm.aquifer import Groundwater
from abm.scenario import Scenario
from abm.scenario.schema.aquifer import SpinUp
from benchmarks.scaling import more_cells

YEARS, ROUNDS, COPIES = 30, 7, 10
RANGES_HM3 = {"pumping_hm3": (0, 450), "percolation_hm3": (150, 800), "seepage_hm3": (200, 400)}


def side_by_side(scenario: Scenario) -> Scenario:
    """Copies of the aquifer, with every part of the district spread over all of them."""
    aquifer = scenario.aquifer
    width = max(cell.column for cell in aquifer.grid)

    def copied(cells):
        shifted = ((cell, cell.column + k * width) for k in range(COPIES) for cell in cells)
        return tuple(cell.model_copy(update={"column": column}) for cell, column in shifted)

    use = SpinUp(**{name: COPIES * getattr(aquifer.spin_up, name) for name in RANGES_HM3})
    update = {"grid": copied(aquifer.grid), "cells": copied(aquifer.cells), "spin_up": use}
    return scenario.model_copy(update={"aquifer": aquifer.model_copy(update=update)})


def measure(scenario: Scenario, copies: int = 1) -> dict[str, float]:
    ground, rng = Groundwater(scenario), np.random.default_rng(0)
    steps = [
        ground.usual_use(
            SpinUp(**{k: copies * rng.uniform(*ends) for k, ends in RANGES_HM3.items()})
        )
        for _ in range(YEARS)
    ]

    def one_run() -> float:
        start, run = time.process_time(), ground.start()
        for step in steps:
            run.yield_share(step.days), run.lift_m()
            run.advance(step.days, *step.volumes[:3])
            run.oddities(), run.close_year()
            run.min_water_table_depth_m(), run.coastal_head_difference_m()
        return 1e3 * (time.process_time() - start) / YEARS

    ms = median(one_run() for _ in range(ROUNDS))  # the first also spins up
    return {"active cells": ground.grid.active.sum(), "ms a year": round(ms, 2)}


def main() -> None:
    yaqui = conjunct.load_scenario("yaqui")
    rows = {
        "Yaqui": measure(yaqui),
        "Ten copies side by side": measure(side_by_side(yaqui), COPIES),
        "Each cell split into nine": measure(more_cells(yaqui)),
    }
    print(pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
