"""Two questions of a water committee: what to do this year, and what a change would bring.

docs/decisions.md describes the tables. `print_answer(results)` prints either command's answer.
"""

from pathlib import Path
from typing import Any

from abm.options import Options
from abm.scenario import Scenario, load_scenario
from conjunct.campaigns import checked_sample
from conjunct.deciding import answers, comparison, odds, plan
from conjunct.deciding.printing import print_answer
from conjunct.deciding.rules import choose_rule
from conjunct.deciding.storages import StoragesLike, with_storages
from conjunct.deciding.variants import VariantsLike, cases_of
from conjunct.results import LEDGER, Results
from conjunct.rule_input import RuleLike
from conjunct.work import Request, begin, csv_files, mean_scores
from optim.jobs import identify
from streamflow.errors import InputError

__all__ = ["compare", "outlook", "print_answer"]

OUTLOOK_FILES = (LEDGER, "figures", *csv_files("storages", *plan.TABLES, *odds.TABLES))
COMPARE_FILES = (LEDGER, "figures", *csv_files(*comparison.TABLES))


def outlook(
    scenario: str | Path | Scenario,
    rule: RuleLike | None = None,
    *,
    slope: float | None = None,
    intercept: float | None = None,
    storages: StoragesLike | None = None,
    years: int = 10,
    realizations: int = 200,
    seed: int = 0,
    out: str | Path | None = None,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    forecast: float = 50.0,
    aquifer: str = "builtin",
    planner: str = "compiled",
    solver: str = "clarabel",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Results:
    """This year's plan without foresight, and the odds of a planting shortfall and of a spill.

    `storages` are in hm3 at the start of the water year: a dict by reservoir name, texts such as
    "lake=120", or one total to share out by capacity. The default is the scenario's own, and the
    default rule is the first that it names. The planner expects the `forecast` percentile of past
    flows. The tables are storages, plan, plan_crops, plan_months, plan_pumping, plan_constraints,
    plan_shortfalls, odds, fans, ensemble and ensemble_years.
    """
    if forecast is None:
        raise InputError("An outlook has no foresight. Give a forecast percentile, such as 50.")
    options = Options(aquifer, planner, solver, forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    chosen = choose_rule(basin, rule, slope, intercept)
    basin, held = with_storages(basin, storages)
    sample = checked_sample(basin, seed, realizations, years, 1)
    start = dict(zip(held["reservoir"], held["storage_hm3"], strict=True))
    request = Request(
        "outlook",
        basin,
        options,
        {**chosen.parameters, "storages": start, "seed": seed, "years": years},
        {"realizations": realizations},
        {"rule": identify(chosen.rule, basin)},
    )
    this_year = plan.plan_tables(basin, chosen.rule, options)
    with begin(
        request, out, OUTLOOK_FILES, workers=workers, scheduler=scheduler, progress=progress
    ) as work:
        tables = {"storages": held} | this_year | odds.look_ahead(work.runner, chosen.rule, sample)
        answer = answers.of_outlook(basin, chosen.words, forecast, tables)
        headline = mean_scores(tables["ensemble"]) | {"rule": chosen.words, "answer": answer}
        return _with_figures(work.finish(tables, headline))


def compare(
    scenario: str | Path | Scenario,
    rule: RuleLike | None = None,
    *,
    slope: float | None = None,
    intercept: float | None = None,
    variants: VariantsLike | None = None,
    realizations: int = 100,
    years: int = 30,
    seed: int = 0,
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
    """Variants beside the base on the same synthetic flows, with their paired differences.

    A variant is the name of one in the scenario, another scenario (file, folder or object), or
    changes such as {"scale": {"inflows.scale": 0.8}}. Give a list, or a dict by name; the default
    is all of the scenario's own, and the default rule is the first that it names. The tables are
    variants, ensemble, percentiles and differences.
    """
    options = Options(aquifer, planner, solver, forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    chosen = choose_rule(basin, rule, slope, intercept)
    cases = cases_of(basin, variants, inflows=inflows, inflow_unit=inflow_unit)
    sample = checked_sample(basin, seed, realizations, years, len(cases))
    comparison.prepare(cases, options)
    request = Request(
        "compare",
        basin,
        options,
        {**chosen.parameters, "seed": seed, "years": years},
        {"realizations": realizations},
        {"rule": identify(chosen.rule, basin), "variants": [case.identity for case in cases]},
    )
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}
    with begin(request, out, COMPARE_FILES, **where) as work:
        tables = comparison.run_cases(work.runner, cases, chosen, sample, where)
        runs = tables["ensemble"]
        headline = mean_scores(runs[runs["variant"] == cases[0].name]) | {
            "scores_of": "the mean of the base's runs that finished",
            "rule": chosen.words,
            "answer": answers.of_comparison(basin, chosen.words, tables, realizations, years),
        }
        return _with_figures(work.finish(tables, headline))


def _with_figures(results: Results) -> Results:
    if results.folder:
        from conjunct.reporting.plots.decisions import save_figures  # slow to import

        save_figures(results, results.folder / "figures")
    return results
