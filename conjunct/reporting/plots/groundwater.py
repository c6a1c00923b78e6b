"""The water table and the coast."""

import pandas as pd
from matplotlib.figure import Figure

from conjunct.reporting import canvas as c
from conjunct.reporting import picks
from conjunct.reporting.plots.futures import draw_ranges
from conjunct.reporting.plots.years import annual_runs
from conjunct.results.stored import Results
from streamflow.errors import InputError

DEPTH, COAST = "min_water_table_depth_m", "coastal_head_difference_m"
TITLES = {DEPTH: "Shallowest water table", COAST: "Groundwater level at the coast"}
UNITS = {DEPTH: "m below ground", COAST: "m above sea level"}


def measured(results: Results) -> list[str]:
    """The groundwater scores that the basin has: none with no aquifer, one with no coast."""
    scores = [pick.scores for pick in picks.followed(results)]
    return [name for name in TITLES if any(pd.notna(row[name]) for row in scores)]


@c.figure_of("annual", "ensemble")
def groundwater(results: Results) -> Figure:
    """The water table and the coastal head: by year, and at their least in synthetic futures."""
    names = measured(results)
    if not names:
        raise InputError(f"{results.scenario.name} has no aquifer, so it has no heads to draw.")
    runs = annual_runs(results)
    rows = bool(runs) + ("ensemble" in results)
    figure, grid = c.panels(rows, len(names), 0.6 + 2.1 * rows)
    for axes, name in zip(grid, names if runs else [], strict=False):
        for pick, annual in runs:
            axes.plot(annual["water_year"], annual[name], **pick.line, marker=pick.marker, ms=2.5)
        axes.set(title=TITLES[name], xlabel="Water year", ylabel=UNITS[name])
        c.whole_numbers(axes.xaxis)
        c.at_least(axes, 0.1, "y")
        if name == DEPTH:
            axes.invert_yaxis()
    if "ensemble" in results:
        for axes, name in zip(grid[-len(names) :], names, strict=True):
            draw_ranges(axes, results, picks.followed(results), name)
            axes.set_title("At its worst in each future" if runs else TITLES[name])
            axes.set_xlabel(UNITS[name])
            axes.tick_params(labelleft=name == names[0])
            c.at_least(axes, 0.1, "x")
    if len(runs) > 1:
        c.legend(figure, grid[0])
    return figure
