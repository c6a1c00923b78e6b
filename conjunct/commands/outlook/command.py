"""What to do this year. docs/decisions.md describes the tables."""

from pathlib import Path
from typing import Any

from abm.options import Options
from abm.scenario import Scenario
from conjunct.commands.common.chosen_rule import choose_rule
from conjunct.commands.common.ensembles import checked_sample
from conjunct.commands.common.figures import with_figures
from conjunct.commands.common.request import Request, begin, csv_files, mean_scores
from conjunct.commands.common.rule_input import RuleLike
from conjunct.commands.load_scenario import load_scenario
from conjunct.commands.outlook import odds, plan
from conjunct.commands.outlook.storages import StoragesLike, with_storages
from conjunct.reporting import answers
from conjunct.results.stored import LEDGER, Results
from optim.jobs import identify
from streamflow.errors import InputError

OUTLOOK_FILES = (LEDGER, "figures", *csv_files("storages", *plan.TABLES, *odds.TABLES))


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
        return with_figures(work.finish(tables, headline))
