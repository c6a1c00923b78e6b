"""Which sections the results of each command get."""

from conjunct.reporting.page import Page
from conjunct.reporting.sections import answer, background, beyond, decisions, futures, run, search
from conjunct.results.stored import Results
from streamflow.errors import InputError
from streamflow.names import listing

ON_FUTURES = (futures.uncertainty, run.groundwater, futures.sensitivity)
BACKGROUND = (background.flows, background.inputs, background.glossary, background.method)
KINDS = {
    "study": (
        "which release rule?",
        (
            answer.of_search,
            search.trade_off,
            run.years,
            beyond.holdout,
            beyond.foresight,
            *ON_FUTURES,
            search.progress,
        ),
    ),
    "optimize": (
        "a search for release rules",
        (answer.of_search, search.trade_off, beyond.holdout, run.groundwater, search.progress),
    ),
    "evaluate": (
        "release rules on synthetic futures",
        (answer.of_rules, search.rules, *ON_FUTURES),
    ),
    "simulate": (
        "one release rule, year by year",
        (answer.of_run, run.years, run.limits, run.groundwater),
    ),
    "outlook": ("the outlook", (decisions.answer, decisions.plan, decisions.odds)),
    "compare": ("what would a change bring?", (decisions.answer, decisions.variants)),
}


def page_of(results: Results) -> Page:
    command, scenario = results.summary["command"], results.scenario
    if command not in KINDS:
        raise InputError(
            f"There is no report for the results of `{command}`, only for those of "
            f"{listing(list(KINDS))}. Open the folder's CSV files instead."
        )
    subject, builders = KINDS[command]
    sections = [section for build in (*builders, *BACKGROUND) if (section := build(results))]
    return Page(f"{scenario.title or scenario.name}: {subject}", scenario.inflows.note, sections)
