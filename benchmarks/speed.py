"""Time per model-year in `evaluate` on one core: the default path against the plain one.

Run `python -m benchmarks.speed` on an idle machine. It needs mf6.
"""

import argparse
import time
from collections import Counter
from contextlib import ExitStack
from unittest import mock

import pandas as pd

import conjunct
from abm.agents import AquiferAgent, PlannerAgent
from abm.aquifer.modflow import mf6
from abm.indices import INDICES
from abm.records import Recorder

PARTS = {
    "planner": [(PlannerAgent, "make_plan")],
    "aquifer": [(AquiferAgent, "__init__"), (AquiferAgent, "advance")],
    "recording": [(Recorder, "record_year"), (Recorder, "annual")],
}
WITHIN_AQUIFER = {"of which mf6 itself": [(mf6, "launch")]}
PATHS = {"default": {}, "plain": {"planner": "cvxpy", "aquifer": "mf6"}}


def measure(scenario, realizations: int, **path: str) -> tuple[dict[str, float], pd.DataFrame]:
    """Milliseconds per model-year by part; "agents" is all that no other part holds."""
    seconds, years = Counter(), Counter()

    def timed(part, function):
        def wrapper(*arguments):
            years[function.__name__] += 1
            start = time.perf_counter()
            result = function(*arguments)
            seconds[part] += time.perf_counter() - start
            return result

        return wrapper

    with ExitStack() as patches:
        for part, methods in (PARTS | WITHIN_AQUIFER).items():
            for owner, name in methods:
                wrapper = timed(part, getattr(owner, name))
                patches.enter_context(mock.patch.object(owner, name, wrapper))
        start = time.perf_counter()
        rules = list(scenario.rule.named)
        results = conjunct.evaluate(scenario, rules, realizations=realizations, workers=1, **path)
        total = time.perf_counter() - start
    seconds["agents"] = total - sum(seconds[part] for part in PARTS)
    seconds["total"] = total
    per_year = {part: 1e3 * value / years["record_year"] for part, value in seconds.items()}
    return per_year, results.ensemble


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--realizations", type=int, default=6)
    realizations = parser.parse_args().realizations
    scenario = conjunct.load_scenario("yaqui")
    times, ensembles = {}, {}
    for name, path in PATHS.items():
        # Both paths compile their problems and reference plans before the clock starts.
        measure(scenario, realizations, **(path | {"aquifer": "builtin"}))
        times[name], ensembles[name] = measure(scenario, realizations, **path)
    rows = ["planner", "aquifer", *WITHIN_AQUIFER, "agents", "recording", "total"]
    table = pd.DataFrame(times).loc[rows]
    print(f"ms per model-year over {len(ensembles['plain']) * 30} years")
    print(table.assign(ratio=table["plain"] / table["default"]).round(2))
    gap = (ensembles["plain"][INDICES] - ensembles["default"][INDICES]).abs().max(axis=None)
    print(f"Largest difference in any index: {gap:.1e}")


if __name__ == "__main__":
    main()
