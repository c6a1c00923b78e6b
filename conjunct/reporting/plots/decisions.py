"""Figures of an outlook and of a comparison. Each takes `Results` and returns a `Figure`."""

import calendar
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from conjunct.reporting import canvas
from conjunct.reporting.answers import SCORES, basis
from conjunct.results.files import write_bytes
from conjunct.results.stored import Results
from streamflow.errors import InputError

Draw = Callable[[Results], Figure]

FIGURES: dict[str, list[Draw]] = {"outlook": [], "compare": []}
YEAR_AXIS = "Year (1 is the coming one)"


def _of(command: str) -> Callable[[Draw], Draw]:
    """List a figure and give it the report's look. Its note also names the rule and the runs."""

    def decorate(draw: Draw) -> Draw:
        @wraps(draw)
        def styled(results: Results) -> Figure:
            if results.summary["command"] != command:
                raise InputError(
                    f"The figure {draw.__name__} shows results of {command}, and these are of "
                    f"{results.summary['command']}."
                )
            inflows = results.scenario.inflows.model_copy(update={"note": basis(results)})
            noted = results.scenario.model_copy(update={"inflows": inflows})
            return canvas.figure_of()(draw)(replace(results, scenario=noted))

        FIGURES[command].append(styled)
        return styled

    return decorate


@_of("outlook")
def outlook_plan(results: Results) -> Figure:
    """This year's crop areas, and its water by month if the expected inflow comes."""
    crops, months = results.plan_crops, results.plan_months
    height_in = float(np.clip(1.2 + 0.2 * len(crops), 3.0, 12))
    figure, (areas, water) = canvas.panels(1, 2, height_in, width_ratios=(2, 3))
    planted_ha = crops["planted_ha"].clip(lower=0)
    bars = areas.barh(range(len(crops)), planted_ha, color=canvas.GREEN)
    areas.bar_label(bars, fmt="{:,.0f}", padding=2)
    canvas.name_rows(areas, crops["crop"])
    areas.set(title="This year's crops", xlabel="Planted area (ha)", xticks=[])
    areas.set_xlim(0, 1.4 * max(planted_ha.max(), 1))
    areas.grid(False)
    names = [calendar.month_abbr[month] for month in months["month"]]
    released, pumped = months["allocation_hm3"], months["pumping_hm3"]
    water.bar(names, released, color=canvas.BLUE, label="released to the district")
    water.bar(names, pumped, bottom=released, color=canvas.ORANGE, label="pumped")
    water.set(title="Their water", ylabel="Volume (hm³ a month)")
    water.tick_params(axis="x", labelsize=7.5)
    canvas.from_zero(water)
    canvas.legend(figure, water)
    return figure


@_of("outlook")
def outlook_odds(results: Results) -> Figure:
    """The chance of a planting shortfall and of a spill, in each year and at least once."""
    odds = results.odds
    figure, panels = canvas.panels(1, 2, 3.2, sharey=True)
    titles = {"shortfall": "Planting shortfall", "spill": "Spill"}
    for axes, (event, title) in zip(panels, titles.items(), strict=True):
        for name, label, color, marks, shift in (
            (event, "in that year", canvas.BLUE, "o-", -0.06),
            (f"{event}_cumulative", "at least once by then", canvas.VERMILION, "s--", 0.06),
        ):
            spread = _spread(odds[name], odds[f"{name}_low"], odds[f"{name}_high"])
            years = odds["year"] + shift
            axes.errorbar(years, odds[name], spread, fmt=marks, color=color, label=label)
        axes.set(title=title, xlabel=YEAR_AXIS, xlim=(0.5, len(odds) + 0.5))
        canvas.whole_numbers(axes.xaxis, 12)
    panels[0].set(ylabel="Chance, with its 95 % interval", ylim=(-0.03, 1.03))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    canvas.legend(figure, panels[0])
    return figure


@_of("outlook")
def outlook_storage(results: Results) -> Figure:
    """Fan chart of the total storage at the end of each coming year."""
    held = results.storages[["storage_hm3", "capacity_hm3", "min_storage_hm3"]].sum()
    figure, (axes,) = canvas.panels(1, 1, 3.4)
    fan = results.fans.query("series == 'storage_end_hm3'").drop(columns="series")
    start = pd.DataFrame(held["storage_hm3"], [0], fan.columns).assign(year=0)
    axes.axhline(held["capacity_hm3"], color=canvas.GREY, linestyle="--", label="capacity")
    axes.axhline(held["min_storage_hm3"], color=canvas.VERMILION, linestyle=":", label="minimum")
    axes.set(title="Storage in all reservoirs", xlabel="Years from now", ylabel="Storage (hm³)")
    _fan(figure, axes, pd.concat([start, fan]), canvas.BLUE)
    return figure


@_of("outlook")
def outlook_irrigated_area(results: Results) -> Figure:
    """Fan chart of the area irrigated in each coming year, with the cutoff of a shortfall."""
    fan, scenario = results.fans.query("series == 'irrigated_ha'"), results.scenario
    figure, (axes,) = canvas.panels(1, 1, 3.4)
    if len(fan) == 1:  # a band needs some width
        fan = pd.concat([fan.assign(year=0.75), fan.assign(year=1.25)])
        axes.set_xlim(0.5, 1.5)
    cutoff_ha = scenario.indices.cutoff * sum(module.area_ha for module in scenario.modules)
    axes.axhline(cutoff_ha, color=canvas.VERMILION, linestyle=":", label="shortfall below")
    axes.set(title="Irrigated area, all seasons", xlabel=YEAR_AXIS, ylabel="Area (ha)")
    _fan(figure, axes, fan, canvas.GREEN)
    return figure


@_of("compare")
def compare_differences(results: Results) -> Figure:
    """Each variant less the base, score by score: the mean paired difference and its interval."""
    table = results.differences
    known = table.dropna(subset="difference")["score"].unique()
    scores = [name for name in SCORES if name in known] or ["sus", "sc"]
    names = table["variant"].unique()
    figure, panels = _score_panels(len(scores), names)
    figure.suptitle("Each variant less the base, with 95 % intervals", fontweight="bold")
    for axes, name in zip(panels, scores, strict=True):
        part = table.loc[table["score"] == name, ["difference", "low", "high"]]
        middle, low, high = _in_units(axes, results, name, part).T
        axes.axvline(0, color=canvas.GREY, linewidth=0.8)
        spread = _spread(middle, low, high)
        axes.errorbar(middle, range(len(names)), xerr=spread, fmt="o", color=canvas.BLUE, capsize=3)
        canvas.at_least(axes, 20 * SCORES[name].least, "x")
    return figure


@_of("compare")
def compare_scores(results: Results) -> Figure:
    """The base and its variants side by side: how SUS, SC, profit and pumping vary by record."""
    variants = results.variants
    figure, panels = _score_panels(4, variants["variant"])
    figure.suptitle("The median, the middle half and 5 to 95 % of the records", fontweight="bold")
    colors = [canvas.PALE, *[canvas.SKY] * (len(variants) - 1)]
    for axes, name in zip(panels, ("sus", "sc", "profit", "pumping_hm3"), strict=True):
        part = results.percentiles.query("score == @name")[["p5", "p25", "p50", "p75", "p95"]]
        if name == "profit":
            part.loc[(variants["currency"] != results.scenario.currency).to_numpy()] = np.nan
        values = _in_units(axes, results, name, part)
        canvas.boxes(axes, range(len(variants)), values, colors, across=True)
        canvas.at_least(axes, 20 * SCORES[name].least, "x")
    return figure


def save_figures(results: Results, folder: Path) -> None:
    """Write each figure of the results' command as PNG and PDF, named after its function."""
    for draw in FIGURES[results.summary["command"]]:
        for kind, content in canvas.encode(draw(results)).items():
            write_bytes(content, folder / f"{draw.__name__}.{kind}")


def _fan(figure: Figure, axes: Axes, fan: pd.DataFrame, color: str) -> None:
    for low, high, alpha in ((5, 95, 0.18), (25, 75, 0.35)):
        ends, label = (fan[f"p{low}"], fan[f"p{high}"]), f"{low} to {high} %"
        axes.fill_between(fan["year"], *ends, color=color, alpha=alpha, linewidth=0, label=label)
    axes.plot(fan["year"], fan["p50"], color=color, linewidth=2, label="median")
    axes.set_xmargin(0)
    canvas.whole_numbers(axes.xaxis, 12)
    canvas.from_zero(axes)
    canvas.legend(figure, axes, columns=5)


def _score_panels(count: int, names: Any) -> tuple[Figure, list[Axes]]:
    """Panels in two columns, with a row in each for every name."""
    rows = -(-count // 2)
    figure, panels = canvas.panels(rows, 2, 0.4 + rows * (0.75 + 0.18 * len(names)), sharey=True)
    for spare in panels[count:]:
        spare.remove()
    canvas.name_rows(panels[0], names)
    return figure, panels[:count]


def _in_units(axes: Axes, results: Results, score: str, values: pd.DataFrame) -> np.ndarray:
    """Title a score's panel, and return its values: in millions, if they are large."""
    unit = SCORES[score].unit.replace("hm3", "hm³").format(currency=results.scenario.currency)
    if values.abs().max().max() >= 1e6:
        values, unit = values / 1e6, f"million {unit}"
    axes.set(title=SCORES[score].title, xlabel=unit or "index; higher is better")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    canvas.thousands(axes.xaxis)
    return values.to_numpy()


def _spread(middle: Any, low: Any, high: Any) -> np.ndarray:
    return np.maximum([middle - low, high - middle], 0)
