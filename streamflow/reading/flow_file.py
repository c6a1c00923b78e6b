"""From one saved flow file to the flows of its sites."""

import re
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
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
        _check_quantity(table, series)
    _check_units(table, chosen, reading.unit, were_asked=sites is not None)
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


def _stated(table: Table, series: Series, is_key: Callable[[str], bool]) -> list[tuple[str, str]]:
    """Keys and values that describe a series: from columns beside it, and from pairs above it."""
    columns = [c for c, name in enumerate(table.columns) if is_key(name)]
    pairs = {(table.columns[c], table.rows[r][c]) for c in columns for _, r, _ in series.cells}
    return sorted(pairs) + [(key, text) for key, text in pairwise(table.titles) if is_key(key)]


def _check_quantity(table: Table, series: Series) -> None:
    """Refuse rows that say that they are storages or levels."""
    said = _stated(table, series, headings.is_parameter)
    # A title may give the meaning of a code: "Flow (PARAM = 1) and level (PARAM = 2)".
    clauses = [part for title in table.titles for part in re.split(r";| and ", title)]
    for key, code in list(said):
        legend = re.compile(rf"\b{re.escape(key)}[ =]+{re.escape(code)}\b")
        said += [(key, clause.strip()) for clause in clauses if legend.search(clause)]
    # In a long table the column of values is not the one that names the site.
    if (heading := table.columns[series.cells[0][2]]) != series.heading:
        said.append(("column of values", heading))
    for key, kind in said:
        is_other = headings.is_storage(kind) or headings.is_other_quantity(kind)
        if is_other and not headings.mentions_flow(kind):
            raise InputError(
                f'{table.name} holds no flows for {series.site}: its {key} is "{kind}". '
                "Export the inflow instead."
            )


def _check_units(table: Table, chosen: list[Series], declared: Unit, were_asked: bool) -> None:
    """Where only some columns are in another unit, they are more likely to be no inflows."""
    faults = [_unit_fault(table, series, declared) for series in chosen]
    if not (fault := next(filter(None, faults), None)):
        return
    cause, remedy = fault
    if None in faults and not were_asked:
        right = chosen[faults.index(None)].heading
        remedy = f'Choose the inflows with --site, as in --site "{right}", or convert that column.'
    elif None in faults:
        remedy = "Convert that column, or give each its own unit, as in --inflow-unit NAME=UNIT."
    raise InputError(f"{cause} {remedy}")


def _unit_fault(table: Table, series: Series, declared: Unit) -> tuple[str, str] | None:
    """Cause and remedy, if the file states another unit. A heading outranks a title."""
    columns = sorted({c for _, _, c in series.cells})
    labels = [
        series.heading,
        *(text for c in columns for text in (table.columns[c], table.units[c])),
    ]
    # A site may well be called M3 or AF.
    labels = [text for text in labels if len(text) > 2 or fold(text) != fold(series.heading)]
    labels += [text for _, text in _stated(table, series, headings.is_unit)]
    stated = {unit: label for label in labels for unit in units_in(label)}
    codes = labels + [text for _, text in _stated(table, series, headings.is_parameter)]
    if not stated and (coded := [x for x in codes if headings.USGS_DISCHARGE.fullmatch(fold(x))]):
        stated = {parse_unit("cfs"): coded[0]}

    daily = len({date.day for date, _, _ in series.cells}) > 27

    def agrees(unit: Unit) -> bool:
        # A day's volume and the volume per day are one number.
        return unit == declared or (daily and unit.m3 == declared.m3)

    in_titles = {unit: title for title in table.titles for unit in units_in(title)}
    if not stated and not any(map(agrees, in_titles)):
        stated = in_titles
    for unit, label in stated.items():
        if not agrees(unit):
            return (
                f'{table.name} says "{label[:80]}", so {series.site} is in {unit.name}, but the '
                f"declared unit is {declared.name}.",
                f"Declare {unit.name} (--inflow-unit, or unit under [inflows]), or mend the file.",
            )
    for label in filter(has_foreign_unit, labels):
        cause = f'{table.name}: "{label}" is not in a known unit of flow.'
        return cause, f"Convert the column to {declared.name}."
    return None
