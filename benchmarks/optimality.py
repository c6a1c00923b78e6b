"""Sets the planner against SLSQP on the true problem: `python -m benchmarks.optimality`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from abm.planner import Plan
from abm.planner.limits import binding_limits
from abm.scenario import Scenario
from benchmarks.reference.problem import TrueProblem
from benchmarks.reference.search import Search, random_start
from benchmarks.years import (
    BASINS,
    FURTHER_KINDS,
    KINDS,
    base_scenario,
    planner_for,
    revised,
    varied_year,
)

# The planner was developed against smaller numbers. This gives each kind four times in each basin.
YEARS = range(900_000, 900_144)
GAP = 1e-3


def problem_of(number: int, base: Scenario, kind: str | None) -> tuple[str, TrueProblem]:
    kind, scenario, conditions, lift = varied_year(base, number, kind)
    planner = planner_for(scenario)
    plan = planner.plan(conditions)
    if kind == "revision":
        plan = revised(planner, plan, np.random.default_rng([number, 1]))
    return kind, TrueProblem(plan, lift)


def planned_profit(plan: Plan) -> float:
    """Before the fixed cost, by the planner's own losses and pumping cost."""
    point, crops = plan.point, plan.point.year.basin.crops
    harvested = np.maximum(point.area_ha - crops["ky"] * point.dry_ha, 0) * (1 - point.salt_loss)
    margin = harvested @ crops["revenue_per_ha"] - point.area_ha @ crops["net_cost_per_ha"]
    return float(margin - point.pumping_cost)


def rivals_of(problem: TrueProblem, number: int, starts: int) -> dict[str, np.ndarray | None]:
    """Random starts get spells only if the plan has them; the plan, as a start, always does."""
    ours, rng = problem.ours(), np.random.default_rng(number)
    alike = Search(problem, spells=not problem.plan.point.water.is_usual)
    found = {
        f"random {k}": alike.best_from(random_start(problem, ours, rng)) for k in range(starts)
    }
    return found | {"spells": Search(problem, spells=True).best_from(ours)}


def check_year(
    number: int, basin: str = "plain yaqui", kind: str | None = None, starts: int = 2
) -> dict[str, Any]:
    """What the best rival gains on the plan, as a share of profit, and the plan's worst breach."""
    with threadpool_limits(1):
        kind, problem = problem_of(number, base_scenario(basin), kind)
        rivals = rivals_of(problem, number, starts)
    plan, ours = problem.plan, problem.ours()
    scores = problem.evaluate(ours[None])
    profit, gaps = float(scores.profit[0]), {}
    for name, rival in rivals.items():
        if rival is not None:
            theirs = problem.evaluate(rival[None])
            gain = theirs.worth[0] - scores.worth[0]
            gaps[name] = float(gain / max(abs(profit), abs(theirs.profit[0]), 1.0))
    misjudged = np.abs(scores.release[0] - plan.point.release_hm3).max() / problem.water
    return {
        "year": number,
        "basin": basin,
        "kind": kind,
        "gap": max(gaps.values(), default=np.nan),
        "breach": max(problem.breach(ours), float(misjudged)),
        "profit_mismatch": abs(planned_profit(plan) - profit) / max(abs(profit), 1.0),
        "spells": not plan.point.water.is_usual,
        "gap_with_spells": gaps.get("spells", np.nan),
        "feasible_rivals": len(gaps),
        "found_afresh": any(gap >= -GAP for name, gap in gaps.items() if name != "spells"),
        "converged": plan.converged,
        "steps": plan.steps,
        "retries": plan.retries,
        "shortfall": plan.point.penalty > 1e-4,
        "binding": " ".join(dict.fromkeys(limit.constraint for limit in binding_limits(plan))),
    }


def check_years(years: range = YEARS, workers: int | None = None) -> pd.DataFrame:
    """The years take the basins and the kinds in turn."""
    cases = zip(years, cycle(product(BASINS, KINDS + FURTHER_KINDS)))
    with ProcessPoolExecutor(workers) as pool:
        jobs = [pool.submit(check_year, number, *case) for number, case in cases]
        return pd.DataFrame(job.result() for job in jobs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=YEARS.start, help="the first year's number")
    parser.add_argument("--years", type=int, default=len(YEARS))
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    table = check_years(range(asked.first, asked.first + asked.years), asked.workers)
    print(table.to_csv(index=False, float_format="%.2g"), end="")
