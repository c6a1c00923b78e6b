"""Small charts as SVG paths, which are quick enough to play."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator

LEFT, RIGHT, TOP, BOTTOM = 48, 318, 8, 148


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    kind: str  # line, bars (stacked), steps or level by year; months, or ends of years, from time 0
    colour: str  # a class of the style sheet
    values: np.ndarray
    style: str = ""  # another class: ghost or limit
    path: str = ""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    unit: str
    series: list[Series]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]


def round_numbers(low: float, high: float, most_steps: int) -> np.ndarray:
    """Evenly spaced, from at most `low` to at least `high`."""
    return np.array(MaxNLocator(most_steps, steps=[1, 2, 5, 10]).tick_values(low, high))


def chart(
    name: str, title: str, unit: str, series: list[Series], first_year: int, years: int
) -> Chart:
    """Lay `series` out on axes that span the whole run and include zero."""
    bars = [line.values for line in series if line.kind == "bars"]
    values = np.concatenate([[0], *np.cumsum(bars, axis=0), *(line.values for line in series)])
    low, high = (
        np.nanmin(values).round(4),
        np.nanmax(values).round(4),
    )  # solver noise would add a tick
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
        elif line.kind == "steps":
            steps = zip(y(line.values), x(count + 1.0), strict=True)
            path = f"M{LEFT} {y(line.values)[0]}" + "".join(f"V{b}H{a}" for b, a in steps)
        else:
            times = {"months": count / 12, "ends": count}.get(line.kind, count + 0.5)
            points = [f"{a} {b}" for a, b in zip(x(times), y(line.values), strict=True)]
            path = f"M{'L'.join(points)}h0" if points else ""
        drawn.append(replace(line, path=path))

    last_year = first_year + years - 1
    marks = round_numbers(first_year, last_year + 1, 6)
    marks = marks[(marks >= first_year) & (marks <= last_year) & (marks % 1 == 0)]
    x_ticks = list(zip(x(marks - first_year + 0.5), map(int, marks), strict=True))
    y_ticks = list(zip(y(ticks), (f"{round(tick, 9) + 0.0:,g}" for tick in ticks), strict=True))
    return Chart(name, title, unit, drawn, x_ticks, y_ticks)
