"""Time and memory at ten times each size, and with two workers: `python -m benchmarks.scaling`.

Each case runs in a process of its own. Linux only, for the units of peak memory.
"""

import json
import resource
import subprocess
import sys
import time
from itertools import product

import pandas as pd

import conjunct
from abm.scenario import Scenario, from_json, to_json

CASES = {
    "base": {},
    "10 x realizations": {"realizations": 200},
    "10 x years": {"years": 300},
    "10 x modules and wells": {"enlarge": "modules"},
    "9 x aquifer cells": {"enlarge": "cells"},
    "10 x realizations, 2 workers": {"realizations": 200, "workers": 2},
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


def measure(realizations=20, years=30, workers=1, enlarge=None) -> dict[str, float]:
    scenario = conjunct.load_scenario("yaqui")
    if enlarge:
        scenario = {"modules": more_modules, "cells": more_cells}[enlarge](scenario)
        scenario = from_json(to_json(scenario))
    rules = list(scenario.rule.named)
    conjunct.evaluate(scenario, rules, realizations=20, workers=1)  # compiles
    start = time.perf_counter()
    conjunct.evaluate(scenario, rules, realizations=realizations, years=years, workers=workers)
    seconds = time.perf_counter() - start
    who = resource.RUSAGE_SELF if workers == 1 else resource.RUSAGE_CHILDREN
    return {
        "seconds": seconds,
        "ms per model-year": 1e3 * seconds / (len(rules) * realizations * years),
        "peak MB of a worker": resource.getrusage(who).ru_maxrss / 1024,
    }


def main() -> None:
    if len(sys.argv) > 1:
        print(json.dumps(measure(**CASES[sys.argv[1]])))
        return
    command = [sys.executable, "-m", "benchmarks.scaling"]
    rows = {name: json.loads(subprocess.check_output([*command, name])) for name in CASES}
    table = pd.DataFrame(rows).T
    print(table.round(2).to_string())
    gain = table.seconds["10 x realizations"] / table.seconds["10 x realizations, 2 workers"]
    print(f"Two workers give {gain:.2f} times the throughput of one.")


if __name__ == "__main__":
    main()
