"""A rule of your own, beside the best straight lines, on the same synthetic flows.

Run: python examples/own_rule.py
"""

import conjunct


def stages(available_storage_hm3: float) -> float:
    """The year's allocation limit in hm3, in the steps that a committee might vote on."""
    if available_storage_hm3 < 100:
        return 150
    return 190 if available_storage_hm3 < 300 else 260


front = conjunct.optimize("starter", trials=30, progress=True).pareto
first, last = front.iloc[0], front.iloc[-1]
rules = {
    "stages": stages,
    "most sustainable line": conjunct.LinearRule(first.slope, first.intercept),
    "least spilling line": conjunct.LinearRule(last.slope, last.intercept),
}
results = conjunct.evaluate("starter", rules, realizations=10, years=15, progress=True)

shown = results.percentiles.query("score in ['sus', 'sc']")
print(shown[["rule", "score", "p5", "p50", "p95"]].round(3).to_string(index=False))
print(results.summary["inflow_note"])
