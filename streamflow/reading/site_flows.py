"""One site's cells as monthly volumes, with its gaps found and, on request, filled."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from streamflow.errors import InputError, notice
from streamflow.names import fold, listing
from streamflow.reading.options import Reading
from streamflow.reading.series import Series
from streamflow.record import FlowRecord
from streamflow.tables.dates import Date, dates_between, month_of
from streamflow.tables.missing import find_codes, is_missing_word
from streamflow.tables.numerals import is_number
from streamflow.tables.table import Table


class Gap(NamedTuple):
    """Days or months in a row that have no flow."""

    first: Date
    last: Date
    steps: int
    cause: str = ""  # what the cells hold instead, unless they are blank or absent
    may_be_real: bool = False  # one of them is only likely to be a code


@dataclass(frozen=True)
class SiteFlows:
    name: str
    file: str
    volumes_hm3: dict[int, float]  # by `Date.month_index`, for the months that are whole
    held: tuple[Date, Date]  # the first and the last value
    listed: tuple[Date, Date]  # with blanks and codes
    gaps: tuple[Gap, ...] = ()
    filled: tuple[Gap, ...] = ()
    slips: tuple[tuple[Date, str], ...] = ()  # what only the user can mend, with its message


def read_site(table: Table, series: Series, reading: Reading) -> SiteFlows:
    """A fault is noted and not raised, since it may lie in years that nobody uses."""
    daily = _is_daily(table, series)
    places: dict[Date, tuple[int, int]] = {}
    slips: dict[Date, str] = {}
    for date, row, column in series.cells:
        key = date if daily else date._replace(day=0)
        if places.setdefault(key, (row, column)) != (row, column):
            slips[key] = (
                f"{table.name}: {key} is repeated, on lines {table.lines[places[key][0]]} and "
                f"{table.lines[row]}. Keep one value a {'day' if daily else 'month'} at each site."
            )
    places = dict(sorted(places.items()))
    values, others = read_values(table, series.site, places, reading.missing)
    slips |= {
        date: f'{table.where(*places[date])}: {series.site} in {date} is "{text[:80]}", which is '
        "not a number. Write the number alone."
        for date, text in others.items()
    }
    held = values.keys() | slips.keys()
    if not held:
        raise InputError(f"{table.name} holds no values for {series.site}. Add them.")
    values = {date: value for date, value in values.items() if date not in slips}
    steps = dates_between(min(held), max(held))
    gaps, filled = [], []
    estimates: dict[Date, float] = {}
    for before, run, after in _runs(steps, held):
        gap = _gap(table, run, places, reading.missing)
        if gap.steps <= reading.fill_gaps and before in values and after in values:
            estimates |= zip(run, _estimate(values, before, run, after), strict=True)
            filled.append(gap)
        else:
            gaps.append(gap)
    if daily and not reading.unit.is_rate:
        notice(
            f"{table.name}: each daily value was read as that day's volume in {reading.unit.name}, "
            "and summed to months. If the values are rates, declare a unit such as m3/s or cfs."
        )
    return SiteFlows(
        series.site,
        table.name,
        _volumes_hm3(values | estimates, reading),
        (steps[0], steps[-1]),
        (min(places), max(places)),
        tuple(gaps),
        tuple(filled),
        tuple(sorted(slips.items())),
    )


def read_values(
    table: Table,
    subject: str,
    places: dict[Date, tuple[int, int]],
    missing: tuple[float, ...] | None,
    *,
    signed: bool = False,
) -> tuple[dict[Date, float], dict[Date, str]]:
    """The numbers in some cells, without codes, and the texts that do not stand for a blank."""
    values, others = {}, {}
    for date, (row, column) in places.items():
        text = table.rows[row][column]
        if is_number(text) and (value := table.number(row, column)) is not None:
            values[date] = value
        elif not is_missing_word(fold(text)):
            others[date] = text
    codes, doubtful = find_codes(np.array(list(values.values())), missing, signed=signed)
    for value in doubtful:
        notice(
            f"{table.name}: {value:g} was read as a real {'value' if signed else 'flow'} at "
            f"{subject} in {listing(date for date in values if values[date] == value)}. "
            f"If it marks a missing value, say so with --missing {value:g}."
        )
    return {date: value for date, value in values.items() if value not in codes}, others


def sites_of(runs: list[FlowRecord], file: str) -> list[SiteFlows]:
    """A record that has been read, in its unbroken runs, to be joined with other sites."""
    spans = [[12 * month.year + month.month - 1 for month in run.months] for run in runs]
    months = [month for span in spans for month in span]
    ends = month_of(months[0]), month_of(months[-1])
    gaps = tuple(
        Gap(month_of(a[-1] + 1), month_of(b[0] - 1), b[0] - a[-1] - 1) for a, b in pairwise(spans)
    )
    volumes = np.concatenate([run.volumes_hm3 for run in runs]).reshape(len(months), -1)
    return [
        SiteFlows(site, file, dict(zip(months, column, strict=True)), ends, ends, gaps)
        for site, column in zip(runs[0].sites, volumes.T.tolist(), strict=True)
    ]


def _is_daily(table: Table, series: Series) -> bool:
    dates = {date for date, _, _ in series.cells}
    if len(dates) > 2 and len(dates) == len({date.year for date in dates}):
        raise InputError(
            f"{table.name} has one value a year for {series.site}. Give one a month, or one a day."
        )
    if len(dates) <= 1.5 * len({date.month_index for date in dates}):
        return False
    for date, row, _ in series.cells:
        if not date.day:
            raise InputError(
                f"{table.name}, line {table.lines[row]}: {date} has no day, as the other dates "
                "have. Add the day, or remove the row."
            )
    return True


def _runs(steps: list[Date], held: set[Date]) -> Iterator[tuple[Date, list[Date], Date]]:
    """Each run of steps that are not held, between its neighbours."""
    for is_held, run in groupby(range(len(steps)), lambda index: steps[index] in held):
        if not is_held:
            at = list(run)
            yield steps[at[0] - 1], steps[at[0] : at[-1] + 1], steps[at[-1] + 1]


def _gap(
    table: Table,
    run: list[Date],
    places: dict[Date, tuple[int, int]],
    missing: tuple[float, ...] | None,
) -> Gap:
    cells = (places[date] for date in run if date in places)
    written = {(row, column): text for row, column in cells if (text := table.rows[row][column])}
    if not written:
        return Gap(run[0], run[-1], len(run))
    lines = sorted({table.lines[row] for row, _ in written})
    place = f"line {lines[0]}" if len(lines) == 1 else f"lines {lines[0]} to {lines[-1]}"
    codes = {table.number(*cell) for cell, text in written.items() if is_number(text)}
    kind = "a missing-value code" if codes else "a missing value"
    cause = f"{place}: {listing(dict.fromkeys(written.values()), most=3)}, {kind}"
    certain, _ = find_codes(np.array(list(codes)), missing or ())
    return Gap(run[0], run[-1], len(run), cause, len(certain) < len(codes))


def _estimate(values: dict[Date, float], before: Date, run: list[Date], after: Date) -> np.ndarray:
    """A straight line across a gap of days.

    Months follow the seasons, so there the line joins the departures from each month's mean, in
    standard deviations, and an estimate stays within the range that its month has shown.
    """
    line = np.linspace(values[before], values[after], len(run) + 2)[1:-1]
    if before.day:
        return line
    seen = [[v for d, v in values.items() if d.month == at.month] for at in (before, *run, after)]
    if not all(seen):
        return line
    mean, std, low, high = (np.array(list(map(f, seen))) for f in (np.mean, np.std, min, max))
    ends = [(values[at] - mean[i]) / (std[i] or 1.0) for at, i in ((before, 0), (after, -1))]
    return np.clip(mean + std * np.linspace(ends[0], ends[1], len(seen)), low, high)[1:-1]


def _volumes_hm3(values: dict[Date, float], reading: Reading) -> dict[int, float]:
    by_month: dict[Date, list[float]] = defaultdict(list)
    for date, value in sorted(values.items()):
        by_month[date._replace(day=min(date.day, 1))].append(float(value))
    unit, volumes = reading.unit, {}
    for month, own in by_month.items():
        if not month.day or len(own) == month.days_in_month:
            days = month.days_in_month if unit.is_rate and not month.day else 1
            volumes[month.month_index] = sum(own) * (days * (unit.m3 / 1e6))
    return volumes
