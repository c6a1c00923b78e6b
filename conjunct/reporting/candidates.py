"""The rules of a report's first screen, scored as honestly as the results allow."""

from dataclasses import dataclass

import pandas as pd

from conjunct.reporting import picks
from conjunct.reporting.entries import AVERAGED, Entry, Scales
from conjunct.reporting.scores import scales_of
from conjunct.reporting.words import rule_in_words
from conjunct.results.stored import Results
from optim.drier import EDGE_PCT, FLOWS, on_edge


@dataclass(frozen=True, eq=False)
class Candidates:
    """By their names in the tables: today's rule first, and a safer neighbour after its rule."""

    by_key: dict[object, Entry]
    today: Entry | None
    scales: Scales

    @property
    def entries(self) -> list[Entry]:
        return list(self.by_key.values())


def candidates_of(results: Results) -> Candidates:
    """A study's rules are judged on its futures without foresight; others as they were run."""
    today, by_key = picks.today(results), {}
    others = [pick for pick in picks.followed(results) if not today or pick.key != today.key]
    for pick in [today, *others] if today else others:
        neighbour = picks.safer(results, pick)
        safer = _entry(results, neighbour) if neighbour else None
        by_key[pick.key] = _entry(results, pick, safer)
        if neighbour and safer:
            by_key[neighbour.key] = safer
    scales = scales_of((entry.scores for entry in by_key.values()), results.scenario)
    return Candidates(by_key, by_key[today.key] if today else None, scales)


def edge_of(entry: Entry) -> str | None:
    """The flows on which a rule stands on an edge, if it does."""
    for flows in FLOWS if entry.drier else ():
        if on_edge(entry.drier[flows, 0]["ivul"], entry.drier[flows, EDGE_PCT]["ivul"]):
            return flows
    return None


def _entry(results: Results, pick: picks.Pick, safer: Entry | None = None) -> Entry:
    runs, scores, drier = _runs(results, pick), pick.scores, {}
    if runs is not None:
        scores = runs[[name for name in AVERAGED if name in runs]].mean().to_dict()
    if "key_drier" in results:
        rows = results.key_drier[results.key_drier["rule"] == pick.key].to_dict("records")
        drier = {(row["flows"], row["lower_pct"]): row for row in rows}
    text = rule_in_words(pick.rule, results.scenario)
    return Entry(pick.label, text, pick.colour, scores, runs, drier, safer)


def _runs(results: Results, pick: picks.Pick) -> pd.DataFrame | None:
    if "foresight_ensemble" in results:
        runs = picks.finished(results.foresight_ensemble)
        return runs[(runs["rule"] == pick.key) & ~runs["foresight"]].set_index("realization")
    return picks.runs_of(results, pick).set_index("realization") if "ensemble" in results else None
