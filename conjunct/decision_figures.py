"""Figures of an outlook and of a comparison. Each takes `Results` and returns a `Figure`."""

import calendar
import io
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from conjunct.deciding.answers import SCORES, count
from conjunct.files import write_bytes
from conjunct.results import Results
from streamflow.errors import InputError

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#555555"
WIDTH_IN = 7.5
THOUSANDS = "{x:,.0f}"


def outlook_storage(results: Results) -> Figure:
    """Fan chart of the total storage at the end of each coming year."""
    held = _table(results, "storages", "outlook")
    figure = _figure(results, "Storage in the years ahead", 4.0)
    axes = figure.subplots()
    fan = results.fans.query("series == 'storage_end_hm3'").drop(columns="series")
    start = pd.DataFrame(held["storage_hm3"].sum(), [0], fan.columns).assign(year=0)
    _fan(axes, pd.concat([start, fan]), BLUE)
    axes.axhline(held["capacity_hm3"].sum(), color=GREY, linestyle="--", label="capacity")
    axes.axhline(held["min_storage_hm3"].sum(), color=RED, linestyle=":", label="minimum storage")
    axes.set(xlabel="Years from now", ylabel="Storage in all reservoirs (hm³)")
    _finish_fan(axes)
    return figure


def outlook_irrigated_area(results: Results) -> Figure:
    """Fan chart of the area irrigated in each coming year, with the cutoff of a shortfall."""
    fan = _table(results, "fans", "outlook").query("series == 'irrigated_ha'")
    figure = _figure(results, "Irrigated area in the years ahead", 4.0)
    axes, scenario = figure.subplots(), results.scenario
    if len(fan) == 1:  # a band needs some width
        fan = pd.concat([fan.assign(year=0.75), fan.assign(year=1.25)])
        axes.set_xlim(0.5, 1.5)
    _fan(axes, fan, GREEN)
    cutoff_ha = scenario.indices.cutoff * sum(module.area_ha for module in scenario.modules)
    axes.axhline(cutoff_ha, color=RED, linestyle=":", label="shortfall below")
    axes.set(xlabel="Year (1 is the coming one)", ylabel="Irrigated area, all seasons (ha)")
    _finish_fan(axes)
    return figure


def outlook_odds(results: Results) -> Figure:
    """The chance of a planting shortfall and of a spill, in each year and at least once."""
    odds = _table(results, "odds", "outlook")
    figure = _figure(results, "The odds, with 95 % intervals", 3.8)
    titles = {"shortfall": "Planting shortfall", "spill": "Spill"}
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (event, title) in zip(panels, titles.items(), strict=True):
        for name, label, style, shift in (
            (event, "in that year", {"color": BLUE, "fmt": "o-"}, -0.06),
            (f"{event}_cumulative", "at least once by then", {"color": RED, "fmt": "s--"}, 0.06),
        ):
            spread = _spread(odds[name], odds[f"{name}_low"], odds[f"{name}_high"])
            axes.errorbar(odds["year"] + shift, odds[name], spread, label=label, ms=4, **style)
        axes.set(title=title, xlabel="Year (1 is the coming one)", xlim=(0.5, len(odds) + 0.5))
        _whole_years(axes)
        _tidy(axes)
    panels[0].set(ylabel="Chance", ylim=(-0.03, 1.03))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    _legend_below(panels[0])
    return figure


def outlook_plan(results: Results) -> Figure:
    """This year's crop areas, and its water by month if the expected inflow comes."""
    crops, months = _table(results, "plan_crops", "outlook"), results.plan_months
    height_in = float(np.clip(1.6 + 0.22 * len(crops), 3.6, 12))
    figure = _figure(results, "This year's plan", height_in, drawn=False)
    areas, water = figure.subplots(1, 2, width_ratios=(2, 3))
    planted_ha = crops["planted_ha"].clip(lower=0)
    bars = areas.barh(range(len(crops)), planted_ha, color=GREEN)
    areas.bar_label(bars, fmt="{:,.0f}", padding=2, fontsize=8)
    _name_rows(areas, crops["crop"])
    areas.set(xlabel="Planted area (ha)", xticks=[], xlim=(0, 1.35 * max(planted_ha.max(), 1)))
    names = [calendar.month_abbr[month] for month in months["month"]]
    released, pumped = months["allocation_hm3"], months["pumping_hm3"]
    water.bar(names, released, color=BLUE, label="released to the district")
    water.bar(names, pumped, bottom=released, color=ORANGE, label="pumped")
    water.set(ylabel="Water (hm³ a month)", ylim=(0, 1.05 * max((released + pumped).max(), 0.1)))
    water.tick_params(axis="x", labelsize=8)
    _tidy(areas, grid="x")
    _tidy(water)
    _legend_below(water)
    return figure


def compare_differences(results: Results) -> Figure:
    """Each variant less the base, score by score: the mean paired difference and its interval."""
    table = _table(results, "differences", "compare")
    known = table.dropna(subset="difference")["score"].unique()
    scores = [name for name in SCORES if name in known] or ["sus", "sc"]
    names, rows = table["variant"].unique(), -(-len(scores) // 2)
    height_in = 0.9 + rows * (0.8 + 0.2 * len(names))
    figure = _figure(results, "Each variant less the base, with 95 % intervals", height_in)
    panels = figure.subplots(rows, 2, sharey=True, squeeze=False).ravel()
    for axes, name in zip(panels, scores, strict=False):
        part = table[table["score"] == name]
        values, label = _in_units(results, name, part[["difference", "low", "high"]])
        middle, low, high = values.to_numpy().T
        axes.axvline(0, color=GREY, linewidth=0.8)
        spread = _spread(middle, low, high)
        axes.errorbar(middle, range(len(names)), xerr=spread, fmt="o", ms=4, color=BLUE, capsize=3)
        # Rounding must not fill a panel as if it were an effect.
        least, (left, right) = 10 * SCORES[name].least, axes.get_xlim()
        axes.set(xlabel=label, xlim=(min(left, -least), max(right, least)))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        _tidy(axes, grid="x")
    for axes in panels[len(scores) :]:
        axes.remove()
    _name_rows(panels[0], names)
    return figure


def compare_scores(results: Results) -> Figure:
    """The base and its variants side by side: how SUS, SC, profit and pumping vary by record."""
    names = _table(results, "variants", "compare")["variant"]
    title = "Side by side: the median, the middle half and 5 to 95 % of the records"
    figure = _figure(results, title, 0.9 + 2 * (0.8 + 0.2 * len(names)))
    panels = figure.subplots(2, 2, sharey=True).ravel()
    rows, colors = np.arange(len(names)), [GREY, *[BLUE] * (len(names) - 1)]
    for axes, name in zip(panels, ("sus", "sc", "profit", "pumping_hm3"), strict=True):
        part = results.percentiles.query("score == @name")[["p5", "p25", "p50", "p75", "p95"]]
        if name == "profit":
            part.loc[(results.variants["currency"] != results.scenario.currency).to_numpy()] = (
                np.nan
            )
        values, label = _in_units(results, name, part)
        axes.hlines(rows, values["p5"], values["p95"], colors, linewidth=1)
        axes.hlines(rows, values["p25"], values["p75"], colors, linewidth=6)
        axes.scatter(values["p50"], rows, 25, "white", edgecolors=colors, zorder=3)
        least, (left, right) = 10 * SCORES[name].least, axes.get_xlim()
        axes.set(xlabel=label, xlim=(left - least, right + least))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        _tidy(axes, grid="x")
    _name_rows(panels[0], names)
    return figure


FIGURES: dict[str, tuple[Callable[[Results], Figure], ...]] = {
    "outlook": (outlook_plan, outlook_odds, outlook_storage, outlook_irrigated_area),
    "compare": (compare_differences, compare_scores),
}


def save_figures(results: Results, folder: Path) -> None:
    """Write each figure of the results' command as PNG and PDF, named after its function."""
    for draw in FIGURES[results.summary["command"]]:
        figure = draw(results)
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            content = io.BytesIO()
            figure.savefig(content, format=kind, dpi=200, metadata=metadata)
            write_bytes(content.getvalue(), folder / f"{draw.__name__}.{kind}")


def _table(results: Results, name: str, command: str) -> pd.DataFrame:
    if results.summary["command"] != command:
        raise InputError(
            f"This figure shows results of {command}, and these are of "
            f"{results.summary['command']}."
        )
    return results[name]


def _figure(results: Results, title: str, height_in: float, *, drawn: bool = True) -> Figure:
    """A figure that says beneath it what it rests on, since it may travel alone."""
    summary = results.summary
    note = f"{results.scenario.title or results.scenario.name}, under {summary['rule']}."
    if drawn:
        note += f" {count(summary['settings']['realizations'], 'synthetic flow record')}."
        if summary["failed_runs"]:
            note += f" {count(summary['failed_runs'], 'failed simulation')} left out."
    figure = Figure((WIDTH_IN, height_in + 0.4), layout="constrained")
    figure.suptitle(title)
    note = textwrap.fill(f"{note} {summary['inflow_note']}", 135)
    figure.supxlabel(_text(note), x=0.01, ha="left", fontsize=7, color=GREY)
    return figure


def _fan(axes: Axes, fan: pd.DataFrame, color: str) -> None:
    for low, high, alpha in ((5, 95, 0.18), (25, 75, 0.35)):
        ends = fan[f"p{low}"], fan[f"p{high}"]
        label = f"{low} to {high} %"
        axes.fill_between(fan["year"], *ends, color=color, alpha=alpha, linewidth=0, label=label)
    axes.plot(fan["year"], fan["p50"], color=color, linewidth=2, label="median")


def _finish_fan(axes: Axes) -> None:
    axes.set_ylim(0, 1.03 * max(axes.get_ylim()[1], 1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_xmargin(0)
    _whole_years(axes)
    _tidy(axes)
    _legend_below(axes)


def _in_units(results: Results, score: str, values: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The values, in millions if they are large, and their axis label."""
    label, unit = SCORES[score].label, SCORES[score].unit.replace("hm3", "hm³")
    unit = unit.format(currency=results.scenario.currency)
    if values.abs().max().max() >= 1e6:
        values, unit = values / 1e6, f"million {unit}"
    return values, _text(label[0].upper() + label[1:] + (f" ({unit})" if unit else ""))


def _spread(middle: Any, low: Any, high: Any) -> np.ndarray:
    return np.maximum([middle - low, high - middle], 0)


def _name_rows(axes: Axes, names: Any) -> None:
    labels = [name if len(name) <= 30 else name[:29] + "…" for name in names]
    axes.set_yticks(range(len(labels)), [_text(label) for label in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))


def _legend_below(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(
        handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=8
    )


def _tidy(axes: Axes, grid: Any = "y") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, color="#E5E5E5")
    axes.set_axisbelow(True)


def _text(name: str) -> str:
    """Matplotlib would read what stands between two dollar signs as a formula."""
    return name.replace("$", r"\$")
