"""What could go wrong, for the first screen."""

from conjunct.reporting.candidates import Candidates, edge_of
from conjunct.reporting.entries import Entry, groundwater_risks
from conjunct.reporting.page import Text
from conjunct.reporting.sections import common
from conjunct.reporting.words import percent, quoted, span
from conjunct.results.stored import Results
from optim.drier import EDGE_PCT

BAD_FUTURE = 0.1
WHERE = {"history": "on history", "futures": "on the futures"}


def of_rules(results: Results, shown: Candidates) -> list[Text]:
    return [
        *groundwater_risks(shown.entries, shown.scales),
        *_edges(shown.entries),
        *_dry_years(shown),
        *common.troubles(results),
    ]


def _edges(rules: list[Entry]) -> list[Text]:
    found, lone = [], []
    less = f"With {percent(EDGE_PCT / 100)} less river"
    for rule in rules:
        if not (flows := edge_of(rule)):
            continue
        if not rule.safer:
            lone.append(rule.label)
            continue
        usual, drier = (percent(rule.drier[flows, pct]["ivul"]) for pct in (0, EDGE_PCT))
        text = (
            f"{less}, its worst year {WHERE[flows]} drops from {span(usual, drier)} of the land. "
            f"{rule.safer.name} allows a little less water, and then holds "
            f"{percent(rule.safer.drier[flows, EDGE_PCT]['ivul'])}."
        )
        found.append(Text(text, f"{rule.name} stands on an edge.", "warning"))
    if lone:
        text = f"{less}, the worst year drops steeply, and allowing a little less is no cure."
        lead = f"{quoted(lone)} stand{'s' * (len(lone) == 1)} on an edge."
        found.append(Text(text, lead, "warning"))
    return found


def _dry_years(shown: Candidates) -> list[Text]:
    """What the averages hide: a bad future under today's rule, or the worst, and the best."""
    bad = {
        rule: rule.runs["ivul"].quantile(BAD_FUTURE)
        for rule in shown.entries
        if rule.runs is not None and len(rule.runs) >= 1 / BAD_FUTURE
    }
    if not bad:
        return []
    ranked = sorted(bad, key=bad.__getitem__)
    first, best = shown.today if shown.today in bad else ranked[0], ranked[-1]
    assert first is not None
    text = f"One future in ten has a year with {percent(bad[first])} of the land irrigated, or less"
    text += f", under {first.name}" * (len(shown.entries) > 1)
    if percent(bad[best]) != percent(bad[first]):
        text += f". Under {best.name} it is {percent(bad[best])}"
    return [Text(f"{text}.", "A bad run of dry years.")]
