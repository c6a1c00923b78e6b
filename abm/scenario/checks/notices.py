"""What is allowed in a scenario, but probably not what its author meant."""

import warnings
from collections.abc import Iterator

from abm.scenario.schema import Scenario
from abm.scenario.schema.values import MONTH_NAMES
from abm.scenario.seasons import standing_months
from streamflow.errors import InputNotice
from streamflow.names import listing


def give_notices(scenario: Scenario) -> None:
    """Warns of all that anyone who runs this checked scenario should know."""
    for text in _split_seasons(scenario):
        warnings.warn(text, InputNotice, stacklevel=3)


def _split_seasons(scenario: Scenario) -> Iterator[str]:
    start = scenario.inflows.water_year_start_month - 1
    split = []
    for crop in scenario.crops:
        months = standing_months(crop)
        if crop.irrigated and crop.max_area_ha and not all(months):
            split += [crop.name] * (months[start - 1] and months[start])
    if split:
        yield (
            f"The season of {listing(split)} crosses the start of the water year, 1 "
            f"{MONTH_NAMES[start]}. Each water year plans its own area for such a crop, and so "
            "waters the end of one season and the start of the next. To keep a season whole, "
            "set inflows.water_year_start_month to a month between seasons."
        )
