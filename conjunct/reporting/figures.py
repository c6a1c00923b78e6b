"""Each function takes `Results` or their folder and returns a Matplotlib `Figure`."""

from conjunct.reporting.canvas import public
from conjunct.reporting.plots import decisions
from conjunct.reporting.plots.flows import droughts, flow_correlations, flow_statistics, inflow
from conjunct.reporting.plots.fronts import (
    front,
    front_rules,
    holdout,
    hypervolume,
    profit,
    rule_shapes,
)
from conjunct.reporting.plots.futures import (
    cutoff_sensitivity,
    foresight,
    histograms,
    percentile_fronts,
    score_ranges,
    weight_sensitivity,
)
from conjunct.reporting.plots.groundwater import groundwater
from conjunct.reporting.plots.years import crops, reservoirs, time_series

__all__ = [
    "compare_differences",
    "compare_scores",
    "crops",
    "cutoff_sensitivity",
    "droughts",
    "flow_correlations",
    "flow_statistics",
    "foresight",
    "front",
    "front_rules",
    "groundwater",
    "histograms",
    "holdout",
    "hypervolume",
    "inflow",
    "outlook_irrigated_area",
    "outlook_odds",
    "outlook_plan",
    "outlook_storage",
    "percentile_fronts",
    "profit",
    "reservoirs",
    "rule_shapes",
    "score_ranges",
    "time_series",
    "weight_sensitivity",
]

compare_differences = public(decisions.compare_differences)
compare_scores = public(decisions.compare_scores)
outlook_irrigated_area = public(decisions.outlook_irrigated_area)
outlook_odds = public(decisions.outlook_odds)
outlook_plan = public(decisions.outlook_plan)
outlook_storage = public(decisions.outlook_storage)
