"""The shapes of a flow table, each brought to one: for each site, the cell of each date."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

from streamflow.errors import InputError, InputNotice
from streamflow.names import fold, listing, suggest
from streamflow.reading.timeline import Timeline, find_timeline, read_year, role_of
from streamflow.tables.dates import Date, is_date, month_number, read_dates
from streamflow.tables.delimited import has_split_number
from streamflow.tables.numerals import is_number
from streamflow.tables.table import Table
from streamflow.units import find_unit, units_in

_SITE = re.compile(
    r"(?:site|station|gauge|gage|reservoir|dam|location|river)(?:_?(?:name|id|no|code))?"
    r"|name|nombre|sitio|estacion|presa|embalse|rio|variable"
)
_VALUE = re.compile(
    r"(?:(?:mean|monthly|daily|natural)_)*(?:(?:in|stream)?flows?|values?|volume|discharge|runoff|q)"
    r"|mean_va|valor|caudal|gasto|volumen|aportacion(?:es)?|escurrimiento|entradas?|"
)
_UNIT = re.compile(r"units?|unidad(?:es)?")
_REALIZATION = re.compile(r"reali[sz]ation|trace|member")
_NOT_A_SITE = re.compile(
    r"(?:grand_)?total(?:es)?|suma?|mean|average|promedio|annual|anual|id|index|no\.?|#|unnamed:.*"
    r"|(?:n_)?days|dias|flags?|quality|status|notes?|notas?|comments?|remarks?|.*_(?:cd|flag)"
)
_SUMMARY = re.compile(
    r"(?:(?:annual|grand|sub)_?)?(?:total(?:s|es)?|suma?|mean|average|avg|promedio|median?a?"
    r"|m(?:in|ax)(?:imum|im[oa])?|std|st_?dev|annual|anual)\b.*"
)


@dataclass(frozen=True)
class Series:
    """Where one site's values lie in the table."""

    site: str
    cells: list[tuple[Date, int, int]]  # date, row, column
    labels: list[str]  # the headings and cells that may state its unit


def find_series(
    table: Table, sites: Sequence[str] | None, start_month: int, date_order: str | None
) -> tuple[Table, list[Series]]:
    """The table without its summary rows, and the series of the wanted sites (None for all)."""
    if not table.rows:
        raise InputError(f"{table.name} has column names but no flows. Add a row for each month.")
    timeline = find_timeline(table, start_month)
    table = _without_summaries(timeline)
    timeline = replace(timeline, table=table)
    _check_one_realization(table)
    columns = range(len(table.columns))
    by_month = {c: m for c in columns if (m := month_number(bare_name(table.columns[c])))}
    by_year = [c for c in columns if len(table.columns[c]) > 3 and read_year(table.columns[c])]
    by_date = [c for c in columns if is_date(table.columns[c]) and not is_number(table.columns[c])]
    roles = timeline.roles
    if len(by_month) == 12 and "month" not in roles:
        cells = _years_by_months(timeline, by_month)
    elif by_year and "month" in roles and "date" not in roles and timeline.year_column is None:
        pairs = [(r, c) for c in by_year for r in range(len(table.rows))]
        labels, months = [table.columns[c] for _, c in pairs], timeline.months() * len(by_year)
        dates = timeline.place(labels, months, [r for r, _ in pairs])
        cells = [(date, r, c) for date, (r, c) in zip(dates, pairs, strict=True)]
    elif len(by_date) >= 12 and not roles:
        headings = [table.columns[c] for c in by_date]
        dates = read_dates(headings, lambda i: f"{table.name}, column {by_date[i] + 1}", date_order)
        rows = range(len(table.rows))
        cells = [(date, r, c) for r in rows for date, c in zip(dates, by_date, strict=True)]
    else:
        return table, _dates_down(timeline, timeline.dates(date_order), sites)
    taken = {c for _, _, c in cells} | set(roles.values())
    site_column = _site_column(table, [c for c in columns if c not in taken], repeats=not roles)
    return table, _choose(table, _by_site(table, cells, site_column), sites)


def bare_name(heading: str) -> str:
    """A heading without its unit: "Novillo (m3/s)" and "Novillo_hm3" give "Novillo"."""
    for gap in re.finditer(r"^|[\s_,]+|(?=[(\[])", heading):
        rest = heading[gap.end() :]
        is_bracket = re.fullmatch(r"[(\[].*[)\]]", rest)
        if find_unit(rest) or (is_bracket and units_in(rest)):
            return re.sub(r"[\s_](?:in|en)$", "", heading[: gap.start()].rstrip(" _,-"))
    return heading


def _dates_down(timeline: Timeline, dates: list[Date], sites: Sequence[str] | None) -> list[Series]:
    """A row for each date: wide, with a column for each site, or long, with a column of sites."""
    table = timeline.table
    keys = [fold(bare_name(heading)) for heading in table.columns]
    wanted = {fold(site) for site in sites or ()}
    free = [
        c
        for c, heading in enumerate(table.columns)
        if keys[c] in wanted or fold(heading) in wanted or not role_of(heading)
        if c not in timeline.roles.values() and not _REALIZATION.fullmatch(keys[c])
    ]
    # "Reservoir" may head a column of names or of gauge numbers, or be a site's own name.
    naming = [
        c
        for c in free
        if keys[c] not in wanted
        if not _holds_numbers(table, c)
        or (_SITE.fullmatch(keys[c]) and len({row[c] for row in table.rows}) <= len(dates) / 12)
    ]
    site_column = _site_column(table, naming, repeats=len(set(dates)) < 0.75 * len(dates))
    values = [
        c
        for c in free
        if c not in naming and (keys[c] in wanted or not _NOT_A_SITE.fullmatch(keys[c]))
    ]
    values = values or [c for c in free if c not in naming]
    for c in values:
        if not table.columns[c] and c > min(timeline.roles.values()):
            r = next(r for r, row in enumerate(table.rows) if row[c])
            raise InputError(
                f'{table.where(r, c)}: "{table.rows[r][c]}" lies under no column name. '
                "Name the column, or remove it."
            )
    values = [c for c in values if table.columns[c]]
    if not values:
        raise InputError(
            f"{table.name} has no column of numbers beside its dates, only "
            f"{listing(table.columns)}. Add a column of flows for each site."
        )
    _check_no_slide(table, values)

    def cells_of(column: int) -> list[tuple[Date, int, int]]:
        return [(date, r, column) for r, date in enumerate(dates)]

    flows = [c for c in values if _VALUE.fullmatch(keys[c])] or values
    if site_column is not None and not wanted & {keys[c] for c in values}:
        names = set(map(fold, {row[site_column] for row in table.rows}))
        several = len(names) > 1
        if len(flows) == 1 and (several or names & wanted or _VALUE.fullmatch(keys[flows[0]])):
            return _choose(table, _by_site(table, cells_of(flows[0]), site_column), sites)
        if several and len(set(dates)) < len(dates):
            raise InputError(
                f"{table.name} has a column of sites and several columns of numbers: "
                f'{listing(table.columns[c] for c in flows)}. Call the one with the flows "flow".'
            )
    if sites is None and (
        unused := [table.columns[c] for c in free if keys[c] and c not in values]
    ):
        _notice(f"{table.name}: left out as no site's flows: column {listing(map(repr, unused))}.")
    headings = [table.columns[c] for c in values]
    unnamed = "flow" if len(values) == 1 else ""  # a lone heading may be just a unit
    found = [
        Series(bare_name(heading) or unnamed or heading, cells_of(c), _labels(table, cells_of(c)))
        for c, heading in zip(values, headings, strict=True)
    ]
    return _choose(table, found, sites, headings)


def _years_by_months(timeline: Timeline, by_month: dict[int, int]) -> list[tuple[Date, int, int]]:
    table = timeline.table
    if timeline.year_column is None or "date" in timeline.roles:
        if not all(read_year(row[0]) for row in table.rows):
            raise InputError(
                f'{table.name} has a column for each month, but none called "year" or '
                '"water_year". Add one.'
            )
        timeline = replace(timeline, roles={"year": 0})
    if "day" in timeline.roles:
        raise InputError(
            f"{table.name} has days down its rows and months across. Give it one row for each day."
        )
    assert timeline.year_column is not None
    pairs = [(r, c) for r in range(len(table.rows)) for c in by_month]
    labels = [table.rows[r][timeline.year_column] for r, _ in pairs]
    dates = timeline.place(labels, [by_month[c] for _, c in pairs], [r for r, _ in pairs])
    return [(date, r, c) for date, (r, c) in zip(dates, pairs, strict=True)]


def _site_column(table: Table, free: list[int], repeats: bool) -> int | None:
    """The column that names each row's site: by its heading, else a text column that varies."""
    named = [c for c in free if _SITE.fullmatch(fold(table.columns[c]))]
    texts = [c for c in free if repeats and not _holds_numbers(table, c)]
    texts = [c for c in texts if not _NOT_A_SITE.fullmatch(fold(table.columns[c]))]
    distinct = {c: len({row[c] for row in table.rows}) for c in named + texts}
    return max(distinct, key=lambda c: (distinct[c] > 1, c in named), default=None)


def _by_site(table: Table, cells: list[tuple[Date, int, int]], column: int | None) -> list[Series]:
    if column is None:
        return [Series("flow", cells, _labels(table, cells))]
    keys = {name: fold(name) for name in {row[column] for row in table.rows}}
    groups: dict[str, list[tuple[Date, int, int]]] = {}
    for cell in cells:
        if not (key := keys[table.rows[cell[1]][column]]):
            raise InputError(f"{table.where(cell[1], column)}: the site is blank. Fill it in.")
        groups.setdefault(key, []).append(cell)
    names = [table.rows[group[0][1]][column] for group in groups.values()]
    return [
        Series(bare_name(name) or name, group, [name, *_labels(table, group)])
        for name, group in zip(names, groups.values(), strict=True)
    ]


def _labels(table: Table, cells: list[tuple[Date, int, int]]) -> list[str]:
    columns = sorted({c for _, _, c in cells})
    labels = [text for c in columns for text in (table.columns[c], table.units[c])]
    for c, heading in enumerate(table.columns):
        if _UNIT.fullmatch(fold(heading)):
            labels += sorted({table.rows[r][c] for _, r, _ in cells})
    return [label for label in labels if label]


def _choose(
    table: Table, found: list[Series], sites: Sequence[str] | None, headings: Sequence[str] = ()
) -> list[Series]:
    """The wanted sites, in the order and the spelling asked for."""
    if (
        sites is not None
        and len(sites) == len(found) == 1
        and _VALUE.fullmatch(fold(found[0].site))
    ):
        return [replace(found[0], site=sites[0])]
    chosen = []
    for site in sites or [series.site for series in found]:
        matches = [
            s for s, h in zip(found, headings, strict=False) if sites and fold(h) == fold(site)
        ]
        matches = matches or [series for series in found if fold(series.site) == fold(site)]
        if len(matches) > 1:
            raise InputError(
                f'{table.name} has {len(matches)} columns for "{site}". Keep only one.'
            )
        if not matches:
            names = [series.site for series in found]
            raise InputError(
                f'{table.name} has no flows for the site "{site}". {suggest(site, names)}'
            )
        chosen.append(replace(matches[0], site=site))
    return chosen


def _holds_numbers(table: Table, column: int) -> bool:
    """True even of a column with many slips, so that they are reported and it is not dropped."""
    cells = [row[column] for row in table.rows if row[column]]
    step = len(cells) // 500 + 1
    return any(
        is_number(cell) or re.match(r"[+-]?[\d.,]+\s*\D{0,6}$", cell) for cell in cells[::step]
    )


def _without_summaries(timeline: Timeline) -> Table:
    """Leave out the rows of means and extremes, and the remarks, that follow or divide the data."""
    table = timeline.table

    def is_summary(row: list[str]) -> bool:
        cells = [cell for cell in row if cell]
        words = [fold(cell).replace("_", " ") for cell in cells[:3] if cell[0].isalpha()]
        if not timeline.roles:
            return bool(words) and " " not in words[0] and bool(_SUMMARY.fullmatch(words[0]))
        is_remark = len(cells) == len(words) == 1
        return (is_remark or any(map(_SUMMARY.fullmatch, words))) and not timeline.is_dated(row)

    dropped = {r: next(filter(None, row)) for r, row in enumerate(table.rows) if is_summary(row)}
    if len(dropped) in (0, len(table.rows)):
        return table
    lines = listing(f'{table.lines[r]} ("{text[:40]}")' for r, text in dropped.items())
    _notice(f"{table.name}: left out as a summary or a note: line {lines}.")
    kept = [r for r in range(len(table.rows)) if r not in dropped]
    return replace(table, rows=[table.rows[r] for r in kept], lines=[table.lines[r] for r in kept])


def _check_one_realization(table: Table) -> None:
    for c, heading in enumerate(table.columns):
        if _REALIZATION.fullmatch(fold(heading)) and len({row[c] for row in table.rows}) > 1:
            raise InputError(
                f'{table.name} holds several synthetic records (column "{heading}"), but one '
                "record is needed. Keep the rows of one."
            )


def _check_no_slide(table: Table, values: list[int]) -> None:
    """Refuse a row that lacks a cell, or that fills a column of notes with half of a number."""
    end = values[-1]
    mostly_short = table.separator == "," and len(table.short_lines) > len(table.lines) / 2
    for row, line in zip(table.rows, table.lines, strict=True):
        if line in table.short_lines and row[values[0]] and not row[end]:
            raise InputError(
                f"{table.name}, line {line} ({row[0]}): there are fewer cells than columns. "
                "Give every row one cell for each column."
            )
        if (
            mostly_short
            and end + 1 < len(row)
            and is_number(row[end + 1])
            and has_split_number(row)
        ):
            raise InputError(
                f"{table.name}, line {line} ({row[0]}): there are more numbers than in other rows. "
                'A number with a comma in it needs quotes: "1,234.5".'
            )


def _notice(message: str) -> None:
    warnings.warn(message, InputNotice, stacklevel=3)
