"""Names for the columns of a flow table that has no header, from what they hold."""

import re
from dataclasses import replace
from itertools import pairwise

from streamflow.errors import InputError, notice
from streamflow.names import listing
from streamflow.tables.dates import is_date
from streamflow.tables.numerals import is_number
from streamflow.tables.table import Table

# Columns that stand side by side and tell the time; the longer patterns first.
_PATTERNS = (
    ("year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("year", "day_of_year"),
    ("year", "month"),
    ("month", "year"),
)


def with_names(table: Table) -> Table:
    """Time comes first, or after a gauge's number. The columns of numbers after it are values."""
    columns = [list(cells) for cells in zip(*table.rows, strict=True)]
    start, time = _time_columns(columns)
    if not time:
        raise InputError(
            f"{table.name} has no row of column names, and its columns show no date, nor a year "
            f"and a month. Add that row above line {table.lines[0]}."
        )
    names = list(table.columns)
    names[start : start + len(time)] = time
    for c, cells in enumerate(columns):
        if c < start:
            names[c] = "site" if len(set(cells)) <= len(cells) / 12 else "index"
        elif c >= start + len(time):
            if set(cells) <= {"0000", "2400"} or re.fullmatch(r"\d\d?:\d\d.*", cells[0]):
                names[c] = "hour"
            elif not any(map(is_number, set(cells))):
                names[c] = "flag"
    if len(values := [c for c, name in enumerate(names) if name == table.columns[c]]) == 1:
        names[values[0]] = "flow"
    notice(f"{table.name} has no row of column names. They were taken to be: {listing(names)}.")
    return replace(table, columns=names)


def _time_columns(columns: list[list[str]]) -> tuple[int, tuple[str, ...]]:
    """The first column that tells the time, and the names of all that do."""
    dated = [
        c
        for c, cells in enumerate(columns)
        if len(set(cells)) > 1 and sum(map(is_date, cells[:200])) > len(cells[:200]) / 2
    ]
    if plain := [
        c for c in dated if sum(map(is_number, columns[c][:200])) < len(columns[c][:200]) / 2
    ]:
        return plain[0], ("date",)
    parts = [_part_of_date(cells) for cells in columns]
    for pattern in _PATTERNS:
        for c in range(len(columns)):
            if tuple(parts[c : c + len(pattern)]) == pattern:
                return c, pattern
    compact = [c for c in dated if c < 2 and columns[c][0].isdecimal()]
    return (compact[0], ("date",)) if compact else (0, ())


def _part_of_date(cells: list[str]) -> str | None:
    """Parts of a date count up or down by ones, which whole-numbered flows do not."""
    numbers = [int(float(cell)) for cell in cells if re.fullmatch(r"[0-9]{1,4}(?:\.0+)?", cell)]
    if len(numbers) < 0.9 * len(cells):
        return None
    if all(1500 <= number <= 2500 for number in numbers):
        return "year"
    if min(numbers) < 1 or sum(abs(b - a) <= 1 for a, b in pairwise(numbers)) < 0.8 * len(numbers):
        return None
    return {12: "month", 31: "day", 365: "day_of_year", 366: "day_of_year"}.get(max(numbers))
