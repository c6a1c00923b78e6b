"""The annual problem: crop areas, pumping and releases for the most profit."""

from abm.planner.conditions import Conditions, Past
from abm.planner.planner import Plan, Planner

__all__ = ["Conditions", "Past", "Plan", "Planner"]
