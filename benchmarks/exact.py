"""Sets the planner against an exact answer: `python -m benchmarks.exact`.

In a basin with conveyance efficiencies, fresh wells without drawdown and a lake whose area grows
with its storage, the year is one linear programme. There each well may pump what it likes in each
month and any module may go short, so it shows what planning in spells gives up.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from abm.planner import Conditions
from abm.scenario import Scenario
from benchmarks.reference.district import column
from benchmarks.reference.problem import DRY_CHARGE
from benchmarks.years import planner_for

KINDS = ("allocation", "well peak", "outlet", "canal", "storage", "closure")
YEARS = range(300_000, 300_120)


def linear_basin(number: int) -> tuple[str, Scenario, float, np.ndarray]:
    """A kind, a one-year basin of two reaches and three modules, its limit and its wells' lifts."""
    rng, kind = np.random.default_rng(number), KINDS[number % len(KINDS)]
    draw = rng.uniform

    def crop(name: str, first: int, months: int) -> dict[str, Any]:
        depth = np.zeros(12)
        depth[first : first + months] = draw(50, 200, months)
        return {
            "name": name, "season": name, "max_area_ha": draw(1000, 3000), "yield_t_ha": 5,
            "price_per_t": draw(300, 600), "cost_per_ha": 1000, "irrigation_efficiency": 0.75,
            "salt_threshold_ds_m": 5, "salt_slope_pct_per_ds_m": 0, "ky": draw(0.8, 1.25),
            "irrigation_mm": depth.tolist(),
        }  # fmt: skip

    reaches = [
        {"name": name, "order": k + 1, "conveyance_efficiency": draw(0.8, 0.98)}
        | ({"capacity_m3_s": draw(0.6, 1.4) / (k + 1)} if kind == "canal" else {})
        for k, name in enumerate(("head", "tail"))
    ]
    modules = [
        {"name": name, "reach": reach, "area_ha": 1000, "efficiency": draw(0.7, 0.95)}
        for name, reach in (("a", "head"), ("b", "tail"), ("c", "tail"))
    ]
    places = [{"module": "a"}, {"module": "b"}, {"reach": "tail"}]
    wells = [{"name": f"w{k}", "capacity_hm3": draw(1, 6)} | at for k, at in enumerate(places)]
    most = np.full(12, draw(1.5, 4) if kind == "outlet" else 100)
    if kind == "closure":
        most[rng.integers(1, 9)] = 0
    lake = {
        "name": "lake", "capacity_hm3": 100, "min_storage_hm3": 5, "full_area_km2": 5,
        "initial_storage_hm3": draw(6, 15) if kind == "storage" else 90,
        "area_exponent": 1, "evaporation_mm": [100] * 12,
    }  # fmt: skip
    inflow = 0.2 + rng.exponential(1.5, (12, 1))
    scenario = Scenario.model_validate({
        "name": "linear", "reservoirs": [lake], "reaches": reaches, "modules": modules,
        "wells": wells, "crops": [crop("early", 0, 5), crop("late", 5, 5), crop("long", 2, 7)],
        "district": {"max_monthly_release_hm3": most.tolist()},
        "pumping": {
            "energy_price_per_kwh": 0.15,
            "peak_month_share": {"allocation": 1, "well peak": draw(0.09, 0.15)}.get(kind, 0.3),
        },
        "inflows": {
            "sites": ["lake"], "record_first_year": 2001, "water_year_start_month": 1,
            "volumes_hm3": inflow.tolist(),
        },
    })  # fmt: skip
    return kind, scenario, draw(5, 40), draw(10, 80, len(wells))


def exact_worth(s: Scenario, limit_hm3: float, lift_m: np.ndarray, shortages: bool) -> float:
    """The most profit less the charge on dry hectares. An array holds a row of coefficients on
    its last axis for each of its items, and the last coefficient is a constant."""
    crops, modules, wells, lake = s.crops, s.modules, s.wells, s.reservoirs[0]
    sizes = [len(crops), 12 * len(crops), 12 * len(wells), 12 * len(modules), 12]
    *parts, one = np.split(np.eye(sum(sizes) + 1), np.cumsum(sizes))
    area, one = parts[0], one[0]
    short, pumped, diverted, spill = (part.reshape(12, -1, one.size) for part in parts[1:])

    def pumped_into(key: str, name: str) -> np.ndarray:
        return np.array([getattr(w, key) == name for w in wells], float) @ pumped

    depth = column(crops, "irrigation_mm").T * 1e-5
    land, demand = column(modules, "area_ha"), depth @ area
    at_least_0 = [shortages * depth[:, :, None] * area - short]
    at_least_0 += [(depth > 0) @ -area + land.sum() * one]  # no season has a month without water
    at_least_0 += [np.outer(column(crops, "max_area_ha"), one) - area]
    lacking = 0 * demand
    for m, module in enumerate(modules):
        served = module.efficiency * (diverted[:, m] + pumped_into("module", module.name))
        at_least_0 += [demand * land[m] / land.sum() - served]
        lacking += at_least_0[-1]
    at_least_0 += [short.sum(1) - lacking]

    days, release = pd.date_range("2001", periods=12, freq="MS").days_in_month.values, 0 * demand
    for reach in reversed(s.reaches):
        taken = np.array([m.reach == reach.name for m in modules], float) @ diverted
        flow = (release + taken) / reach.conveyance_efficiency
        release = flow - pumped_into("reach", reach.name)
        at_least_0 += [release, np.outer((reach.capacity_m3_s or 1e3) * days * 0.0864, one) - flow]
    capacity = np.outer(column(wells, "capacity_hm3"), one)
    at_least_0 += [capacity - pumped.sum(0), capacity * s.pumping.peak_month_share - pumped]
    at_least_0 += [limit_hm3 * one - release.sum(0)]
    at_least_0 += [np.outer(column([s.district], "max_monthly_release_hm3"), one) - release]
    storage = lake.initial_storage_hm3 * one
    for t, (inflow,) in enumerate(s.inflows.volumes_hm3):
        kept = 1 - lake.evaporation_mm[t] / 1000 * lake.full_area_km2 / lake.capacity_hm3
        storage = kept * storage + inflow * one - release[t] - spill[t, 0]
        at_least_0 += [storage - lake.min_storage_hm3 * one, lake.capacity_hm3 * one - storage]

    revenue = column(crops, "yield_t_ha") * column(crops, "price_per_t")
    margin = revenue - column(crops, "cost_per_ha")
    per_dry_hm3 = np.maximum(column(crops, "ky") * revenue, DRY_CHARGE * margin) / depth.sum(0)
    per_pumped_hm3 = 2725 / s.pumping.efficiency * s.pumping.energy_price_per_kwh * lift_m
    worth = margin @ area - per_dry_hm3 @ short.sum(0) - per_pumped_hm3 @ pumped.sum(0)
    rows = np.vstack([limit.reshape(-1, one.size) for limit in at_least_0])
    answer = linprog(-worth[:-1], -rows[:, :-1], rows[:, -1])
    assert answer.success, answer.message
    return float(-answer.fun)


def check_exactly(number: int) -> dict[str, Any]:
    """How far the plan falls short of the best, and of the best that waters every crop in full."""
    kind, scenario, limit_hm3, lift_m = linear_basin(number)
    planner, storage = planner_for(scenario), column(scenario.reservoirs, "initial_storage_hm3")
    inflow = np.array(scenario.inflows.volumes_hm3)
    plan = planner.plan(Conditions(limit_hm3, planner.basin.group_mean(lift_m), storage, inflow))
    best, watered = (exact_worth(scenario, limit_hm3, lift_m, short) for short in (True, False))
    return {
        "year": number,
        "kind": kind,
        "gap": 1 - plan.point.value / best,
        "gap_if_watered": (watered - plan.point.value) / best,
        "converged": plan.converged,
    }


if __name__ == "__main__":
    table = pd.DataFrame(map(check_exactly, YEARS))
    gaps = table.groupby("kind", sort=False)[["gap", "gap_if_watered"]]
    print(gaps.agg(["min", "median", "mean", "max"]).to_string(float_format="{:.1e}".format))
    print(f"{(~table.converged).sum()} of {len(table)} years did not converge.")
