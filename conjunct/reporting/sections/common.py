"""Phrases and table columns that several sections use."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from abm.scenario import history
from conjunct.reporting import picks
from conjunct.reporting.page import Text
from conjunct.reporting.words import amount, count, fixed, money_unit, volume
from conjunct.results.stored import Results

BOXES = (
    "A thick bar holds the middle half of the futures, its thin line nine in ten, and the black "
    "mark is the median."
)
VOLUMES = {"spill_hm3": "Spilled", "pumping_hm3": "Pumped"}


def on_history(results: Results) -> str:
    past = history(results.scenario)
    return f"the river flows of {past.first_year} to {past.last_year}"


def on_futures(results: Results, size: str = "realizations") -> str:
    settings = results.summary["settings"]
    return f"{count(settings[size], 'synthetic future')} of {count(settings['years'], 'year')}"


def statistic(results: Results) -> str:
    percentile = results.summary["settings"].get("percentile")
    return "the average" if percentile is None else f"percentile {percentile:g}"


def search_basis(results: Results) -> str:
    """What the search scored its rules on."""
    if picks.searched_on_history(results):
        return on_history(results)
    return f"{statistic(results)} of {on_futures(results, 'search_realizations')}"


def basis(results: Results) -> str:
    """What the scores of `picks.followed` rest on."""
    settings, command = results.summary["settings"], results.summary["command"]
    if command == "simulate" and settings["realization"] is not None:
        return f"one synthetic future of {count(settings['years'], 'year')}"
    if command == "evaluate" or (command == "study" and not picks.searched_on_history(results)):
        return f"the average of {on_futures(results)}"
    return search_basis(results)


def score_rows(
    results: Results, rules: Iterable[tuple[str, Mapping[str, Any]]]
) -> list[dict[str, str]]:
    """A table of labelled rules with their parameters and scores."""
    rules = list(rules)
    divisor, unit = money_unit((r["profit"] for _, r in rules), results.scenario.currency)
    bent = any(pd.notna(row.get("wet_slope")) for _, row in rules)
    return [
        {
            "Rule": label,
            "Slope": fixed(row.get("slope")),
            "Intercept (hm³)": amount(row.get("intercept"), 4),
            **(_limbs(row) if bent else {}),
            **{name.upper(): fixed(row[name]) for name in ("sus", "sc", "rel", "res", "ivul")},
            **{f"{title} (hm³ a year)": amount(row[name]) for name, title in VOLUMES.items()},
            f"Profit ({unit} a year)": amount(row["profit"] / divisor),
        }
        for label, row in rules
    ]


def _limbs(row: Mapping[str, Any]) -> dict[str, str]:
    """Each limb's slope and where it starts; blank where it only continues the line."""
    cells = {}
    for limb, side in (("drought", "below"), ("wet", "above")):
        slope, text = row.get(f"{limb}_slope"), ""
        if pd.notna(slope) and slope != row["slope"]:
            text = f"{fixed(slope)} {side} {volume(row[f'{limb}_{side}_hm3'])} available"
        cells[f"{limb.capitalize()} slope"] = text
    return cells


def troubles(results: Results) -> list[Text]:
    """What went wrong in the computing, for the first screen."""
    summary, found = results.summary, []
    if failed := summary["failed_runs"]:
        text = f"They count in no figure. The first cause: {summary['failures'][0]}"
        lead = f"{failed:,} of {count(summary['runs'], 'simulation')} failed."
        found.append(Text(text, lead, "warning"))
    if years := summary["unconverged_years"]:
        text = "They are counted, though a better crop plan for them may exist."
        lead = f"In {count(years, 'simulated year')} the planner did not settle on a best plan."
        found.append(Text(text, lead, "warning"))
    return found
