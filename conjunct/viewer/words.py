"""Numbers, rules and the planner's limits in plain words."""

import math
from collections.abc import Iterable

from abm.planner.limits import Limit
from abm.scenario import Scenario
from conjunct.viewer.model import Settings

LIMITS = {
    "allocation": "The rule allows no more river water",
    "max_annual_release": "The dam can release no more in a year",
    "max_monthly_release": "The dam can release no more in the busiest month",
    "min_annual_release": "The year's release is at its required minimum",
    "min_monthly_release": "A month's release is at its required minimum",
    "min_storage": "The reservoirs fall to their lowest allowed level",
    "land": "Seasons with no land left to plant",
    "max_area": "At the largest area allowed",
    "min_area": "At the smallest area required",
    "pumping_capacity": "Wells pump their yearly capacity",
    "monthly_pumping": "Wells pump all they can in the busiest month",
    "pumping_cap": "The wells have reached the district's cap",
    "base_pumping": "The wells give only their base",
    "leaching": "More well water would be too salty",
    "module_demand": "Wells already supply all the water",
    "canal_demand": "Wells already supply the whole canal flow",
    "canal_capacity": "The canal is full",
}
SHORTFALLS = {
    "fixed_release": "for the other users of {item}",
    "instream_flow": "of the flow that must pass {item}",
    "min_storage": "below the lowest allowed level of {item}",
    "min_release": "of the required release",
    "min_area": "of the required area of {item}",
    "irrigation": "of the crops' water",
    "rationing": "of the planned river water, which was rationed",
}
WHOLE_BASIN = ("district", "all reservoirs")
NAMES_LISTED = 8


def amount(value: float) -> str:
    """Whole numbers from 10 up, and two figures below, down to a thousandth."""
    if not math.isfinite(value):
        return "none"
    return f"{value:,.0f}" if abs(value) >= 10 else f"{round(value, 3) + 0.0:.2g}"


def money(value: float) -> str:
    return f"{amount(value / 1e6)} million" if abs(value) >= 1e6 else amount(value)


def spaced(name: str) -> str:
    return name.replace("_", " ")


def rule_name(scenario: Scenario, settings: Settings) -> str:
    """The name of the scenario's rule with these values, if it has one."""
    for name, rule in scenario.rule.named.items():
        if (rule.slope, rule.intercept) == (settings.slope, settings.intercept):
            return name
    return ""


def limit_sentences(limits: Iterable[Limit]) -> list[str]:
    """One sentence for each kind of limit."""
    kinds: dict[str, list[Limit]] = {}
    for limit in limits:
        kinds.setdefault(limit.constraint, []).append(limit)
    sentences = []
    for kind, rows in kinds.items():
        names = [spaced(row.item) for row in rows[:NAMES_LISTED]]
        if rows[0].item in WHOLE_BASIN:
            names = [f"{amount(rows[0].limit)} {unit(rows[0].unit)}"]
        more = f" and {len(rows) - NAMES_LISTED} more" if len(rows) > NAMES_LISTED else ""
        sentences.append(f"{LIMITS.get(kind, spaced(kind))}: {', '.join(names)}{more}")
    return sentences


def shortfall_sentence(
    constraint: str, item: str, shortfall: float, in_unit: str, month: str
) -> str:
    what = SHORTFALLS.get(constraint, f"of {spaced(constraint)}").format(item=spaced(item))
    return f"{amount(shortfall)} {unit(in_unit)} {what}" + (month and f", most in {month}")


def unit(name: str) -> str:
    return name.replace("m3", "m³")
