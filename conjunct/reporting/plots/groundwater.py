"""What the aquifer loses, the water table and the coast."""

import pandas as pd
from matplotlib.figure import Figure

from conjunct.reporting import canvas as c
from conjunct.reporting import picks
from conjunct.reporting.plots.futures import draw_ranges
from conjunct.reporting.plots.years import annual_runs, with_running_totals
from conjunct.reporting.words import Units, units_of
from conjunct.results.stored import Results
from streamflow.errors import InputError

DEPTH, COAST = "min_water_table_depth_m", "coastal_head_difference_m"
TITLES = {DEPTH: "Shallowest water table", COAST: "Groundwater level at the coast"}
USE = {
    "groundwater_total_hm3": ("Gained or lost since the start", "hm3"),
    "max_drawdown_m": ("Largest drawdown", "m"),
    "recharge_hm3": ("Recharged in ponds", "hm3"),
    "stream_depletion_hm3": ("Stream depletion", "hm3"),
}


def level_unit(name: str, units: Units) -> str:
    return f"{units.label('m')} {'below ground' if name == DEPTH else 'above sea level'}"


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
    runs, units = annual_runs(results), units_of(results.scenario)
    rows = bool(runs) + ("ensemble" in results)
    figure, grid = c.panels(rows, len(names), 0.6 + 2.1 * rows)
    for axes, name in zip(grid, names if runs else [], strict=False):
        for pick, annual in runs:
            levels = units.value(annual[name], "m")
            axes.plot(annual["water_year"], levels, **pick.line, marker=pick.marker, ms=2.5)
        axes.set(title=TITLES[name], xlabel="Water year", ylabel=level_unit(name, units))
        c.whole_numbers(axes.xaxis)
        c.at_least(axes, 0.1, "y")
        if name == DEPTH:
            axes.invert_yaxis()
    if "ensemble" in results:
        for axes, name in zip(grid[-len(names) :], names, strict=True):
            draw_ranges(axes, results, picks.followed(results), name, units.metric(1.0, "m"))
            axes.set_title("At its worst in each future" if runs else TITLES[name])
            axes.set_xlabel(level_unit(name, units))
            axes.tick_params(labelleft=name == names[0])
            c.at_least(axes, 0.1, "x")
    if len(runs) > 1:
        c.legend(figure, grid[0])
    return figure


@c.figure_of("annual", "key_annual")
def overdraft(results: Results) -> Figure:
    """The aquifer's running gain or loss and its drawdown; ponds and streams, if there are any."""
    runs = [(pick, with_running_totals(annual)) for pick, annual in annual_runs(results)]
    if not any(annual["groundwater_total_hm3"].notna().any() for _, annual in runs):
        raise InputError("These results hold no storage of an aquifer, so there is none to draw.")
    always, units = list(USE)[:2], units_of(results.scenario)
    names = always + [n for n in list(USE)[2:] if any(a[n].fillna(0).any() for _, a in runs)]
    rows = -(-len(names) // 2)
    figure, grid = c.panels(rows, 2, 0.6 + 2.1 * rows)
    for axes, name in zip(grid, names, strict=False):
        title, unit = USE[name]
        for pick, annual in runs:
            values = units.value(annual[name], unit)
            axes.plot(annual["water_year"], values, **pick.line, marker=pick.marker, ms=2.5)
        axes.axhline(0, color=c.GREY, linewidth=0.8)
        axes.set(title=title, xlabel="Water year", ylabel=units.label(unit))
        c.whole_numbers(axes.xaxis)
        c.thousands(axes.yaxis)
        c.at_least(axes, 0.1, "y")
    grid[1].invert_yaxis()
    for spare in grid[len(names) :]:
        spare.remove()
    if len(runs) > 1:
        c.legend(figure, grid[0])
    return figure
