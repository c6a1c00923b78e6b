"""What must hold in any basin, checked from the result tables alone."""

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from abm.options import Options
from abm.rules import LinearRule
from abm.run import run
from abm.scenario.schema.values import by_month
from tests.abm.basins import basin, crop, dam, module, reach, well


def real_dam(rng, capacity):
    storages, areas = np.linspace(0.1, 1, 4) * capacity, np.sort(rng.uniform(0, capacity / 10, 4))
    return {
        "flood_limit_hm3": (capacity * np.minimum(rng.uniform(0.5, 1.3, 12), 1)).tolist(),
        "min_storage_hm3": rng.uniform(0, capacity / 5, 12).tolist(),
        "instream_flow_hm3": rng.uniform(0, 0.1, 12).tolist(),
        "evaporation_mm": rng.uniform(-60, 250, 12).tolist(),
        "area_table": [
            {"storage_hm3": s, "area_km2": a} for s, a in zip(storages, areas, strict=True)
        ],
    }


def random_basin(seed):
    """A tree of reservoirs with dry months and negative inflows, over leaky canals."""
    rng = np.random.default_rng(seed)

    def some(high, size=None):
        return (rng.uniform(0, high, size) * (rng.random(size) < 0.7) + np.zeros(())).tolist()

    dams, extras = [], np.random.default_rng([seed, 1])
    for k in range(rng.integers(1, 5)):
        capacity = rng.uniform(3, 30)
        dams.append(
            dam(
                name=f"dam{k}",
                downstream=f"dam{rng.integers(k)}" if k else None,
                capacity_hm3=capacity,
                initial_storage_hm3=some(capacity),
                min_storage_hm3=some(capacity / 4),
                full_area_km2=some(capacity / 10),
                evaporation_mm=some(250, 12),
                rain_mm=some(60, 12),
                fixed_release_hm3=some(0.2, 12),
                channel_loss_fraction=some(0.1),
            )
            | (real_dam(extras, capacity) if seed % 3 == 1 else {})
        )
    reaches = [
        reach(name=f"r{r}", canal=f"c{r % 2}", order=r, width_m=3, bed_conductivity_m_day=some(0.2))
        for r in range(rng.integers(1, 5))
    ]
    modules = [
        module(name=f"m{m}", reach=f"r{rng.integers(len(reaches))}", efficiency=rng.uniform(0.6, 1))
        for m in range(rng.integers(1, 4))
    ]
    targets = [{"module": m["name"]} for m in modules]
    targets += [{"module": None, "reach": r["name"]} for r in reaches]
    wells = [
        well(name=f"w{w}", capacity_hm3=some(3), salinity_ds_m=some(4), **rng.choice(targets))
        for w in range(rng.integers(0, 6))
    ]
    crops = [
        crop(
            name=f"crop{c}",
            season=rng.choice(["winter", "summer", "perennial"]),
            min_area_ha=some(100),
            max_area_ha=rng.uniform(100, 2000),
            cost_per_ha=rng.uniform(500, 2100),
            salt_threshold_ds_m=rng.uniform(1, 4),
            irrigation_mm=some(150, 12),
        )
        for c in range(rng.integers(1, 4))
    ]
    wanted = {"min_monthly_release_hm3": extras.uniform(0, 0.3)} if seed % 5 == 2 else {}
    capped = {"annual_cap_hm3": extras.uniform(0, 3)} if seed % 7 == 3 else {}
    if seed % 4 == 3:
        crops[0] |= {"usual_area_ha": max(crops[0]["max_area_ha"] / 4, crops[0]["min_area_ha"])}
    return basin(
        rng.lognormal(-0.7, 1.3, (48, len(dams))) - 0.15,
        reservoirs=dams,
        reaches=reaches,
        modules=modules,
        wells=wells,
        crops=crops,
        pumping={"energy_price_per_kwh": some(0.3), "peak_month_share": rng.uniform(0.1, 0.4)}
        | capped,
        district={"river_salinity_ds_m": 0.5, "max_leaching_fraction": rng.uniform(0.27, 0.5)}
        | wanted,
    ), LinearRule(some(1), some(15))


def check_run(seed, forecast):
    scenario, rule = random_basin(seed)
    tables = run(scenario, rule, options=Options(forecast=forecast), detail=True).tables
    annual, months, canals = tables["annual"], tables["reservoirs"], tables["canals"]
    dams = {reservoir.name: reservoir for reservoir in scenario.reservoirs}

    capacity = pd.Series(
        by_month(dams[row.reservoir].flood_limit_hm3 or dams[row.reservoir].capacity_hm3)[
            int(row.month[-2:]) - 1
        ]
        for row in months.itertuples()
    )
    assert months.storage_end_hm3.between(0, capacity).all()
    assert (months.storage_end_hm3 == capacity)[months.spill_hm3 > 1e-9].all()
    lost = months.reservoir.map(lambda n: dams[n].channel_loss_fraction if n != "dam0" else 1)
    leaving = (months.release_hm3 + months.spill_hm3 + months.instream_flow_hm3) * lost
    leaving += months.evaporation_hm3 + months.fixed_release_hm3
    start = sum(reservoir.initial_storage_hm3 for reservoir in dams.values())
    end = start + (months.inflow_hm3 + months.rain_hm3 - leaving).sum()
    assert annual.storage_end_hm3.iloc[-1] == approx(end, abs=1e-8)
    assert (canals.drop(columns=["month", "reach"]) >= 0).all(axis=None)

    assert (annual.allocation_hm3 <= annual.allocation_limit_hm3 + 1e-9).all()
    assert annual.converged.all()
    if forecast is None:
        assert annual.allocation_hm3.values == approx(annual.planned_allocation_hm3, abs=1e-4)
        assert annual.profit.values == approx(annual.planned_profit, rel=1e-5, abs=10)
        full = annual[annual.irrigation_shortfall_hm3 == 0]
        assert full.irrigated_ha.values == approx(full.planted_ha, abs=0.5)
    else:
        assert (annual.irrigated_ha <= annual.planted_ha + 1e-9).all()
    return annual


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.sampled_from([None, None, 70]))
@example(56, 70)  # rain on the lakes makes the best storages interior, and steps swing round them
@example(9041, 70)  # no solver reaches its tolerance on one step
@example(4864, 70)  # steps creep along a missed minimum
@example(84, 70)  # the reservoirs run dry, and only evaporation seems to leave water over
def test_any_basin_conserves_water_and_keeps_its_plan(seed, forecast):
    check_run(seed, forecast)
