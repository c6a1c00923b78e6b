"""The opening: the answer in plain words."""

import math

import pandas as pd

from conjunct.reporting import picks
from conjunct.reporting.page import Block, Card, Cards, Section, Text
from conjunct.reporting.picks import Pick
from conjunct.reporting.sections import common
from conjunct.reporting.sections.background import assumptions
from conjunct.reporting.sections.certainty import certainty
from conjunct.reporting.words import (
    count,
    fixed,
    money,
    percent,
    rule_in_words,
    sentence_case,
    series,
    volume,
)
from conjunct.results.stored import Results

INTRODUCTION = (
    "A release rule sets the most water that the district may take from the reservoirs in a year. "
    "A spill is water that overflows the last dam unused. One hm³ is a million cubic metres."
)
SCORES = (
    "Sustainability scores how much land stays irrigated, also in droughts; spill control scores "
    "how little is spilled. Higher is better for both."
)
LEAST_HM3 = 0.005  # less is the solver's noise, and prints as 0
CONSTRAINTS = {
    "min_water_table_depth_m": "the water table at least {:g} m below ground",
    "min_coastal_head_m": "groundwater at the coast at least {:g} m above sea level",
}


def of_search(results: Results) -> Section:
    shown = picks.followed(results)
    settings = results.summary["settings"]
    kept = [t.format(settings[k]) for k, t in CONSTRAINTS.items() if settings.get(k) is not None]
    tried = f"The search tried {count(len(results.trials), 'rule')}"
    if not shown:
        text = f"{tried}, and none kept {series(kept or ['running'])}. Loosen that or try more."
        return _section(results, Text(text, "No rule met the constraints.", "headline"), [], [])
    if len(shown) == 1:
        lead = "One rule is best on both counts."
        text = f"{tried}; none is more sustainable than this one, and none spills less."
    else:
        lead = "Keeping water for droughts and avoiding spills pull in opposite directions."
        steady, tight = shown[0].scores, shown[-1].scores
        text = (
            f"The most sustainable rule still irrigates {percent(steady['ivul'])} of the land in "
            f"its worst year, and spills {volume(steady['spill_hm3'])} a year on average. The "
            f"least spilling rule spills {volume(tight['spill_hm3'])}, and irrigates "
            f"{percent(tight['ivul'])} in its worst year. Which matters more is a choice for those "
            "who share the water."
        )
        text += " No rule found is a better compromise than these two." * (len(shown) == 2)
    more = [Text(f"The search admitted only rules that keep {series(kept)}.")] if kept else []
    if settings.get("profit"):
        more.append(_most_profitable(results))
    if picks.searched_on_history(results) and not kept:
        more += _beyond_the_front(results, shown)
    return _section(results, Text(text, lead, "headline"), shown, more)


def of_rules(results: Results) -> Section:
    shown, rules = picks.followed(results), picks.given_rules(results)
    steady, tight = (max(rules, key=lambda row: row[name]) for name in ("sus", "sc"))
    first, second = (f"“{picks.label_of(row['rule'])}”" for row in (steady, tight))
    if len(rules) == 1:
        lead = f"{first} keeps {percent(steady['rel'])} of the land irrigated in an average year."
    elif steady is tight:
        lead = f"{first} is the most sustainable rule and also controls spills best."
    else:
        lead = f"{first} is the most sustainable rule; {second} controls spills best."
    text = f"{count(len(results.ensemble_rules), 'rule')} ran on {common.on_futures(results)}."
    return _section(results, Text(text, lead, "headline"), shown, [])


def of_run(results: Results) -> Section:
    (pick,) = picks.followed(results)
    annual, scores = results.annual, pick.scores
    worst = annual.loc[annual["irrigated_fraction"].idxmin(), "water_year"]
    lead = f"This rule irrigates {percent(scores['rel'])} of the land in an average year."
    text = (
        f"In the worst year, {worst}, it irrigates {percent(scores['ivul'])}. Water spills in "
        f"{(annual['spill_hm3'] >= LEAST_HM3).sum()} of {count(len(annual), 'year')}."
    )
    return _section(results, Text(text, lead, "headline"), [pick], [])


def _section(results: Results, headline: Text, shown: list[Pick], more: list[Text]) -> Section:
    blocks: list[Block] = [Text(INTRODUCTION), headline, *common.troubles(results)]
    if shown:
        over = any(pick.scores["rel"] > 1.005 for pick in shown)
        twice = " Land that bears two crops a year counts twice, so areas can pass 100 %."
        blocks += [
            Cards([_card(results, pick, shown) for pick in shown]),
            Text(f"These figures rest on {common.basis(results)}. {SCORES}{twice * over}"),
            *more,
            *certainty(results, shown),
        ]
    return Section("answer", "The answer", [*blocks, assumptions(results)])


def _card(results: Results, pick: Pick, shown: list[Pick]) -> Card:
    scores, scenario = pick.scores, results.scenario
    facts = {
        "Land irrigated, average year": percent(scores["rel"]),
        "Land irrigated, worst year": percent(scores["ivul"]),
        "Spilled a year": volume(scores["spill_hm3"]),
        "Pumped a year": volume(scores["pumping_hm3"]),
        f"Profit a year, {scenario.currency}": money(scores["profit"], ""),
        "Sustainability (SUS)": fixed(scores["sus"]),
        "Spill control (SC)": fixed(scores["sc"]),
    }
    if not scenario.wells:
        del facts["Pumped a year"]
    text = rule_in_words(pick.rule, scenario.rule.reserved_storage_hm3)
    title = sentence_case(pick.label)
    return Card(title, pick.colour, text, facts, cost(pick, shown, scenario.currency))


def cost(pick: Pick, shown: list[Pick], currency: str) -> str:
    """What a rule gives up against the best of those shown, on each count where it shows."""
    if len(shown) < 2 or math.isnan(pick.scores["sus"]):
        return ""
    table, own = pd.DataFrame([other.scores for other in shown]), pick.scores
    worst, best = percent(own["ivul"]), percent(table["ivul"].max())
    spill_hm3, pumping_hm3 = (own[n] - table[n].min() for n in ("spill_hm3", "pumping_hm3"))
    profit = table["profit"].max() - own["profit"]
    losses = []
    if worst != best:
        losses.append(f"irrigates {worst} of the land in the worst year instead of {best}")
    if spill_hm3 >= LEAST_HM3:
        losses.append(f"spills {volume(spill_hm3, 2)} more a year")
    if pumping_hm3 >= LEAST_HM3:
        losses.append(f"pumps {volume(pumping_hm3, 2)} more a year")
    if profit > 0.001 * abs(own["profit"]):
        losses.append(f"gives up {money(profit, currency, 2)} in yearly profit")
    if not losses:
        return "Nothing in the worst year, in spills, pumping or profit, against the others here."
    return f"Against the best of these on each count, it {series(losses)}."


def _most_profitable(results: Results) -> Text:
    row = results.pareto.loc[results.pareto["profit"].idxmax()].to_dict()
    basis = common.search_basis(results)
    if "percentiles" in results and not picks.searched_on_history(results):
        # Score it as the cards are scored, or the two could not be compared.
        for tested in picks.given_rules(results):
            if tested["rule"] == row["rule"]:
                row, basis = tested, common.basis(results)
    return Text(
        f"It earns {money(row['profit'], results.scenario.currency)} a year on "
        f"{basis}, with sustainability {fixed(row['sus'])} and spill "
        f"control {fixed(row['sc'])}. "
        + rule_in_words(picks.rule_of(row), results.scenario.rule.reserved_storage_hm3),
        "The most profitable rule of the search.",
    )


def _beyond_the_front(results: Results, shown: list[Pick]) -> list[Text]:
    """The scenario's own rules are not among the trials, so they can top a short search."""
    found = []
    for name, words in (("sus", "sustainability"), ("sc", "spill control")):
        best = max(pick.scores[name] for pick in shown)
        ahead = [p for p in picks.named(results) if round(p.scores[name], 2) > round(best, 2)]
        if ahead:
            pick = max(ahead, key=lambda pick: pick.scores[name])
            found.append(
                f"The scenario's rule “{pick.label}” scores {fixed(pick.scores[name])} for "
                f"{words}, above the {fixed(best)} found here."
            )
    advice = "More trials, or wider ranges of slope and intercept, may close the gap."
    return [Text(" ".join([*found, advice]), "The search fell short.")] if found else []
