"""How to read one file, checked before the file is opened."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from streamflow import limits
from streamflow.errors import InputError
from streamflow.names import fold
from streamflow.tables.dates import ORDERS
from streamflow.tables.numerals import parse
from streamflow.units import Unit, parse_unit


@dataclass(frozen=True)
class Reading:
    """docs/flow-files.md gives the meaning of each."""

    unit: Unit
    encoding: str | None
    decimal: str | None
    date_order: str | None
    sheet: str | int | None
    where: tuple[tuple[str, str], ...]  # a column, and its value in the rows to use
    missing: tuple[float, ...] | None  # None leaves the codes to be recognised
    fill_gaps: int


def reading_of(
    unit: str | Unit = "hm3",
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    where: str | Iterable[str] | Mapping[str, Any] = (),
    missing: float | str | Iterable[float | str] | None = None,
    fill_gaps: int = 0,
) -> Reading:
    """The options as a user wrote them, in Python, in a scenario or on the command line."""
    order = None if date_order is None else fold(str(date_order))
    if order is not None and order not in ORDERS:
        raise InputError(f'The option date_order must be dmy, mdy or ymd, not "{date_order}".')
    if not limits.is_whole(fill_gaps) or fill_gaps < 0:
        raise InputError(
            "The option fill_gaps is the longest gap to fill, in days or in months as the file "
            f"has them: a whole number of at least 0, not {fill_gaps!r}."
        )
    rows = tuple((column, str(value)) for column, value in named(where))
    if unnamed := [value for column, value in rows if not column]:
        raise InputError(f'The option where takes COLUMN=VALUE, as in PARAM=1, not "{unnamed[0]}".')
    codes = None if missing is None else _codes(missing)
    return Reading(parse_unit(unit), encoding, decimal, order, sheet, rows, codes, fill_gaps)


def named(given: Any) -> list[tuple[str, Any]]:
    """Names and values from a mapping, or from one or more of NAME=VALUE and VALUE (no name)."""
    if isinstance(given, Mapping):
        return [(str(name), value) for name, value in given.items()]
    pairs = []
    for item in several(given):
        parts = re.fullmatch(r"\s*([^=]+?)\s*=\s*(.+)", item) if isinstance(item, str) else None
        pairs.append((parts[1], parts[2]) if parts else ("", item))
    return pairs


def several(given: Any) -> list[Any]:
    """A list from None, one value or a list of them."""
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]


def year_span(given: Any, option: str) -> tuple[int, int] | None:
    """The first and the last water year, from two years or from text such as 1971-2005."""
    if given is None:
        return None
    years = several(given)
    if isinstance(given, str) and (
        text := re.fullmatch(r" *(\d{4}) *[-:\u2013] *(\d{4}) *", given)
    ):
        years = [int(year) for year in text.groups()]
    if len(years) != 2 or not all(map(limits.is_whole, years)) or years[0] > years[1]:
        raise InputError(
            f"The option {option} takes the first and the last water year, in that order, as in "
            f"1971-2005, not {given!r}."
        )
    return int(years[0]), int(years[1])


def check_start_month(month: int) -> None:
    if not limits.is_whole(month) or not 1 <= month <= 12:
        raise InputError(f"The water year starts in a month from 1 to 12, not {month!r}.")


def _codes(missing: Any) -> tuple[float, ...]:
    codes = []
    for code in several(missing):
        if (value := parse(str(code).strip(), ".")) is not None:
            codes.append(value)
        elif fold(str(code)) != "none":
            raise InputError(f'The option missing takes numbers, or "none", not "{code}".')
    return tuple(codes)
