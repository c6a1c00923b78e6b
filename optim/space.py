"""The rules that a search may try."""

from dataclasses import dataclass

from abm.rules import LIMBS
from abm.scenario import full_record, intercept_range
from abm.scenario.schema import Scenario
from optim.goal import Goal

Bounds = dict[str, tuple[float, float]]

# A limb is short, so it must be steeper than the line to matter.
LIMB_STEEPNESS = 3.0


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


def _most_hm3(scenario: Scenario) -> float:
    """What the wells can give in a year, and the law allows."""
    capacity_hm3 = sum(well.total_capacity_hm3 for well in scenario.wells)
    legal_hm3 = scenario.pumping.annual_cap_hm3
    return capacity_hm3 if legal_hm3 is None else min(capacity_hm3, legal_hm3)
