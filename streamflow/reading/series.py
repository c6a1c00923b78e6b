"""Which of a table's series are the flows that are wanted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from streamflow.errors import InputError, notice
from streamflow.names import fold, listing, suggest
from streamflow.reading import headings
from streamflow.tables.dates import Date
from streamflow.tables.missing import holds_no_value
from streamflow.tables.table import Table

Cell = tuple[Date, int, int]  # date, row, column


@dataclass(frozen=True)
class Series:
    """Where one site's values lie in the table."""

    site: str
    heading: str  # the site's name as written, with any unit
    cells: list[Cell]


def choose(
    table: Table, found: list[Series], sites: Sequence[str] | None, lone_serves: bool
) -> list[Series]:
    """The wanted sites, in the order and the spelling asked for; with None, all that are flows.

    With `lone_serves`, a file's only series stands for the one site that is wanted.
    """
    if sites is None:
        flows = _flows(table, found)
        for series in flows:
            _only(table, series.site, [s for s in flows if fold(s.site) == fold(series.site)])
        return flows
    chosen = [_find(table, site, found) for site in sites]
    if chosen == [None] and len(flows := _flows(table, found, tell=False)) == 1:
        name = flows[0].site
        if headings.is_value(name) or lone_serves:
            chosen = list(_flows(table, found))
            if not headings.is_value(name):
                notice(f'{table.name} has one series of flows, "{name}". It serves {sites[0]}.')
    for site, own in zip(sites, chosen, strict=True):
        if own is None:
            raise InputError(
                f'{table.name} has no flows for the site "{site}". '
                f"{suggest(site, [other.site for other in found])} Choose with --site."
            )
    return [replace(s, site=site) for s, site in zip(chosen, sites, strict=True) if s]


def answers_to(series: Series, site: str) -> int:
    """How well a series bears a name: 3 as written, 2 but for a unit, 1 as in "site_inflow"."""
    names = (headings.without_flow(series.site), series.site, series.heading)
    return max((rank for rank, name in enumerate(names, 1) if fold(name) == fold(site)), default=0)


def _find(table: Table, site: str, found: list[Series]) -> Series | None:
    best = max(answers_to(series, site) for series in found)
    return _only(table, site, [s for s in found if best and answers_to(s, site) == best])


def _only(table: Table, site: str, matches: list[Series]) -> Series | None:
    if len(matches) > 1:
        raise InputError(f'{table.name} has {len(matches)} columns for "{site}". Keep only one.')
    return matches[0] if matches else None


def _texts(table: Table, series: Series) -> set[str]:
    return {table.rows[r][c] for _, r, c in series.cells}


def _flows(table: Table, found: list[Series], tell: bool = True) -> list[Series]:
    """The series that can be nothing but inflows. Where that takes a guess, the user chooses."""
    empty = [s for s in found if all(map(holds_no_value, _texts(table, s)))]
    others = [s for s in found if headings.is_other_quantity(s.heading) and s not in empty]
    flows = [series for series in found if series not in empty and series not in others]
    if len(empty) == len(found):
        names = listing(series.site for series in found)
        raise InputError(f"{table.name} holds no values for {names}, only gaps. Add them.")
    names = listing(f'"{series.heading}"' for series in flows or others)
    inflows = [series for series in flows if not headings.is_other_water(series.heading)]
    if all(headings.is_storage(series.heading) for series in flows):
        raise InputError(
            f"{table.name} seems to hold no flows, only {names}. Give a file of inflows, or, if "
            "one of these is a river, choose it with --site."
        )
    # A column called "flow" shows that the headings name quantities, and not sites.
    generic = [s for s in flows if headings.bare_name(s.site) and headings.is_value(s.site)]
    if len(flows) > 1 and (inflows != flows or generic):
        likely = (generic or inflows or flows)[0]
        raise InputError(
            f"{table.name} holds {names}, which cannot all be taken for inflows of sites. Choose "
            f'those that are with --site, as in --site "{likely.heading}".'
        )
    for left_out, reason in ((empty, "it holds only missing values"), (others, "it is no flow")):
        if left_out and tell:
            names = listing(f'"{series.heading}"' for series in left_out)
            notice(f"{table.name}: left out {names}, since {reason}.")
    for series in flows if len(flows) > 1 else ():
        first, *rest = _texts(table, series)
        if not rest and first.strip("0.,"):
            notice(
                f'{table.name}: "{series.heading}" is {first} throughout. If it is no flow, choose '
                "the sites with --site."
            )
    return flows
