"""Sets the planner against SLSQP on the true problem: `python -m benchmarks.optimality`."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from abm.planner.limits import binding_limits
from abm.scenario import load_scenario
from benchmarks.reference import FEASIBLE, TrueProblem
from benchmarks.years import plan_year, varied_year

# The planner was developed against the years below 1,000.
YEARS = range(1000, 1208)


def check_year(number: int, starts: int = 3) -> dict:
    """The planner's profit gap to the best feasible rival, and its worst breach of a limit."""
    with threadpool_limits(1):
        kind, scenario, conditions, lift = varied_year(load_scenario("yaqui"), number)
        plan = plan_year(scenario, conditions)
        problem = TrueProblem(plan, lift)
        profit, breach = problem.score(problem.ours())
        rng = np.random.default_rng(number)
        rivals = [problem.score(problem.solve(start)) for start in problem.starts(rng, starts)]
    feasible = [rival for rival, broken in rivals if broken <= FEASIBLE]
    best = max(feasible, default=np.nan)
    return {
        "year": number,
        "kind": kind,
        "gap": (best - profit) / max(abs(best), 1.0),
        "breach": breach,
        "profit_mismatch": abs(plan.point.economy.profit - profit) / max(abs(profit), 1.0),
        "feasible_rivals": len(feasible),
        "found_afresh": any(
            b <= FEASIBLE and p >= profit - 1e-3 * abs(profit) for p, b in rivals[1:]
        ),
        "converged": plan.converged,
        "steps": plan.steps,
        "retries": plan.retries,
        "shortfall": plan.point.shortfall_cost() > 1e-4,
        "binding": " ".join(dict.fromkeys(limit.constraint for limit in binding_limits(plan))),
    }


def check_years() -> pd.DataFrame:
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(pool.map(check_year, YEARS))


if __name__ == "__main__":
    print(check_years().to_string(index=False))
