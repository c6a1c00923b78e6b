"""How sure the answer is."""

import pandas as pd

from conjunct.reporting import picks
from conjunct.reporting.page import Block, Table, Text
from conjunct.reporting.picks import Pick
from conjunct.reporting.plots.flows import statistic
from conjunct.reporting.sections import common
from conjunct.reporting.words import amount, count, percent, sentence_case, span, volume
from conjunct.results.stored import Results

LEAD = "How sure is this?"
FEW_FUTURES = 30


def certainty(results: Results, shown: list[Pick]) -> list[Block]:
    if "ensemble" not in results:
        text = (
            "It rests on one sequence of wet and dry years, and the next will differ. The "
            "commands study and evaluate test rules on many."
        )
        if "holdout" in results:
            text = "“On futures that the search never saw” puts these rules to a fair test."
        return [Text(text, LEAD)]
    runs = {pick: picks.runs_of(results, pick).set_index("realization") for pick in shown}
    runs = {pick: rows for pick, rows in runs.items() if len(rows)}
    if not runs:
        return [Text("Nobody can say: none of the tests on synthetic futures finished.", LEAD)]
    futures = results.summary["settings"]["realizations"]
    parts = [
        f"Each rule was tested on {common.on_futures(results)}, made by reshuffling the wet and "
        "dry spells of the flow record.",
        *_order(runs),
        *["So few futures give only a first look."] * (futures < FEW_FUTURES),
    ]
    ranges = [
        {
            "In nine futures out of ten": sentence_case(pick.label),
            "Land irrigated, worst year": span(*map(percent, rows["ivul"].quantile([0.05, 0.95]))),
            "Spilled a year": span(*map(volume, rows["spill_hm3"].quantile([0.05, 0.95]))),
        }
        for pick, rows in runs.items()
        if len(rows) > 1
    ]
    limits = "The test covers the luck of the river, not a changing climate or wrong inputs."
    return [Text(" ".join(parts), LEAD), Table("", ranges), Text(limits + _mild_droughts(results))]


def _order(runs: dict[Pick, pd.DataFrame]) -> list[str]:
    """How often the two extreme rules keep their order, on the futures that both finished."""
    steady, tight = (
        max(runs, key=lambda pick: (role in pick.roles, pick.scores[name]))
        for role, name in (("most sustainable", "sus"), ("least spilling", "sc"))
    )
    if steady is tight:
        return []
    gaps = (runs[steady][["sus", "sc"]] - runs[tight][["sus", "sc"]]).dropna().round(3)
    return [
        f"“{sentence_case(steady.label)}” was more sustainable than “{tight.label}” in "
        f"{(gaps['sus'] > 0).sum()} of {count(len(gaps), 'future')}, and controlled spills worse "
        f"in {(gaps['sc'] < 0).sum()}."
    ]


def _mild_droughts(results: Results) -> str:
    """A caution, if three futures in four have no drought as long as the record's longest."""
    if "flow_statistics" not in results:
        return ""
    longest = statistic(results, "marl", "annual").iloc[-1]
    if not longest["observed"] > longest["p75"]:
        return ""
    return (
        f" Most futures are kinder than the record's worst: its longest drought lasts "
        f"{count(longest['observed'], 'year')}, and a typical future's {amount(longest['p50'])}."
    )
