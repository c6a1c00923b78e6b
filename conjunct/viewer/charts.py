"""The run so far as small charts. They are SVG paths, which are quick enough to play."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from conjunct.viewer.model import ViewModel

LEFT, RIGHT, TOP, BOTTOM = 44, 318, 8, 128


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    kind: str  # line, months (a line from the start of the run), bars (stacked) or level
    colour: str  # a class of the style sheet
    values: np.ndarray
    path: str = ""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    series: list[Series]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]


def charts(model: ViewModel) -> list[Chart]:
    annual, scenario = model.datacollector.model_vars, model.basin.scenario

    def yearly(label: str, kind: str, colour: str, column: str, factor: float = 1) -> Series:
        return Series(label, kind, colour, np.array(annual[column], float) * factor)

    def level(label: str, value: float) -> Series:
        return Series(label, "level", "grey", np.array([value]))

    table = model.basin.reservoirs
    stored = [table["initial_storage_hm3"].sum()] + [
        sum(month.storage_end_hm3 for month in months)
        for months in zip(*(agent.months for agent in model.reservoirs), strict=False)
    ]
    inflow = model.inflow_hm3.sum(axis=(1, 2))
    cutoff = 100 * scenario.indices.cutoff
    plots = {
        ("storage", "Water in the reservoirs, hm³"): [
            Series("Stored", "months", "river", np.array(stored)),
            level("Full", table["capacity_hm3"].sum()),
        ],
        ("spill", "River inflow and spill, hm³ a year"): [
            yearly("Spill", "bars", "spill", "spill_hm3"),
            yearly("Inflow", "line", "river", "inflow_hm3"),
            level("Mean inflow", inflow.mean()),
        ],
        ("supply", "Water for the farms, hm³ a year"): [
            yearly("River", "bars", "river", "allocation_hm3"),
            *[yearly("Wells", "bars", "wells", "pumping_hm3")] * bool(scenario.wells),
        ],
        ("land", "Crops irrigated, % of the land"): [
            yearly("All seasons", "bars", "crop", "irrigated_fraction", 100),
            level(f"A year below {cutoff:g} % is short", cutoff),
        ],
        ("indices", "Scores of the run so far"): [
            yearly("Sustainability", "line", "crop", "sus"),
            yearly("Spill control", "line", "spill", "sc"),
        ],
        ("profit", f"Profit, million {scenario.currency} a year"): [
            yearly("Profit", "bars", "grey", "profit", 1e-6)
        ],
    }
    if scenario.aquifer:
        plots["depth", "Shallowest water table, m below the fields"] = [
            yearly("Near 0, fields waterlog", "line", "wells", "min_water_table_depth_m")
        ]
    if model.setup.groundwater and model.setup.groundwater.coast_cells.size:
        plots["coast", "Groundwater at the coast, m above the sea"] = [
            yearly("Below 0, seawater flows in", "line", "wells", "coastal_head_difference_m")
        ]
    first, years = model.flows.first_year, model.flows.years
    return [chart(name, title, series, first, years) for (name, title), series in plots.items()]


def round_numbers(low: float, high: float, most_steps: int) -> np.ndarray:
    """Evenly spaced, from at most `low` to at least `high`."""
    return np.array(MaxNLocator(most_steps, steps=[1, 2, 5, 10]).tick_values(low, high))


def chart(name: str, title: str, series: list[Series], first_year: int, years: int) -> Chart:
    """Lay `series` out on axes that span the whole run and include zero."""
    bars = [line.values for line in series if line.kind == "bars"]
    values = np.concatenate([[0], *np.cumsum(bars, axis=0), *(line.values for line in series)])
    low, high = values.min().round(4), values.max().round(4)  # solver noise would add a tick
    ticks = round_numbers(low, high if high > low else 1, 4)

    def x(time_years: np.ndarray) -> list[float]:
        return np.interp(time_years, [0, years], [LEFT, RIGHT]).round(1).tolist()

    def y(value: np.ndarray) -> list[float]:
        return np.interp(value, [ticks[0], ticks[-1]], [BOTTOM, TOP]).round(1).tolist()

    drawn, stacked = [], 0.0
    for line in series:
        count = np.arange(len(line.values))
        if line.kind == "level":
            path = f"M{LEFT} {y(line.values)[0]}H{RIGHT}"
        elif line.kind == "bars":
            base = np.zeros(len(count)) + stacked
            stacked = base + line.values
            boxes = zip(x(count + 0.12), x(count + 0.88), y(base), y(stacked), strict=True)
            path = "".join(f"M{x0} {y0}V{y1}H{x1}V{y0}Z" for x0, x1, y0, y1 in boxes)
        else:
            times = count / 12 if line.kind == "months" else count + 0.5
            points = [f"{a} {b}" for a, b in zip(x(times), y(line.values), strict=True)]
            path = f"M{'L'.join(points)}h0" if points else ""
        drawn.append(replace(line, path=path))

    last_year = first_year + years - 1
    marks = round_numbers(first_year, last_year + 1, 6)
    marks = marks[(marks >= first_year) & (marks <= last_year) & (marks % 1 == 0)]
    x_ticks = list(zip(x(marks - first_year + 0.5), map(int, marks), strict=True))
    y_ticks = list(zip(y(ticks), (f"{round(tick, 9) + 0.0:,g}" for tick in ticks), strict=True))
    return Chart(name, title, drawn, x_ticks, y_ticks)
