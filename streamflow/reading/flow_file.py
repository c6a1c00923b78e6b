"""From a saved flow file to a checked record of whole water years."""

import calendar
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from streamflow import limits
from streamflow.errors import InputError, InputNotice
from streamflow.names import fold, listing
from streamflow.reading.layouts import Series, find_series
from streamflow.record import FlowRecord
from streamflow.tables.dates import ORDERS, Date, month_of
from streamflow.tables.missing import find_codes, is_missing_word
from streamflow.tables.numerals import is_number
from streamflow.tables.table import Table, read_table
from streamflow.units import Unit, has_foreign_unit, parse_unit, units_in

_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class _Site:
    """One site's values, in the file's unit."""

    name: str
    daily: bool
    values: dict[Date, float]
    unusable: dict[Date, str]  # the message for each date whose cell holds no flow
    listed: list[Date]  # blank ones too


def read_flows(
    path: str | Path,
    unit: str = "hm3",
    *,
    start_month: int = 10,
    sites: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
) -> FlowRecord:
    """Read monthly or daily flows in the declared unit. docs/flow-files.md lists the forms.

    `sites` are those wanted, in that order; by default, all. Every gap, repeat and missing value
    is listed in one InputError. Whatever is left out or assumed is told in an InputNotice.
    """
    declared = parse_unit(unit)
    if not limits.is_whole(start_month) or not 1 <= start_month <= 12:
        raise InputError(f"The water year starts in a month from 1 to 12, not {start_month!r}.")
    order = None if date_order is None else fold(date_order)
    if order is not None and order not in ORDERS:
        raise InputError(f'The option date_order must be dmy, mdy or ymd, not "{date_order}".')
    sites = [sites] if isinstance(sites, str) else sites or None
    table = read_table(path, encoding=encoding, decimal=decimal, sheet=sheet, repeated_columns=True)
    table, found = find_series(table, sites, start_month, order)
    _check_unit(table, found, declared)

    problems: list[str] = []
    read = [_read_site(table, series, problems) for series in found]
    _refuse(problems)
    months = _whole_years(table.name, read, start_month)
    _refuse(_missing(table.name, read, months))
    volumes = np.array([[_volume_hm3(site, m, declared) for site in read] for m in months])
    if any(site.daily for site in read) and not declared.is_rate:
        _notice(
            f"{table.name}: each daily value was read as that day's volume in {declared.name}, and "
            "summed to months. If the values are rates, declare a unit such as m3/s or cfs."
        )
    return FlowRecord(
        tuple(site.name for site in read),
        volumes.reshape(-1, 12, len(read)),
        month_of(months[11]).year,
        start_month,
    )


def _check_unit(table: Table, found: list[Series], declared: Unit) -> None:
    """Refuse a unit in the file that is not the declared one. A heading outranks a title."""
    in_titles = {unit: title for title in table.titles for unit in units_in(title)}
    for series in found:
        # A site may well be called M3 or AF.
        labels = [
            text for text in series.labels if len(text) > 2 or fold(text) != fold(series.site)
        ]
        stated = {unit: label for label in labels for unit in units_in(label)}
        if not stated and declared not in in_titles:
            stated = in_titles
        for unit, label in stated.items():
            if unit != declared:
                raise InputError(
                    f'{table.name} says "{label[:80]}", so {series.site} is in {unit.name}, but '
                    f"the declared unit is {declared.name}. Declare {unit.name} (--inflow-unit, or "
                    "unit under [inflows]), or correct the file. All sites need the same unit."
                )
        for label in labels:
            if has_foreign_unit(label):
                raise InputError(
                    f'{table.name}: "{label}" is not in a known unit of flow. '
                    f"Convert the column to {declared.name}, or remove it."
                )
    in_name = units_in(Path(table.name).stem)
    if in_name and declared not in in_name:
        _notice(
            f"The name {table.name} suggests {in_name[0].name}, but the flows were read in "
            f"{declared.name}. If that is wrong, declare the unit (--inflow-unit)."
        )


def _read_site(table: Table, series: Series, problems: list[str]) -> _Site:
    dates = {date for date, _, _ in series.cells}
    daily = all(d.day for d in dates) and len(dates) > 1.5 * len({d.month_index for d in dates})
    places: dict[Date, tuple[int, int]] = {}
    for date, row, column in series.cells:
        key = date if daily else date._replace(day=0)
        if key in places:
            problems.append(
                f"{table.name}: {key} is repeated, on lines {table.lines[places[key][0]]} and "
                f"{table.lines[row]}. Keep one value a {'day' if daily else 'month'} at each site."
            )
        places.setdefault(key, (row, column))

    values: dict[Date, float] = {}
    unusable: dict[Date, str] = {}

    def refuse(date: Date, cause: str) -> None:
        unusable[date] = f"{table.where(*places[date])}: {series.site} in {date} {cause}."

    for date, (row, column) in places.items():
        text = table.rows[row][column]
        if is_number(text) and (value := table.number(row, column)) is not None:
            values[date] = value
        elif not is_missing_word(fold(text)):
            refuse(date, f'is "{text[:80]}", which is not a number. Write the number alone')
        elif text:
            refuse(date, f'is "{text}", a missing value. Fill in an estimate')
    is_code, doubtful = find_codes(np.array(list(values.values()), dtype=float))
    for date in [date for date, code in zip(values, is_code, strict=True) if code]:
        refuse(
            date,
            f"is {values.pop(date):g}, a missing-value code. Fill in an estimate (or, if it is a "
            "real flow, change it slightly)",
        )
    for value in doubtful:
        _notice(
            f"{table.name}: {value:g} was read as a real flow at {series.site} in "
            f"{listing(date for date in values if values[date] == value)}. "
            "If it marks a missing value, fill in an estimate."
        )
    return _Site(series.site, daily, values, unusable, list(places))


def _whole_years(name: str, sites: list[_Site], start_month: int) -> range:
    """The indices of the months that make whole water years."""
    dates = {date for site in sites for date in (*site.values, *site.unusable)}
    if not dates:
        raise InputError(f"{name} holds no values for {listing(s.name for s in sites)}. Add them.")
    first, last = min(dates), max(dates)
    begin = first.month_index + (first.day > 1)
    end = last.month_index + 1 - (0 < last.day < _days(last))
    begin += (start_month - 1 - begin) % 12
    end -= (end - begin) % 12
    if end <= begin:
        raise InputError(
            f"{name} is too short: it runs from {first} to {last}, which holds no whole water year "
            f"starting in month {start_month}. Extend it, or start the water year in another month."
        )
    limits.check(years=(end - begin) // 12)
    listed = [date for site in sites for date in site.listed]
    ends = [(min(listed).month_index, begin - 1), (end, max(listed).month_index)]
    if dropped := [_span(month_of(a), month_of(b)) for a, b in ends if a <= b]:
        _notice(
            f"{name}: dropped {' and '.join(dropped)}, where the values fill no whole water year. "
            f"The record used runs from {month_of(begin)} to {month_of(end - 1)}."
        )
    return range(begin, end)


def _missing(name: str, sites: list[_Site], months: range) -> list[str]:
    """A message for each unusable value, and for each gap with the sites that share it."""
    problems: list[str] = []
    gaps: dict[tuple[Date, Date], list[str]] = {}
    for site in sites:
        needed = [date for month in months for date in _dates_in(site, month)]
        problems += [site.unusable[date] for date in needed if date in site.unusable]
        held = site.values.keys() | site.unusable.keys()
        for is_held, run in groupby(needed, held.__contains__):
            if not is_held:
                dates = list(run)
                gaps.setdefault((dates[0], dates[-1]), []).append(site.name)
    return problems + [
        f"{name}: there is a gap, with no flow for {_span(*span)} at {listing(names)}. "
        "Fill in an estimate, or cut the record there."
        for span, names in sorted(gaps.items())
    ]


def _volume_hm3(site: _Site, month: int, unit: Unit) -> float:
    total = sum(site.values[date] for date in _dates_in(site, month))
    days = _days(month_of(month)) if unit.is_rate and not site.daily else 1
    return total * (days * (unit.m3 / 1e6))


def _dates_in(site: _Site, month: int) -> list[Date]:
    date = month_of(month)
    if not site.daily:
        return [date]
    return [Date(date.year, date.month, day + 1) for day in range(_days(date))]


def _days(date: Date) -> int:
    return calendar.monthrange(date.year, date.month)[1]


def _span(first: Date, last: Date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _refuse(problems: Iterable[str]) -> None:
    if lines := list(dict.fromkeys(problems)):
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"There are {len(lines) - _MOST_PROBLEMS:,} more like these."]
        raise InputError("\n".join(lines))


def _notice(message: str) -> None:
    warnings.warn(message, InputNotice, stacklevel=3)
