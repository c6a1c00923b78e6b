"""The annual problem: crop areas, pumping and releases for the most profit."""

from abm.planner.planner import Plan, Planner
from abm.planner.point import Conditions

__all__ = ["Conditions", "Plan", "Planner"]
