"""The rules that a search may try."""

from dataclasses import dataclass, replace

import numpy as np

from abm.rules import LIMBS
from abm.scenario import full_record, intercept_range
from abm.scenario.schema import Scenario
from optim.goal import Goal

Bounds = dict[str, tuple[float, float]]
Rules = dict[str, np.ndarray]
"""Many rules at once: the values of each parameter."""

# A limb is short, so it must be steeper than the line to matter.
LIMB_STEEPNESS = 3.0
DRY_AND_WET = (0.4, 1.4)  # years, as shares of the mean inflow


@dataclass(frozen=True)
class Space:
    """The range of each parameter, and the volumes that the parameters multiply."""

    bounds: Bounds
    most_storage_hm3: float
    mean_inflow_hm3: float

    @classmethod
    def of(cls, scenario: Scenario, goal: Goal) -> "Space":
        settings, record = scenario.rule, full_record(scenario)
        capacity_hm3 = sum(reservoir.capacity_hm3 for reservoir in scenario.reservoirs)
        storage_hm3 = max(capacity_hm3 - settings.reserved_storage_hm3, 0.0)
        inflow_hm3 = max(float(record.volumes_hm3.sum()) / record.years, 0.0)
        bounds = {"slope": settings.slope_range, "intercept": intercept_range(scenario)}
        if goal.rule == "piecewise":
            flattest, steepest = settings.slope_range
            slopes = min(flattest, 0.0), max(steepest, LIMB_STEEPNESS * steepest)
            bounds |= zip(LIMBS, [(0.0, storage_hm3), slopes] * 2, strict=True)
        if goal.rule == "inflow":
            bounds["inflow_share"] = settings.inflow_share_range
            if settings.intercept_range_hm3 is None:  # a rule may hold back the first of the flow
                bounds["intercept"] = -inflow_hm3, inflow_hm3
        if goal.search_pumping_cap:
            bounds["pumping_cap_hm3"] = settings.pumping_cap_range_hm3 or (0.0, _most_hm3(scenario))
        return cls(bounds, storage_hm3, inflow_hm3)

    def without_limbs(self) -> "Space":
        return replace(self, bounds={n: pair for n, pair in self.bounds.items() if n not in LIMBS})

    def straight(self, line: dict[str, float]) -> dict[str, float]:
        """The rule of this space that equals a line."""
        third_hm3, slope = self.most_storage_hm3 / 3, line["slope"]
        values = line | dict(zip(LIMBS, (third_hm3, slope, 2 * third_hm3, slope), strict=True))
        return {name: values[name] for name in self.bounds}

    def clipped(self, rules: Rules) -> Rules:
        rules = {name: np.clip(rules[name], *pair) for name, pair in self.bounds.items()}
        if "wet_slope" in rules:
            knots = rules["drought_below_hm3"], rules["wet_above_hm3"]
            rules["drought_below_hm3"] = np.minimum(*knots)
        return rules

    def places(self, rules: Rules) -> np.ndarray:
        """A row for each rule, so that rules which act alike lie close together.

        It holds the limits from empty to full, in a dry and a wet year, and any cap.
        """
        limits = limits_hm3(rules, np.linspace(0, self.most_storage_hm3, 5)[:, None])
        if "inflow_share" in rules:
            added = rules["inflow_share"] * self.mean_inflow_hm3
            limits = np.vstack([limits + added * wetness for wetness in DRY_AND_WET])
        places = limits / np.sqrt(len(limits))
        if most_hm3 := self.bounds.get("pumping_cap_hm3", (0, 0))[1]:
            # The whole range of caps counts as much as half a mean year's flow.
            caps = rules["pumping_cap_hm3"] / most_hm3 * self.mean_inflow_hm3 / 2
            places = np.vstack([places, caps])
        return places.T


def limits_hm3(rules: Rules, storages_hm3: np.ndarray) -> np.ndarray:
    """What calling each rule gives, for many at once: a column for each rule."""
    limits = rules["slope"] * storages_hm3 + rules["intercept"]
    if "wet_slope" in rules:
        below = np.minimum(storages_hm3 - rules["drought_below_hm3"], 0)
        above = np.maximum(storages_hm3 - rules["wet_above_hm3"], 0)
        limits += (rules["drought_slope"] - rules["slope"]) * below
        limits += (rules["wet_slope"] - rules["slope"]) * above
    return limits


def _most_hm3(scenario: Scenario) -> float:
    """What the wells can give in a year, and the law allows."""
    capacity_hm3 = sum(well.total_capacity_hm3 for well in scenario.wells)
    legal_hm3 = scenario.pumping.annual_cap_hm3
    return capacity_hm3 if legal_hm3 is None else min(capacity_hm3, legal_hm3)
