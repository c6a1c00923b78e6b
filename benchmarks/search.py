"""The search beside a plain grid and NSGA-II, at equal numbers of simulations.

Run `python -m benchmarks.search starter --no-aquifer`, or name any other scenarios.
Each figure is the hypervolume of SUS and SC on history, from the corner that `optimize` uses.
"""

import argparse
from itertools import product

import numpy as np
import optuna
import pandas as pd
from optuna.distributions import FloatDistribution

import conjunct
from abm.options import Options
from abm.rules import rule_from
from optim import front
from optim.ensemble import score_table
from optim.goal import Goal
from optim.jobs import Job
from optim.journal import quiet_optuna
from optim.runner import Runner
from optim.search import search
from optim.space import Space

# Optuna's default of 50 would leave NSGA-II two to four generations.
POPULATION = 20


def points(runner: Runner, rules: list[dict[str, float]]) -> np.ndarray:
    jobs = (Job(rule_from(rule), runner.options) for rule in rules)
    return score_table(runner.run(jobs, len(rules), ""))[["sus", "sc"]].to_numpy()


def grid(runner: Runner, goal: Goal, count: int) -> np.ndarray:
    """Evenly spaced, ends included, with about twice as many intercepts: 10 x 20 for 200."""
    bounds = Space.of(runner.scenario, goal).bounds
    steps = int((count / 2) ** (1 / len(bounds)) + 1e-9)
    sizes = dict.fromkeys(bounds, steps) | {"intercept": count // steps ** (len(bounds) - 1)}
    axes = [np.linspace(*bounds[name], size) for name, size in sizes.items()]
    return points(runner, [dict(zip(bounds, values, strict=True)) for values in product(*axes)])


def nsga(runner: Runner, goal: Goal, count: int, seed: int) -> np.ndarray:
    bounds = Space.of(runner.scenario, goal).bounds
    distributions = {name: FloatDistribution(*pair) for name, pair in bounds.items()}
    found: list[np.ndarray] = []
    with quiet_optuna():
        sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, seed=seed)
        study = optuna.create_study(directions=["maximize"] * 2, sampler=sampler)
        while len(found) < count:
            trials = [study.ask(distributions) for _ in range(min(POPULATION, count - len(found)))]
            scores = points(runner, [trial.params for trial in trials])
            for trial, point in zip(trials, scores, strict=True):
                study.tell(trial, point.tolist())
                found.append(point)
    return np.array(found)


def ours(runner: Runner, goal: Goal, count: int, seed: int) -> np.ndarray:
    return search(runner, goal, count, seed).trials[["sus", "sc"]].to_numpy()


def contest(runner: Runner, goal: Goal, budgets: list[int], seeds: int) -> pd.DataFrame:
    """A row for each budget and method. A smaller budget is the start of the largest."""
    most = max(budgets)
    runs = {
        name: [method(runner, goal, most, seed) for seed in range(seeds)]
        for name, method in (("Conjunct", ours), ("NSGA-II", nsga))
    }
    reference = front.reference_for(np.nan_to_num(runs["Conjunct"][0], nan=-np.inf))
    rows = []
    for budget in budgets:
        areas = {
            name: np.array([front.running_hypervolume(p[:budget], reference)[-1] for p in found])
            for name, found in (runs | {"grid": [grid(runner, goal, budget)]}).items()
        }
        for name, values in areas.items():
            ahead = "" if name == "Conjunct" else f"{(areas['Conjunct'] > values).sum()} of {seeds}"
            rows.append((budget, name, values.mean(), values.min(), values.max(), ahead))
    return pd.DataFrame(rows, columns=["trials", "method", "mean", "worst", "best", "we lead in"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--trials", type=int, nargs="+", default=[80, 200])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--family", choices=("linear", "inflow"), default="linear")
    parser.add_argument("--forecast", type=float)
    parser.add_argument("--no-aquifer", action="store_true")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    for name in given.scenarios:
        scenario = conjunct.load_scenario(name)
        if given.no_aquifer:
            bare = {"aquifer": None, "provenance": {}, "variants": {}}
            scenario = conjunct.load_scenario(scenario.model_copy(update=bare))
        with Runner(scenario, Options(forecast=given.forecast), workers=given.workers) as runner:
            table = contest(runner, Goal(given.family), given.trials, given.seeds)
        print(f"\n{name}\n{table.round(4).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
