"""Limits that are each valid but cannot all hold. Every test here is false for NaN."""

import math

from abm.scenario.problems import Findings, Place, show
from abm.scenario.schema import Scenario
from abm.scenario.schema.district import PERENNIAL, Crop
from abm.scenario.schema.values import Section

ROUNDING = 1e-9
# Thirds are written as 0.333 or 0.3333; less exact weights would show in the third digit of SUS.
WEIGHT_TOLERANCE = 1.001e-3


def check_contradictions(scenario: Scenario, findings: Findings) -> None:
    for index, reservoir in enumerate(scenario.reservoirs):
        for low in ("min_storage_hm3", "initial_storage_hm3"):
            _check_order(reservoir, low, "capacity_hm3", ("reservoirs", index), findings)
    for index, crop in enumerate(scenario.crops):
        _check_order(crop, "min_area_ha", "max_area_ha", ("crops", index), findings)
    _check_releases(scenario, findings)
    _check_land(scenario, findings)
    _check_leaching(scenario, findings)
    _check_settings(scenario, findings)
    _check_history(scenario, findings)


def _exceeds(low: float, high: float | None) -> bool:
    return high is not None and low > high + ROUNDING * abs(high)


def _check_order(section: Section, low: str, high: str, place: Place, findings: Findings) -> None:
    least, most = getattr(section, low), getattr(section, high)
    if least is not None and _exceeds(least, most):
        findings.add(
            (*place, low),
            f"{show(least)} is above {high}, {show(most)}. Lower the one or raise the other.",
        )


def _check_releases(scenario: Scenario, findings: Findings) -> None:
    district = scenario.district
    for span in ("monthly", "annual"):
        low, high = f"min_{span}_release_hm3", f"max_{span}_release_hm3"
        _check_order(district, low, high, ("district",), findings)
    least, most = district.min_monthly_release_hm3, district.max_monthly_release_hm3
    if _exceeds(12 * least, district.max_annual_release_hm3):
        findings.add(
            ("district", "min_monthly_release_hm3"),
            f"twelve months of {show(least)} make {show(12 * least)}, above max_annual_release_hm3,"
            f" {show(district.max_annual_release_hm3)}. Lower the one or raise the other.",
        )
    if most is not None and _exceeds(district.min_annual_release_hm3, 12 * most):
        findings.add(
            ("district", "max_monthly_release_hm3"),
            f"twelve months of {show(most)} make {show(12 * most)}, below min_annual_release_hm3, "
            f"{show(district.min_annual_release_hm3)}. Raise the one or lower the other.",
        )


def _check_land(scenario: Scenario, findings: Findings) -> None:
    if not scenario.modules:
        return
    land_ha = sum(module.area_ha for module in scenario.modules)
    seasons = dict.fromkeys(crop.season for crop in scenario.crops if crop.season)
    for season in [season for season in seasons if season != PERENNIAL] or seasons:
        crops = [c for c in scenario.crops if c.season in (season, PERENNIAL) and c.min_area_ha]
        needed_ha = sum(crop.min_area_ha for crop in crops)
        if _exceeds(needed_ha, land_ha):
            findings.add(
                ("crops", "*", "min_area_ha"),
                f"the minimum areas of {', '.join(crop.name for crop in crops)} add up to "
                f"{show(needed_ha)} ha in the season {season!r}, but the modules have "
                f"{show(land_ha)} ha. Lower the minimums.",
            )


def _check_leaching(scenario: Scenario, findings: Findings) -> None:
    limit = scenario.district.max_leaching_fraction
    river_ds_m = scenario.district.river_salinity_ds_m
    for index, crop in enumerate(scenario.crops):
        if not crop.max_area_ha > 0:
            continue
        least = 1 - crop.irrigation_efficiency
        salted = leaching_on_river_water(crop, river_ds_m)
        if _exceeds(least, limit):
            findings.add(
                ("crops", index, "irrigation_efficiency"),
                f"{show(crop.irrigation_efficiency)} lets {least:.4g} of the water percolate, "
                f"above district.max_leaching_fraction, {show(limit)}. Raise one of the two.",
            )
        elif _exceeds(salted, limit):
            findings.add(
                ("crops", index),
                f"even on pure river water of {show(river_ds_m)} dS/m, salt stress makes "
                f"{salted:.4g} of its water percolate, above district.max_leaching_fraction, "
                f"{show(limit)}. Raise that limit, or set the crop's max_area_ha to 0.",
            )


def leaching_on_river_water(crop: Crop, river_ds_m: float) -> float:
    """The leaching fraction of `abm.physics`, but for its rounded corners.

    It is restated here because importing the compiled physics would make every load slow.
    A test holds the two together.
    """
    efficiency = crop.irrigation_efficiency
    excess = river_ds_m * (1 + 1 / (1 - efficiency)) / 5 - crop.salt_threshold_ds_m
    lost = min(max(excess, 0.0) * crop.salt_slope_pct_per_ds_m / 100, 1.0)
    return 1 - efficiency * (1 - min(lost / crop.ky, 1.0))


def _check_settings(scenario: Scenario, findings: Findings) -> None:
    weights = scenario.indices.weights
    if abs(math.fsum(weights) - 1) > WEIGHT_TOLERANCE:
        findings.add(
            ("indices", "weights"),
            f"{show(weights)} add up to {sum(weights):.6g}. Make them add up to 1.",
        )
    for name in ("slope_range", "intercept_range_hm3"):
        span = getattr(scenario.rule, name)
        if span is not None and span[0] > span[1]:
            findings.add(("rule", name), f"{show(span)} runs backwards. Put the lower end first.")


def _check_history(scenario: Scenario, findings: Findings) -> None:
    inflows = scenario.inflows
    _check_order(inflows, "first_year", "last_year", ("inflows",), findings)
    months, widths = len(inflows.volumes_hm3), set(map(len, inflows.volumes_hm3))
    if months % 12 or widths != {len(inflows.sites)}:
        if not any(problem.place[0] in ("inflows", "reservoirs") for problem in findings.problems):
            findings.add(("inflows",), "needs whole water years, with a value for every site.")
        return
    if math.isnan(inflows.water_year_start_month):
        return
    first = inflows.record_first_year
    last = first + months // 12 - 1
    for name in ("first_year", "last_year"):
        year = getattr(inflows, name)
        if year is not None and (year < first or year > last):
            findings.add(
                ("inflows", name),
                f"{year} is outside the record, whose whole water years are {first} to {last}. "
                "Give one of those years, or leave the key out.",
            )
