"""Reads a table of a scenario from a file into rows of keys and values."""

import re
import warnings
from pathlib import Path
from typing import Any

from abm.scenario.fields import MONTHS, Spec, specs
from abm.scenario.problems import Findings, Place, advice, closest
from abm.scenario.reading.building import REPORTED
from abm.scenario.schema.values import Section
from streamflow.errors import InputError, InputNotice
from streamflow.names import fold, listing
from streamflow.tables.table import Table, read_table

REMARKS = ("note", "comment", "remark", "source")
NO_BLANK_MONTHS = ("flood_limit_hm3",)


def month_columns(model: type[Section], name: str) -> list[str]:
    """The twelve columns of a monthly field: rain_jan_mm, or jan_mm if a row has no other."""
    quantity, unit = name.rsplit("_", 1)
    alone = sum(spec.kind == "monthly" for spec in specs(model).values()) == 1
    return [f"{month}_{unit}" if alone else f"{quantity}_{month}_{unit}" for month in MONTHS]


def read_rows(
    path: Path, options: dict[str, Any], model: type[Section], place: Place, findings: Findings
) -> Any:
    """The rows of a file, or REPORTED if it cannot be read at all."""
    try:
        table = read_table(path, **options)
    except InputError as error:
        findings.add(place, _with_hint(error, path, place))
        return REPORTED
    findings.tables[place] = (table.name, table.lines)
    columns, lost = _match_columns(table, model, place, findings)
    rows: list[dict[str, Any]] = [dict.fromkeys(lost, REPORTED) for _ in table.rows]
    for name, positions in columns.items():
        spec = specs(model)[name]
        seen: dict[tuple[type, str], Any] = {}  # a long column repeats a few values
        for index, row in enumerate(rows):
            text = table.rows[index][positions[0]]
            key = (type(text), text)
            try:
                if len(positions) > 1 or key not in seen:
                    seen[key] = _cell(table, index, positions, spec)
                value = seen[key]
            except InputError as error:
                findings.add((*place, index, name), _with_hint(error, path, place), located=True)
                value = REPORTED
            if value is not None:
                row[name] = value
        default = model.model_fields[name].default
        blank = [line for line, row in zip(table.lines, rows, strict=True) if name not in row]
        if blank and not spec.required and spec.kind == "number" and default:
            warnings.warn(
                f"{table.name}: {name} is blank on line {listing(blank)}, and is taken as "
                f"{default:g} there.",
                InputNotice,
                stacklevel=2,
            )
    return rows


def _with_hint(error: InputError, path: Path, place: Place) -> str:
    """The reader's message, and where a scenario takes the option that it asks for."""
    if asked := re.search(r"et the option (\w+)", str(error)):
        return f'{error} It goes here: {place[-1]} = {{ file = "{path.name}", {asked[1]} = "..." }}'
    return str(error)


def _cell(table: Table, row: int, positions: list[int], spec: Spec) -> Any:
    if spec.kind in ("text", "choice", "flag", "table"):
        return " ".join(table.rows[row][positions[0]].split()) or None
    if len(positions) == 1:
        return table.number(row, positions[0])
    months = [table.number(row, position) for position in positions]
    if table.lines[row] in table.short_lines and not any(table.rows[row][max(positions) :]):
        raise InputError(
            f"{table.where(row, max(positions))}: the row ends early, so its months may have "
            "slid into the wrong columns. Give all twelve, with 0 for a dry month."
        )
    if None in months and any(months) and spec.name in NO_BLANK_MONTHS:
        raise InputError(
            f"{table.where(row, positions[months.index(None)])}: is blank, which would be read as "
            "a limit of 0. Give all twelve months, with the capacity where there is no limit."
        )
    # People leave the months outside a crop's season blank.
    return None if months == [None] * 12 else [month or 0.0 for month in months]


def _match_columns(
    table: Table, model: type[Section], place: Place, findings: Findings
) -> tuple[dict[str, list[int]], list[str]]:
    """The column positions of each field, and the fields whose columns are at fault."""
    fields = specs(model)
    monthly = {n: month_columns(model, n) for n, spec in fields.items() if spec.kind == "monthly"}
    known = [*fields, *(column for columns in monthly.values() for column in columns)]
    found, meant = _find_headings(table, known, place, findings)
    columns, lost = {}, []
    for name, spec in fields.items():
        months = monthly.get(name, [])
        absent = [month for month in months if month not in found]
        if len(absent) < len(months) and name in found:
            findings.add(place, f"has both {name} and columns by month. Keep one of the two.")
        elif name in found:
            columns[name] = [found[name]]
            continue
        elif months and not absent:
            columns[name] = [found[month] for month in months]
            continue
        elif len(absent) < len(months):
            if unexplained := [month for month in absent if month not in meant]:
                findings.add(place, f"lacks {', '.join(unexplained)}. Give all twelve months.")
        elif spec.required and name not in meant:
            wanted = f"the columns {months[0]} to {months[-1]}" if months else f"the column {name}"
            findings.add(place, f"lacks {wanted}. Add what is missing; it has no default.")
        elif name not in meant:
            continue
        lost.append(name)
    return columns, lost


def _find_headings(
    table: Table, known: list[str], place: Place, findings: Findings
) -> tuple[dict[str, int], set[str | None]]:
    """The position of each known heading, and the headings that unknown ones seem to mean."""
    spelling = {fold(heading): heading for heading in known}
    found: dict[str, int] = {}
    unknown = []
    for position, written in enumerate(table.columns):
        heading = spelling.get(fold(written))
        if heading:
            found[heading] = position
        elif not written.strip():
            if any(row[position].strip() for row in table.rows):
                findings.add(place, f"column {position + 1} has no heading. Name or delete it.")
        elif not fold(written).startswith(REMARKS):
            unknown.append(written)
    free = [heading for heading in known if heading not in found]
    meant = {written: closest(written, free) for written in unknown}
    for written in filter(meant.get, unknown):
        findings.add(
            (*place, "*"),
            f"unknown column {written!r}. {advice(written, free)} "
            "If it is only a remark, start its heading with 'note'.",
        )
    # A register of wells has owners and coordinates too; only a near miss is likely a slip.
    if unused := [written for written in unknown if not meant[written]]:
        warnings.warn(
            f"{table.name}: these columns mean nothing here and are not used: {listing(unused)}.",
            InputNotice,
            stacklevel=2,
        )
    return found, set(meant.values())
