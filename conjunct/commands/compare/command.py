"""What a change would bring. docs/decisions.md describes the tables."""

from pathlib import Path
from typing import Any

from abm.options import Options
from abm.scenario import Scenario
from conjunct.commands.common.chosen_rule import choose_rule
from conjunct.commands.common.ensembles import checked_sample
from conjunct.commands.common.figures import with_figures
from conjunct.commands.common.request import Request, begin, csv_files, mean_scores
from conjunct.commands.common.rule_input import RuleLike
from conjunct.commands.compare import comparison
from conjunct.commands.compare.variants import VariantsLike, cases_of
from conjunct.commands.load_scenario import load_scenario
from conjunct.reporting import answers
from conjunct.results.stored import LEDGER, Results
from optim.jobs import identify

COMPARE_FILES = (LEDGER, "figures", *csv_files(*comparison.TABLES))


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
        return with_figures(work.finish(tables, headline))
