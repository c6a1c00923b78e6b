"""Seeded years of several kinds, each made to stress another part of the planner."""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from abm.agents.schedule import Schedule
from abm.basin import Basin
from abm.options import Options
from abm.planner import Conditions, Plan, Planner
from abm.scenario import Scenario, change, full_record, load_scenario

# A year's number picks one of these kinds, unless it is given one.
KINDS = (
    "wet",
    "drought",
    "near-empty",
    "salty wells",
    "dear energy",
    "leaching limit",
    "canal limits",
    "release limits",
)
FURTHER_KINDS = ("real dam", "pumping cap", "orchards", "revision")
BASINS = ("yaqui", "plain yaqui", "valley")
# The volumes below suit this much land, and are scaled to a basin's own.
LAND_HA = 220_000


class VariedYear(NamedTuple):
    kind: str
    scenario: Scenario
    conditions: Conditions
    well_lift_m: np.ndarray


@cache
def base_scenario(name: str) -> Scenario:
    """The Yaqui, with or without calibrated crops, or the starter with a little of everything."""
    if name == "valley":
        starter = load_scenario("starter").model_dump()
        lined = {"name": "lined", "canal": "east", "conveyance_efficiency": 0.9}
        reaches = [row | {"capacity_m3_s": 25} for row in (*starter["reaches"], lined)]
        modules = [
            {"name": "east", "reach": "lined", "area_ha": 3000, "efficiency": 0.8},
            {"name": "upland", "wells_only": True, "area_ha": 1000, "efficiency": 0.95},
        ]
        field = {"name": "field", "module": "upland", "count": 10, "capacity_hm3": 2}
        added = {
            "reaches": reaches,
            "modules": [*starter["modules"], *modules],
            "wells": [*starter["wells"], field | {"salinity_ds_m": 0.8}],
        }
        return Scenario(**starter | added | {"aquifer": None, "variants": {}, "provenance": {}})
    yaqui = load_scenario("yaqui")
    return yaqui if name == "yaqui" else change(yaqui, set={"crops.*.usual_area_ha": None})


def varied_year(base: Scenario, number: int, kind: str | None = None) -> VariedYear:
    rng, kind = np.random.default_rng(number), kind or KINDS[number % len(KINDS)]
    size = round(sum(module.area_ha for module in base.modules) / LAND_HA, 3)
    scale = {f"crops.{crop.name}.price_per_t": rng.uniform(0.9, 1.2) for crop in base.crops}
    values: dict[str, Any] = {}
    standing_ha = None
    record = full_record(base).volumes_hm3
    by_total = np.argsort(record.sum(axis=(1, 2)))
    inflow, fill, limit = record[rng.choice(by_total)], (0.2, 1.0), rng.uniform(300, 2600)
    match kind:
        case "wet":
            inflow, fill, limit = record[rng.choice(by_total[-15:])], (0.7, 1.0), limit + 1000
        case "drought":
            inflow, fill, limit = record[rng.choice(by_total[:10])], (0.15, 0.45), limit + 500
        case "near-empty":
            inflow, fill = record[rng.choice(by_total[:25])], (0.0, 0.2)
        case "salty wells":
            scale["wells.*.salinity_ds_m"] = rng.uniform(2, 5)
            values["district.max_leaching_fraction"] = 1.0
        case "dear energy":
            scale["pumping.energy_price_per_kwh"] = rng.uniform(3, 15)
        case "leaching limit":
            scale["wells.*.salinity_ds_m"] = rng.uniform(2, 4)
            values["district.max_leaching_fraction"] = rng.uniform(0.29, 0.34)
        case "canal limits":
            scale["reaches.*.capacity_m3_s"] = rng.uniform(0.2, 0.45)
            values["pumping.peak_month_share"] = rng.uniform(0.12, 0.22)
        case "release limits":
            values["district.max_monthly_release_hm3"] = rng.uniform(150, 300) * size
            values["district.min_monthly_release_hm3"] = rng.uniform(10, 50) * size
            values["district.min_annual_release_hm3"] = rng.uniform(500, 1200) * size
        case "real dam":
            inflow, fill = record[rng.choice(by_total[: len(record) // 2])], (0.1, 0.7)
            values = _real_dams(base, rng, float(np.median(record.sum(axis=(1, 2)))))
        case "pumping cap":
            capacity = sum(well.total_capacity_hm3 for well in base.wells)
            values["pumping.annual_cap_hm3"] = cap = rng.uniform(0.3, 0.8) * capacity
            values["pumping.base_hm3"] = rng.uniform(0.3, 0.9) * cap
            inflow, fill = record[rng.choice(by_total[:25])], (0.1, 0.6)
        case "orchards":
            inflow, fill = record[rng.choice(by_total[:25])], (0.0, 0.3)
            scale["wells.*.capacity_hm3"] = rng.uniform(0.05, 0.6)
            trees = np.array([crop.season == "perennial" for crop in base.crops])
            standing_ha = trees * [c.max_area_ha * rng.uniform(0.6, 1) for c in base.crops]
            for c in np.flatnonzero(trees):
                crop = base.crops[c]
                values[f"crops.{crop.name}.replanting_cost_per_ha"] = 3 * crop.cost_per_ha
        case "revision":
            inflow, fill = record[rng.choice(by_total[:25])], (0.15, 0.6)
    scenario = change(base, set=values, scale=scale)
    basin = Basin(scenario)
    lift = rng.uniform(5, 60, len(scenario.wells))
    storage = basin.reservoirs["capacity_hm3"] * rng.uniform(*fill, len(basin.reservoirs))
    reservoirs = basin.reservoirs_in(float(inflow.sum()))
    conditions = Conditions(
        limit * size, basin.group_mean(lift), storage, inflow, reservoirs, standing_ha=standing_ha
    )
    return VariedYear(kind, scenario, conditions, lift)


def _real_dams(base: Scenario, rng: np.random.Generator, median_hm3: float) -> dict[str, Any]:
    """Flood limits, instream flows that fall in a dry year, and areas from a table."""
    values: dict[str, Any] = {}
    for dam in base.reservoirs:
        flows = median_hm3 / 12 * rng.uniform(0, 0.4, 12) / len(base.reservoirs)
        shape = zip((0.1, 0.4, 1), (0.3, 0.6, 1), strict=True)
        own = {
            "flood_limit_hm3": (dam.capacity_hm3 * rng.uniform(0.4, 1, 12)).tolist(),
            "instream_flow_hm3": flows.tolist(),
            "dry_instream_flow_hm3": (flows / 2).tolist(),
            "dry_year_below_hm3": 0.7 * median_hm3,
            "area_table": [
                {"storage_hm3": full * dam.capacity_hm3, "area_km2": wet * dam.full_area_km2}
                for full, wet in shape
            ],
            "full_area_km2": 0,
        }
        values |= {f"reservoirs.{dam.name}.{key}": value for key, value in own.items()}
    return values


def planner_for(scenario: Scenario) -> Planner:
    basin = Basin(scenario)
    return Planner(basin, Options(), np.full(len(basin.groups), 20.0))


def revised(planner: Planner, opening: Plan, rng: np.random.Generator) -> Plan:
    """The plan for the rest of a year that, some months in, brings and allows less water."""
    known, point, month = opening.point.year.known, opening.point, int(rng.integers(2, 8))
    assert known.inflow_hm3 is not None
    released = float(point.release_hm3[:month].sum())
    inflow = known.inflow_hm3.copy()
    inflow[month:] *= rng.uniform(0.1, 0.8)
    later = replace(
        known,
        limit_hm3=released + (known.limit_hm3 - released) * rng.uniform(0.4, 1),
        storage_hm3=point.storage.storage_hm3[month - 1].copy(),
        inflow_hm3=inflow,
        past=Schedule(opening).past(month, planner.basin.sowing_month < month, released),
    )
    return planner.revise(opening, later)
