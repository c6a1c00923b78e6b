"""What is allowed in a scenario, but probably not what its author meant."""

from collections.abc import Iterator

from abm.scenario.checks.magnitudes import implausible
from abm.scenario.reading.crops import NO_SALT_LOSS
from abm.scenario.schema import Scenario
from abm.scenario.schema.values import MONTH_NAMES
from abm.scenario.seasons import standing_months
from streamflow.errors import notice
from streamflow.names import listing


def give_notices(scenario: Scenario) -> None:
    """Warns of all that anyone who runs this checked scenario should know."""
    for find in (implausible, _free_pumping, _unwatered_land, _unknown_tolerances, _split_seasons):
        for text in find(scenario):
            notice(text)


def _free_pumping(scenario: Scenario) -> Iterator[str]:
    pumping, wells = scenario.pumping, [well for well in scenario.wells if well.capacity_hm3]
    lifted = scenario.aquifer or pumping.lift_m or any(w.specific_capacity_m2_day for w in wells)
    if wells and not (pumping.energy_price_per_kwh and lifted):
        key = "lift_m" if pumping.energy_price_per_kwh else "energy_price_per_kwh"
        yield (
            f"Pumping is free, since pumping.{key} is 0 or not given. Well water then costs no "
            "more than the dam's, and profits are overstated."
        )


def _unwatered_land(scenario: Scenario) -> Iterator[str]:
    watered = {well.module for well in scenario.wells}
    if dry := [row.name for row in scenario.modules if row.wells_only and row.name not in watered]:
        yield f"No water reaches {listing(dry)}: wells_only is true, and no well pumps there."


def _unknown_tolerances(scenario: Scenario) -> Iterator[str]:
    salty = scenario.district.river_salinity_ds_m or any(w.salinity_ds_m for w in scenario.wells)
    unknown = [
        crop.name
        for crop in scenario.crops
        if scenario.provenance.get(f"crops.{crop.name}.salt_slope_pct_per_ds_m") == NO_SALT_LOSS
    ]
    if salty and unknown:
        yield (
            f"The water is saline, but no salt tolerance is known for {listing(unknown)}, so no "
            "yield is lost there. Give salt_threshold_ds_m and salt_slope_pct_per_ds_m, or name "
            "a crop of the built-in table under `like`."
        )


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
