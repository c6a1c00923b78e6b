"""The few rules that a study looks at closely: three from the front, and the scenario's own."""

from dataclasses import replace

import pandas as pd

from abm.rules import LinearRule
from abm.scenario.schema import Scenario
from optim import front
from optim.ensemble import Rules, Sample, rule_table, run_ensemble, score_table
from optim.jobs import Job, rule_from
from optim.runner import Runner
from optim.statistics import paired_table, percentile_table

MEDIAN_FORECAST = 50.0
TABLES = (
    "key_rules",
    "key_annual",
    "key_ensemble",
    "key_ensemble_years",
    "key_percentiles",
    "foresight_ensemble",
    "foresight",
)


def highlights(pareto: pd.DataFrame) -> dict[str, int]:
    """Row numbers in a front. Profit, if it was an objective, plays no part."""
    points = pareto[["sus", "sc"]].to_numpy()
    rows = front.non_dominated(points)
    return {
        "most sustainable": int(rows[0]),
        "compromise": int(rows[front.compromise(points[rows])]),
        "least spilling": int(rows[-1]),
    }


def named_rules(scenario: Scenario) -> dict[str, LinearRule]:
    return {name: LinearRule(r.slope, r.intercept) for name, r in scenario.rule.named.items()}


def examine(runner: Runner, pareto: pd.DataFrame, sample: Sample) -> dict[str, pd.DataFrame]:
    """The key rules on history, on the ensemble, and with and without foresight."""
    rows = highlights(pareto)
    rules = {name: rule_from(pareto.iloc[row]) for name, row in rows.items()}
    for name, rule in named_rules(runner.scenario).items():
        while name in rules:
            name += " (named)"
        rules[name] = rule
    table, annual = _on_history(runner, rules)
    table.insert(1, "origin", ["front" if name in rows else "named" for name in rules])
    table.insert(2, "trial", table["rule"].map({n: pareto["trial"][r] for n, r in rows.items()}))

    ensemble = run_ensemble(runner, rules, sample, "Key rules")
    foresees = runner.options.forecast is None
    options = replace(runner.options, forecast=MEDIAN_FORECAST if foresees else None)
    label = "Key rules without foresight" if foresees else "Key rules with foresight"
    other = run_ensemble(runner, rules, sample, label, options).runs
    seeing, blind = (ensemble.runs, other) if foresees else (other, ensemble.runs)
    both = pd.concat([seeing, blind], ignore_index=True)
    both.insert(2, "foresight", both.index < len(seeing))
    return {
        "key_rules": table,
        "key_annual": annual,
        "key_ensemble": ensemble.runs,
        "key_ensemble_years": ensemble.years,
        "key_percentiles": percentile_table(ensemble.runs),
        "foresight_ensemble": both,
        "foresight": paired_table(seeing, blind, ("with_foresight", "without_foresight")),
    }


def _on_history(runner: Runner, rules: Rules) -> tuple[pd.DataFrame, pd.DataFrame]:
    jobs = (Job(rule, runner.options, all_series=True) for rule in rules.values())
    outcomes = runner.run(jobs, len(rules), "Key rules on history")
    series = [
        pd.DataFrame({"rule": name, **outcome.annual})
        for name, outcome in zip(rules, outcomes, strict=True)
        if not outcome.error
    ]
    annual = pd.concat(series, ignore_index=True) if series else pd.DataFrame({"rule": []})
    return rule_table(rules).join(score_table(outcomes)), annual
