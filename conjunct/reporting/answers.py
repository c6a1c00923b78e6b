"""The answer of an outlook or a comparison, as a few plain sentences."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from abm.indices import CUTOFF_TOLERANCE
from abm.scenario import Scenario
from conjunct.results.stored import Results
from streamflow.names import listing

Tables = Mapping[str, pd.DataFrame]

MINIMUMS = {
    "fixed_release": "the fixed release of",
    "min_storage": "the minimum storage of",
    "min_release": "the minimum release to the",
    "min_area": "the minimum area of",
    "irrigation": "the full irrigation of the",
    "rationing": "the planned release to the",
}


class Score(NamedTuple):
    """`least` is the smallest difference worth a word; less may be the solver's rounding."""

    label: str
    unit: str
    least: float

    @property
    def title(self) -> str:
        return self.label[0].upper() + self.label[1:]


SCORES = {
    "sus": Score("SUS", "", 5e-4),
    "sc": Score("SC", "", 5e-4),
    "profit": Score("profit", "{currency} a year", 0.0),
    "pumping_hm3": Score("pumping", "hm3 a year", 0.05),
    "allocation_hm3": Score("allocation", "hm3 a year", 0.05),
    "spill_hm3": Score("spill", "hm3 a year", 0.05),
    "min_water_table_depth_m": Score("least water-table depth", "m", 0.005),
    "coastal_head_difference_m": Score("least coastal head above the sea", "m", 0.005),
}
HEADLINE = ("sus", "sc", "profit", "pumping_hm3")
LEAST_SHARE = 1e-5
FEW_RECORDS = 20


def of_outlook(scenario: Scenario, rule: str, forecast: float, tables: Tables) -> list[str]:
    plan, held, odds = tables["plan"].iloc[0], tables["storages"], tables["odds"]
    stored, cutoff = held["storage_hm3"].sum(), scenario.indices.cutoff
    source = {
        "scenario": " These are the scenario's own storages.",
        "share of total": " The total is shared out by capacity." if len(held) > 1 else "",
    }.get("".join(held["origin"].unique()), "")
    short = plan["irrigated_fraction"] < cutoff - CUTOFF_TOLERANCE
    lines = [
        f"The water year starts with {volume(stored)} in store, "
        f"{share(stored / held['capacity_hm3'].sum())} of capacity; "
        f"{volume(plan['available_storage_hm3'])} of it count as available.{source}",
        f"Under {rule}, the district may take up to {volume(plan['allocation_limit_hm3'])}.",
        f"Expecting {volume(plan['expected_inflow_hm3'])} of inflow (percentile {forecast:g} of "
        f"past years), the plan is to release {volume(plan['allocation_hm3'])}, pump "
        f"{volume(plan['pumping_hm3'])} and plant {max(plan['planted_ha'], 0):,.0f} ha. That is "
        f"{share(plan['irrigated_fraction'])} of the irrigable land, over all seasons"
        + (", and already a shortfall." if short else "."),
    ]
    missed = tables["plan_shortfalls"]
    if len(missed):
        items = [
            f"{MINIMUMS.get(row.constraint, row.constraint)} {row.item} by "
            f"{amount(row.shortfall)} {row.unit}"
            for row in missed.itertuples()
        ]
        lines.append(f"Even with that inflow it misses {listing(items)}.")
    if not plan["converged"]:
        lines.append("The planner did not converge on this plan, so a better one may exist.")
    events = {
        "shortfall": f"a planting shortfall (under {share(cutoff)} of the land irrigated)",
        "spill": "a spill",
    }
    for event, words in events.items():
        line = f"The chance of {words} is {chance(odds.iloc[0], event)} this year"
        if len(odds) > 1:
            ever = chance(odds.iloc[-1], f"{event}_cumulative")
            line += f", and {ever} at least once in {len(odds)} years"
        lines.append(line + ".")
    runs, failed = odds["runs"].iloc[0], odds["failed"].iloc[0]
    lines.append(
        f"The odds come from {count(runs, 'synthetic flow record')}. Brackets are 95 % intervals "
        "for the luck of the draw; they do not cover errors in the scenario."
    )
    if failed:
        lines.append(
            f"Another {count(failed, 'simulation')} failed and did not count. If failures go with "
            "dry or wet years, the odds are off by more than their intervals."
        )
    return lines


def of_comparison(
    scenario: Scenario, rule: str, tables: Tables, realizations: int, years: int
) -> list[str]:
    records = f"{count(realizations, 'synthetic flow record')} of {count(years, 'year')}"
    variants = tables["variants"]
    flows = f"the same {records}" if variants["same_draws"].all() else records
    lines = [f"Each variant ran beside the base on {flows}, under {rule}."]
    for about in variants.iloc[1:].itertuples():
        rows = tables["differences"].query("variant == @about.variant").set_index("score")
        line = f"{about.variant}: {_effects(rows, scenario.currency)}."
        if failed := rows["failed"].iloc[0]:
            line += f" A run failed in {failed} of the {realizations} pairs, which are left out."
        if not about.same_draws:
            line += " It ran on draws of its own."
        if (about.slope, about.intercept) != tuple(variants.iloc[0][["slope", "intercept"]]):
            own = f" Its rule has slope {about.slope:g} and intercept {about.intercept:,g} hm3."
            line += "" if math.isnan(about.slope) else own
        lines.append(line)
    if realizations == 1:
        return [*lines, "One record gives no interval: these differences may be luck."]
    lines.append(
        "Differences are means over the records. Brackets are 95 % intervals for the luck of the "
        "draw; they do not cover errors in the scenario."
    )
    if realizations < FEW_RECORDS:
        lines.append(f"With fewer than {FEW_RECORDS} records the intervals are too narrow.")
    return lines


def basis(results: Results) -> str:
    """What the results rest on, for a figure that may travel alone."""
    summary, scenario = results.summary, results.scenario
    records = count(summary["settings"]["realizations"], "synthetic flow record")
    text = f"{scenario.title or scenario.name}, under {summary['rule']}; {records}."
    if summary["failed_runs"]:
        text += f" {count(summary['failed_runs'], 'failed simulation')} left out."
    return " ".join([text, *inflow_notes(results)])


def inflow_notes(results: Results) -> list[str]:
    """The scenario's note, then any other that a variant has."""
    others = results.variants["inflow_note"] if "variants" in results else []
    return [note for note in dict.fromkeys([results.summary["inflow_note"], *others]) if note]


def _effects(rows: pd.DataFrame, currency: str) -> str:
    if not rows["runs"].iloc[0]:
        return "no result"
    clear, unclear = [], []
    for name in HEADLINE:
        row, score = rows.loc[name], SCORES[name]
        if math.isnan(row["difference"]):
            continue
        if _negligible(row, name) or row["low"] <= 0 <= row["high"]:
            unclear.append(score.label)
            continue
        size = amount(abs(row["difference"]), name)
        ends = sorted((abs(row["low"]), abs(row["high"])))
        within = "" if math.isnan(ends[0]) else f"({' to '.join(amount(e, name) for e in ends)})"
        verb = "rises" if row["difference"] > 0 else "falls"
        words = score.label, verb, "by", size, within, score.unit.format(currency=currency)
        clear.append(" ".join(filter(None, words)))
    if unclear:
        *others, last = unclear
        clear.append(f"no clear change in {', '.join(others)}{' or ' * bool(others)}{last}")
    return "; ".join(clear)


def _negligible(row: pd.Series, score: str) -> bool:
    """Whether a row of the table `differences` is too small to tell from rounding."""
    return abs(row["difference"]) <= max(SCORES[score].least, LEAST_SHARE * abs(row["base_mean"]))


def amount(value: float, score: str = "", sign: str = "") -> str:
    """An index to three decimals, anything else to about three digits; `sign` may be "+"."""
    if math.isnan(value):
        return "-"
    size, suffix = float(f"{abs(value):.3g}"), ""  # 99.99 is to print as 100
    if size >= 1e6:
        value, size, suffix = value / 1e6, size / 1e6, " million"
    decimals = 3 if score in ("sus", "sc") else 0 if size >= 100 else 1 if size >= 10 else 2
    if not round(value, decimals):
        return "0"
    return f"{value:{sign},.{decimals}f}{suffix}"


def volume(hm3: float) -> str:
    return f"{amount(hm3)} hm3" if math.isfinite(hm3) else "any amount"


def percent(fraction: float) -> str:
    """Whole per cent, but never 0 for what happened, nor 100 for what did not always."""
    if 0 < fraction <= 0.005:
        return "<1"
    return ">99" if 0.995 <= fraction < 1 else f"{100 * fraction:.0f}"


def share(fraction: float) -> str:
    return f"{100 * max(fraction, 0):.0f} %"


def chance(row: pd.Series, column: str) -> str:
    """An entry of the table `odds` with its interval, such as "12 % (8 to 17)"."""
    low, high = (percent(row[f"{column}_{end}"]) for end in ("low", "high"))
    return f"{percent(row[column])} % ({low} to {high})"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
