"""Time and memory at ten times each size, and with two workers: `python -m benchmarks.scaling`.

Each case runs in a process of its own with an empty cache of models, which takes the most memory.
Linux only, for the units of peak memory.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

import conjunct
from abm import cache
from abm.scenario import Scenario, from_json, to_json
from benchmarks.release import cpu_seconds

CASES = {
    "base": {},
    "10 x realizations": {"times": 10},
    "10 x years": {"years": 300},
    "10 x modules and wells": {"enlarge": "modules"},
    "9 x aquifer cells": {"enlarge": "cells"},
}


def more_modules(scenario: Scenario, times: int = 10) -> Scenario:
    """Each module, and each well, cut into equal parts."""

    def parts(row, shared=(), renamed=("name",)):
        for k in range(times):
            names = {key: f"{getattr(row, key)}_{k}" for key in renamed if getattr(row, key)}
            yield row.model_copy(update=names | {key: getattr(row, key) / times for key in shared})

    sizes = ["capacity_hm3", "specific_capacity_m2_day"]
    cells = [
        part
        for cell in scenario.aquifer.cells
        for part in (parts(cell) if cell.kind in ("module", "well") else [cell])
    ]
    update = {
        "modules": tuple(part for row in scenario.modules for part in parts(row, ["area_ha"])),
        "wells": tuple(p for row in scenario.wells for p in parts(row, sizes, ["name", "module"])),
        "aquifer": scenario.aquifer.model_copy(update={"cells": tuple(cells)}),
    }
    return scenario.model_copy(update=update)


def more_cells(scenario: Scenario, times: int = 3) -> Scenario:
    """Each cell cut into `times` x `times`."""

    def parts(cell, shared=()):
        for i, j in product(range(times), repeat=2):
            place = {"row": times * cell.row - i, "column": times * cell.column - j}
            yield cell.model_copy(update=place | {k: getattr(cell, k) / times**2 for k in shared})

    aquifer, conductances = scenario.aquifer, ["drain_conductance_m2_day", "sea_conductance_m2_day"]
    update = {
        "grid": tuple(part for cell in aquifer.grid for part in parts(cell, conductances)),
        "cells": tuple(part for cell in aquifer.cells for part in parts(cell)),
        "cell_size_m": aquifer.cell_size_m / times,
    }
    return scenario.model_copy(update={"aquifer": aquifer.model_copy(update=update)})


def timed(scenario: Scenario, workers: int, realizations: int, years: int = 30) -> float:
    start = time.perf_counter()
    runs = conjunct.evaluate(scenario, realizations=realizations, years=years, workers=workers)
    if runs.ensemble["sus"].isna().any():
        sys.exit("A run failed.")
    return time.perf_counter() - start


def own_peak_kb() -> int:
    """`getrusage` would count the peak of the process that started this one."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def measure(realizations: int, times: int = 1, years: int = 30, enlarge=None) -> dict[str, float]:
    scenario = conjunct.load_scenario("yaqui")
    if enlarge:
        scenario = {"modules": more_modules, "cells": more_cells}[enlarge](scenario)
        scenario = from_json(to_json(scenario))
    return {
        "seconds": timed(scenario, 2, times * realizations, years),
        "CPU seconds": cpu_seconds(),
        "peak MB of a worker": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024,
        "peak MB of the caller": own_peak_kb() / 1024,
    }


def gains(realizations: int, rounds: int) -> list[float]:
    """Two workers' throughput over one's, taken in turns because a machine's speed drifts."""
    one_or_two = partial(timed, conjunct.load_scenario("yaqui"), realizations=realizations)
    one_or_two(1)
    return [round(one_or_two(1) / one_or_two(2), 2) for _ in range(rounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--realizations", type=int, default=3, help="of the base, for each rule")
    parser.add_argument("--rounds", type=int, default=3, help="of one worker against two")
    parser.add_argument("--case", choices=CASES, help="measure only this, in this process")
    given = parser.parse_args()
    if given.case:
        with tempfile.TemporaryDirectory() as os.environ[cache.VARIABLE]:
            print(json.dumps(measure(given.realizations, **CASES[given.case])))
        return
    ratios = gains(20 * given.realizations, given.rounds)  # first, so that no case compiles
    command = [sys.executable, "-m", "benchmarks.scaling", *sys.argv[1:], "--case"]
    rows = {name: json.loads(subprocess.check_output([*command, name])) for name in CASES}
    print(pd.DataFrame(rows).T.round(1).to_string())
    print(f"Two workers' throughput over one's, by round: {ratios}")


if __name__ == "__main__":
    main()
