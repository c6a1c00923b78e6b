"""What ponds and a pumping cap do to the Kings: `python -m benchmarks.california.fronts`.

Each variant is searched on history without foresight, and today's rule is run beside its front.
"""

from pathlib import Path

import pandas as pd

import conjunct

KINGS = Path(__file__).with_name("kings")
TRIALS = 80
SHOWN = ["sus", "sc", "profit", "pumping_hm3", "overdraft_hm3", "max_drawdown_m"]


def fronts() -> pd.DataFrame:
    """Today's rule and both ends of the front, for the base and each variant."""
    rows = {}
    for variant in (None, *conjunct.load_scenario(KINGS).variants):
        basin = conjunct.load_scenario(KINGS, variant=variant)
        front = conjunct.optimize(basin, trials=TRIALS, family="inflow", forecast=50).pareto
        today = conjunct.simulate(basin, forecast=50).summary
        name = variant or "base"
        rows[name, "today's"] = pd.Series(today)[SHOWN]
        rows[name, "most sustainable"] = front.loc[front["sus"].idxmax(), SHOWN]
        rows[name, "least spilling"] = front.loc[front["sc"].idxmax(), SHOWN]
    return pd.DataFrame(rows).T.astype(float).rename_axis(["variant", "rule"])


if __name__ == "__main__":
    print(fronts().round(3).to_string())
