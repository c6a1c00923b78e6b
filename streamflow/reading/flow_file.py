"""From one saved flow file to the flows of its sites."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from streamflow.errors import InputError, InputNotice, notice
from streamflow.names import fold
from streamflow.reading import headings
from streamflow.reading.dated_table import open_dated
from streamflow.reading.layouts import check_one_series, find_series
from streamflow.reading.options import Reading
from streamflow.reading.series import Series, answers_to, choose
from streamflow.reading.site_flows import SiteFlows, read_site
from streamflow.tables.table import Table
from streamflow.units import Unit, has_foreign_unit, parse_unit, units_in


def read_sites(
    path: Path,
    reading: Reading,
    start_month: int,
    sites: Sequence[str] | None = None,
    *,
    lone_serves: bool = False,
) -> list[SiteFlows]:
    """The wanted sites in their order, or else all. docs/flow-files.md lists the forms."""
    timeline = open_dated(path, reading, start_month)
    table = timeline.table
    chosen = choose(table, find_series(timeline, sites, reading.date_order), sites, lone_serves)
    for series in chosen:
        check_one_series(table, series)
        _check_quantity(table, series, reading)
        _check_unit(table, series, reading.unit, among_others=sites is None and len(chosen) > 1)
    in_name = units_in(path.stem)
    if in_name and reading.unit not in in_name:
        notice(
            f"The name {path.name} suggests {in_name[0].name}, but the flows were read in "
            f"{reading.unit.name}. If that is wrong, declare the unit (--inflow-unit)."
        )
    return [read_site(table, series, reading) for series in chosen]


def has_site(path: Path, reading: Reading, start_month: int, site: str) -> bool:
    """Whether one of the file's series bears this name."""
    with warnings.catch_warnings(action="ignore", category=InputNotice):
        found = find_series(open_dated(path, reading, start_month), [site], reading.date_order)
    return any(answers_to(series, site) for series in found)


def _said_of(table: Table, series: Series, columns: list[int]) -> list[str]:
    """What some columns hold in the rows of a series."""
    return sorted({table.rows[r][c] for c in columns for _, r, _ in series.cells} - {""})


def _check_quantity(table: Table, series: Series, reading: Reading) -> None:
    """Refuse rows that say that they are storages or levels, unless the user chose them."""
    chosen = {fold(name) for name, _ in reading.where}
    for c, name in enumerate(table.columns):
        if headings.is_parameter(name) and fold(name) not in chosen:
            for kind in _said_of(table, series, [c]):
                if headings.is_storage(kind) or headings.is_not_water(kind):
                    raise InputError(
                        f'{table.name} holds no flows for {series.site}: its {name} is "{kind}". '
                        "Export the inflow instead."
                    )


def _check_unit(table: Table, series: Series, declared: Unit, among_others: bool) -> None:
    """Refuse a unit in the file that is not the declared one. A heading outranks a title."""
    columns = sorted({c for _, _, c in series.cells})
    labels = [
        series.heading,
        *(text for c in columns for text in (table.columns[c], table.units[c])),
    ]
    # A site may well be called M3 or AF.
    labels = [text for text in labels if len(text) > 2 or fold(text) != fold(series.heading)]
    stating = [c for c, name in enumerate(table.columns) if headings.is_unit(name)]
    labels += _said_of(table, series, stating)
    stated = {unit: label for label in labels for unit in units_in(label)}
    if not stated and (coded := [x for x in labels if headings.USGS_DISCHARGE.fullmatch(fold(x))]):
        stated = {parse_unit("cfs"): coded[0]}

    daily = len({date.day for date, _, _ in series.cells}) > 27

    def agrees(unit: Unit) -> bool:
        # A day's volume and the volume per day are one number.
        return unit == declared or (daily and unit.m3 == declared.m3)

    in_titles = {unit: title for title in table.titles for unit in units_in(title)}
    if not stated and not any(map(agrees, in_titles)):
        stated = in_titles
    other = " If it is no inflow, choose the sites that are with --site." if among_others else ""
    for unit, label in stated.items():
        if not agrees(unit):
            raise InputError(
                f'{table.name} says "{label[:80]}", so {series.site} is in {unit.name}, but the '
                f"declared unit is {declared.name}. Declare {unit.name} (--inflow-unit, or unit "
                f"under [inflows]), or correct the file.{other}"
            )
    for label in labels:
        if has_foreign_unit(label):
            raise InputError(
                f'{table.name}: "{label}" is not in a known unit of flow. '
                f"Convert the column to {declared.name}.{other}"
            )
