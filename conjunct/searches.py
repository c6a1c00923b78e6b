"""Searching for rules, alone or as the start of a whole study."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from abm.options import Options
from abm.scenario import Scenario, bootstrap_of, load_scenario
from conjunct.campaigns import ENSEMBLE_TABLES, checked_sample, ensemble_tables
from conjunct.results import JOURNAL, LEDGER, Results
from conjunct.work import INDICES, Request, Work, begin, csv_files, notify
from optim import key_rules
from optim.ensemble import Sample
from optim.goal import Goal
from optim.holdout import hold_out, spread_rows
from optim.jobs import rule_from
from optim.progress import announce
from optim.proposals import LINEAR_TRIALS
from optim.search import search
from streamflow import limits, statistics
from streamflow.errors import InputError

HOLDOUT_TABLES = ("history_trials", "history_pareto", "holdout", "holdout_ensemble")
STUDY_FILES = (
    *csv_files(*ENSEMBLE_TABLES, *key_rules.TABLES, "flow_statistics"),
    "report.html",
    "figures",
)


@dataclass(frozen=True)
class Sizes:
    trials: int
    front_rules: int
    realizations: int


FULL = Sizes(trials=800, front_rules=31, realizations=100)
QUICK = Sizes(trials=80, front_rules=7, realizations=10)
QUICK_PIECEWISE = replace(QUICK, trials=2 * LINEAR_TRIALS)


def optimize(
    scenario: str | Path | Scenario,
    *,
    trials: int = FULL.trials,
    seed: int = 0,
    rule: str = "linear",
    profit: bool = False,
    min_water_table_depth_m: float | None = None,
    min_coastal_head_m: float | None = None,
    search_realizations: int | None = None,
    percentile: float | None = None,
    front_rules: int = FULL.front_rules,
    realizations: int = FULL.realizations,
    years: int = 30,
    out: str | Path | None = None,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    forecast: float | None = None,
    aquifer: str = "builtin",
    planner: str = "compiled",
    solver: str = "clarabel",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Results:
    """Search for the rules that trade sustainability against spill control, and `profit` if asked.

    Rules are scored on history or, with `search_realizations`, by their mean or `percentile` on
    that many synthetic records. Then `front_rules` of them, and as many found on history alone,
    are tested on `realizations` other records. The main tables are trials and pareto.
    """
    options = Options(aquifer, planner, solver, forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    limit_m = min_water_table_depth_m, min_coastal_head_m
    goal = _goal(basin, rule, profit, search_realizations, years, percentile, *limit_m)
    sizes = _checked(Sizes(trials, front_rules, realizations), seed)
    sample = Sample(int(seed), realizations, years)
    if goal.realizations:
        sample = checked_sample(basin, seed, realizations, years, 2 * front_rules)
    elif (front_rules, realizations, years) != (FULL.front_rules, FULL.realizations, 30):
        raise InputError(
            "Realizations, years and front rules size the test that follows a search on an "
            "ensemble. Give search realizations too, or leave them out to search on history."
        )
    used = asdict(sizes) if goal.realizations else {"trials": trials}
    request = Request("optimize", basin, options, _settings(goal, seed), used)
    files = _search_files(goal)
    with begin(
        request, out, files, workers=workers, scheduler=scheduler, progress=progress
    ) as work:
        tables, headline = _search(work, goal, sizes, sample)
        if tables["pareto"].empty:
            notify(_nothing_feasible(tables["trials"], goal))
        return work.finish(tables, headline)


def study(
    scenario: str | Path | Scenario,
    *,
    quick: bool = False,
    trials: int | None = None,
    front_rules: int | None = None,
    realizations: int | None = None,
    years: int = 30,
    seed: int = 0,
    rule: str = "linear",
    profit: bool = False,
    min_water_table_depth_m: float | None = None,
    min_coastal_head_m: float | None = None,
    search_realizations: int | None = None,
    percentile: float | None = None,
    out: str | Path | None = None,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    forecast: float | None = None,
    aquifer: str = "builtin",
    planner: str = "compiled",
    solver: str = "clarabel",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Results:
    """Search as `optimize` does, evaluate rules along the front and, with `out`, write the report.

    The default is 800 trials, 31 front rules and 100 realizations; with `quick`, 80, 7 and 10.
    A quick piecewise search has 200 trials.
    """
    options = Options(aquifer, planner, solver, forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    limit_m = min_water_table_depth_m, min_coastal_head_m
    goal = _goal(basin, rule, profit, search_realizations, years, percentile, *limit_m)
    given = {"trials": trials, "front_rules": front_rules, "realizations": realizations}
    usual = (QUICK if rule == "linear" else QUICK_PIECEWISE) if quick else FULL
    sizes = _checked(replace(usual, **{k: n for k, n in given.items() if n is not None}), seed)
    sample = checked_sample(basin, seed, sizes.realizations, years, sizes.front_rules)
    settings = _settings(goal, seed) | {"years": years}
    request = Request("study", basin, options, settings, asdict(sizes))
    files = [*_search_files(goal), *STUDY_FILES]
    with begin(
        request, out, files, workers=workers, scheduler=scheduler, progress=progress
    ) as work:
        flows = statistics.compare(bootstrap_of(basin), **asdict(sample))
        tables, headline = _search(work, goal, sizes, sample)
        if tables["pareto"].empty:
            raise InputError(_nothing_feasible(tables["trials"], goal))
        chosen = tables["ensemble_rules"] = spread_rows(tables["pareto"], goal, sizes.front_rules)
        rules = {row["rule"]: rule_from(row) for row in chosen.to_dict("records")}
        tables |= ensemble_tables(work.runner, rules, sample)
        tables |= key_rules.examine(work.runner, tables["pareto"], sample)
        results = work.finish(tables | {"flow_statistics": flows}, headline)
    if results.folder:
        announce("Writing the report", progress)
        from conjunct.reporting import report  # Matplotlib is slow to import

        report(results.folder)
    return results


def _search(
    work: Work, goal: Goal, sizes: Sizes, sample: Sample
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables of a search, and its part of the summary."""
    if goal.rule == "piecewise" and sizes.trials <= LINEAR_TRIALS:
        notify(
            f"A piecewise search tries straight rules for its first {LINEAR_TRIALS} trials. "
            f"Run {3 * LINEAR_TRIALS} or more to see what limbs gain."
        )
    found = search(work.runner, goal, sizes.trials, sample.seed, work.journal)
    tables = {"trials": found.trials, "pareto": found.pareto}
    headline: dict[str, Any] = dict.fromkeys(INDICES) | {"scores_of": "no rule"}
    if not found.pareto.empty:
        row = key_rules.highlights(found.pareto)["compromise"]
        where = "the search's ensemble" if goal.realizations else "history"
        headline = {name: found.pareto[name][row] for name in INDICES}
        headline["scores_of"] = f"the compromise rule (rule {row} of the front) on {where}"
    headline["failed_trials"] = (found.trials["error"] != "").sum()
    headline["hypervolume"] = found.trials["hypervolume"].iloc[-1]
    headline["hypervolume_reference"] = found.reference
    if goal.realizations:
        on_history = replace(goal, realizations=0, percentile=None)
        plain = search(work.runner, on_history, sizes.trials, sample.seed, work.journal)
        fronts = {"ensemble": found.pareto, "history": plain.pareto}
        held = hold_out(work.runner, fronts, goal, sample, sizes.front_rules)
        parts = plain.trials, plain.pareto, held.rules, held.runs
        tables |= zip(HOLDOUT_TABLES, parts, strict=True)
        headline["holdout"] = held.hypervolumes
    return tables, headline


def _goal(
    basin: Scenario,
    rule: str,
    profit: bool,
    realizations: int | None,
    years: int,
    percentile: float | None,
    min_water_table_depth_m: float | None,
    min_coastal_head_m: float | None,
) -> Goal:
    limits.check(years=years, realizations=1 if realizations is None else realizations)
    count = int(realizations or 0)
    limit_m = min_water_table_depth_m, min_coastal_head_m
    goal = Goal(rule, bool(profit), count, int(years), percentile, *limit_m)
    goal.check(basin)
    return goal


def _checked(sizes: Sizes, seed: int) -> Sizes:
    limits.check(trials=sizes.trials)
    limits.check_seed(seed)
    if not limits.is_whole(sizes.front_rules) or sizes.front_rules < 1:
        raise InputError(f"Front rules must number at least 1, not {sizes.front_rules!r}.")
    return sizes


def _settings(goal: Goal, seed: int) -> dict[str, Any]:
    settings = {"seed": seed, **asdict(goal)}
    settings["search_realizations"] = settings.pop("realizations") or None
    return settings | {"years": goal.years if goal.realizations else None}


def _search_files(goal: Goal) -> list[str]:
    holdout = HOLDOUT_TABLES if goal.realizations else ()
    return [LEDGER, JOURNAL, *csv_files("trials", "pareto", *holdout)]


def _nothing_feasible(trials: pd.DataFrame, goal: Goal) -> str:
    gaps = [
        f"{name} was at best {trials[name].max():.2f}, against a minimum of {limit:g}"
        for name, limit in goal.minimums.items()
    ]
    return f"No trial met the constraints: {'; '.join(gaps)}. Loosen them or run more trials."
