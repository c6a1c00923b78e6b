"""Seeded Yaqui years of eight kinds, each made to stress another part of the planner."""

import numpy as np

from abm.basin import Basin
from abm.options import Options
from abm.planner import Conditions, Plan, Planner
from abm.scenario import Scenario, change, full_record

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


def varied_year(base: Scenario, number: int) -> tuple[str, Scenario, Conditions, np.ndarray]:
    """Year `number`: its kind, its scenario, the planner's conditions and each well's lift."""
    rng, kind = np.random.default_rng(number), KINDS[number % len(KINDS)]
    scale = {f"crops.{crop.name}.price_per_t": rng.uniform(0.9, 1.2) for crop in base.crops}
    values = {}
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
            values["district.max_monthly_release_hm3"] = rng.uniform(150, 300)
            values["district.min_monthly_release_hm3"] = rng.uniform(10, 50)
            values["district.min_annual_release_hm3"] = rng.uniform(500, 1200)
    scenario = change(base, set=values, scale=scale)
    basin = Basin(scenario)
    lift = rng.uniform(5, 60, len(scenario.wells))
    storage = basin.reservoirs["capacity_hm3"] * rng.uniform(*fill, len(basin.reservoirs))
    return kind, scenario, Conditions(limit, basin.group_mean(lift), storage, inflow), lift


def plan_year(scenario: Scenario, conditions: Conditions, explain: bool = False) -> Plan:
    basin = Basin(scenario)
    return Planner(basin, Options(), np.full(len(basin.groups), 20.0)).plan(conditions, explain)
