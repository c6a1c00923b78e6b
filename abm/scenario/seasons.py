"""When each crop holds its land, and so which crops must share it."""

from collections.abc import Sequence

from abm.scenario.schema.district import PERENNIAL, Crop
from abm.scenario.schema.values import MONTH_NAMES


def standing_months(crop: Crop, crops: Sequence[Crop] = ()) -> tuple[bool, ...]:
    """Whether a crop holds its land in each month, January to December.

    A rain-fed crop that gives no months stands with the irrigated `crops` of its season.
    """
    if crop.first_month is not None and crop.last_month is not None:
        return months_between(crop.first_month, crop.last_month)
    if crop.season == PERENNIAL:
        return (True,) * 12
    watered = [month for month, depth in enumerate(crop.irrigation_mm, 1) if depth > 0]
    if watered:
        # The season is what the longest dry spell leaves.
        spells = zip([watered[-1] - 12, *watered], watered, strict=False)
        last, first = max(spells, key=lambda spell: spell[1] - spell[0])
        return months_between(first, last)
    fellows = [standing_months(c) for c in crops if c.season == crop.season and c.irrigated]
    return tuple(any(months[month] for months in fellows) for month in range(12))


def land_groups(crops: Sequence[Crop]) -> dict[str, tuple[bool, ...]]:
    """The sets of crops that must fit the land together, each named for a season or a month.

    A set that lies within another is left out, and of equal sets a season's is kept.
    """
    seasons = dict.fromkeys(crop.season for crop in crops if crop.season != PERENNIAL)
    groups = {
        season: tuple(crop.season in (season, PERENNIAL) for crop in crops)
        for season in seasons or [PERENNIAL]
    }
    standing = [standing_months(crop, crops) for crop in crops]
    for month, name in enumerate(MONTH_NAMES):
        group = tuple(months[month] for months in standing)
        if group not in groups.values():
            groups[f"the month of {name}" if name in groups else name] = group
    return {
        label: group
        for label, group in groups.items()
        if not any(_within(group, other) for other in groups.values() if other != group)
    }


def months_between(first: int, last: int) -> tuple[bool, ...]:
    """Whether each month lies from `first` to `last`, which may be in the next year."""
    return tuple((month - first) % 12 <= (last - first) % 12 for month in range(1, 13))


def _within(group: tuple[bool, ...], other: tuple[bool, ...]) -> bool:
    return all(theirs or not ours for ours, theirs in zip(group, other, strict=True))
