"""The annual problem: crop areas, pumping and releases for the most profit."""

from abm.planner.candidate import Conditions
from abm.planner.planner import Plan, Planner

__all__ = ["Conditions", "Plan", "Planner"]
