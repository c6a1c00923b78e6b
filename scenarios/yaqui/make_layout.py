"""Write the district's layout: modules, wells, canal reaches and the aquifer's grid.

The sketch is invented: a coastal plain with the sea to the south and the dam to the north. Only
these totals come from sources: the plain's area, its stored water and potential evapotranspiration,
the modules' number and area, the wells' number and capacity, the range of their salinity, and the
conveyance efficiency at the usual release. Three values are calibrated; see scenario.toml.

Run `python make_layout.py` to write the six tables again, beside this file.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2

SEED = 2006
ROWS, COLUMNS, CELL_KM = 28, 50, 2.323  # 1,260 active cells, and so 6,800 km2
MODULES, DISTRICT_HA, MODULE_EFFICIENCY = 42, 220_000, 0.78
POND_ROWS = 5
MODULE_WELLS, CANAL_WELLS = 222, 111
MODULE_WELLS_HM3, CANAL_WELLS_HM3 = 300, 150
SALINITY_DS_M = (1.08, 2.09)
POTENTIAL_ET_MM, CROP_ET_MM = 2000, 700  # rain and irrigation meet the second on the fields

USUAL_RELEASE_HM3, CONVEYANCE = 2000.0, 0.642
CROPS = pd.read_csv(Path(__file__).with_name("crops.csv")).dropna(subset="usual_area_ha")
MONTH_SHARES = np.average(CROPS.filter(like="_mm"), axis=0, weights=CROPS.usual_area_ha)
MONTH_SHARES /= MONTH_SHARES.sum()
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
PEAK_MONTH_HM3 = 600.0
SLOPE, ROUGHNESS, BED_THICKNESS_M, MIN_FLOW_M3_S = 0.0002, 0.025, 2.0, 1.0

# Length in km, number of reaches, and the course as (row, column) points.
CANALS = {
    "alto": (120, 5, [(7, 21), (10, 27), (11, 36), (15, 40), (20, 38), (17, 33), (15, 27)]),
    "bajo": (100, 5, [(8, 20), (14, 22), (19, 19), (22, 22), (21, 29), (23, 35), (23, 38)]),
    "colonias": (40, 2, [(8, 19), (12, 15), (17, 13), (22, 14)]),
}

# Calibrated. The drains' is Hooghoudt's 8 T / L^2 over a cell, for ditches 485 m apart.
SHALLOW_VERTICAL_M_DAY, DRAIN_M2_DAY, SEA_M2_DAY = 0.0009, 22_000, 2000

# The top layer holds the water table, so its storativity is a specific yield. At that yield, the
# saturated layers hold about 100,000 hm3.
LAYERS = pd.DataFrame(
    [
        ("shallow", 30, 4, SHALLOW_VERTICAL_M_DAY, 0.10),
        ("middle", 50, 15, 0.05, 0.001),
        ("deep", 75, 15, 0.1, 0.001),
    ],
    columns=[
        "name",
        "thickness_m",
        "conductivity_m_day",
        "vertical_conductivity_m_day",
        "storativity",
    ],
)


def share_out(total: int, weights: np.ndarray) -> np.ndarray:
    """Whole numbers in proportion to the weights that add up to the total exactly."""
    return np.diff(np.round(total * np.cumsum(weights) / weights.sum()), prepend=0).astype(int)


def make_plain() -> pd.DataFrame:
    """The active cells, between a wavy coast and the curved foot of the mountains."""
    row, column = np.mgrid[1 : ROWS + 1, 1 : COLUMNS + 1]
    across = (column - (COLUMNS + 1) / 2) / (COLUMNS / 2)
    shore = np.round(ROWS - 0.6 - 2 * across**2 + 0.7 * np.sin(column / 3.5)).clip(max=ROWS)
    active = (row <= shore) & (row >= 0.6 + 8 * across**4)
    inland_km = CELL_KM * (ROWS - 0.1 - 2 * across**2 - row).clip(min=0)
    plain = pd.DataFrame(
        {
            "row": row[active],
            "column": column[active],
            "surface_m": (2 + 0.6 * inland_km + 0.01 * inland_km**2)[active].round(2),
            "coast": (row == shore)[active],
        }
    )
    distance = ((plain.row - 17.5) / 8) ** 4 + ((plain.column - 26) / 15) ** 4
    plain["district"] = distance.rank(method="first") <= DISTRICT_HA / (100 * CELL_KM**2)
    return plain


def trace_canals() -> pd.DataFrame:
    """The cells under each reach, weighted by the length of canal in them."""
    points = []
    for canal, (_, count, course) in CANALS.items():
        corners = np.array(course, dtype=float)
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
        for share in (np.arange(100 * count) + 0.5) / (100 * count):
            row, column = (round(np.interp(share * along[-1], along, x)) for x in corners.T)
            points.append((f"{canal}_{int(share * count) + 1}", row, column))
    table = pd.DataFrame(points, columns=["name", "row", "column"])
    return table.groupby(["name", "row", "column"]).size().rename("weight").reset_index()


def make_modules(
    plain: pd.DataFrame, canals: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compact groups of district cells, each fed by the nearest reach, and their cells."""
    fields = plain.loc[plain.district, ["row", "column"]]
    centres, group = kmeans2(fields.to_numpy(float), MODULES, iter=30, minit="++", seed=rng)
    west_to_east = np.argsort(centres[:, 1])
    names = np.array([f"module_{k + 1:02}" for k in range(MODULES)])
    gaps = centres[west_to_east, None] - canals[["row", "column"]].to_numpy()
    area_ha = share_out(DISTRICT_HA, np.bincount(group)[west_to_east])
    efficiency = rng.uniform(-0.04, 0.04, MODULES)
    efficiency += MODULE_EFFICIENCY - np.average(efficiency, weights=area_ha)
    modules = pd.DataFrame(
        {
            "name": names,
            "reach": canals.name.to_numpy()[np.linalg.norm(gaps, axis=2).argmin(axis=1)],
            "area_ha": area_ha,
            "efficiency": efficiency.round(3),
        }
    )
    return modules, fields.assign(name=names[np.argsort(west_to_east)[group]], weight=1)


def canal_loss_hm3(reaches: pd.DataFrame, conductivity_m_day: float) -> float:
    """A year's seepage, if every hectare gets an equal share of what the usual release delivers."""
    seconds = MONTH_DAYS * 86400
    delivered_m3 = USUAL_RELEASE_HM3 * 1e6 * CONVEYANCE / MODULE_EFFICIENCY
    per_ha, loss = delivered_m3 * MONTH_SHARES / seconds / DISTRICT_HA, 0.0
    for _, canal in reaches[::-1].groupby("canal"):
        flow = np.zeros(12)
        for reach in canal.itertuples():  # from the tail
            needed = flow = flow + per_ha * reach.own_ha
            depth = 0.0
            for _ in range(20):
                rate, perimeter = np.hypot(flow, MIN_FLOW_M3_S), reach.width_m + 2 * depth
                depth = (ROUGHNESS * rate / SLOPE**0.5) ** 0.6 * perimeter**0.4 / reach.width_m
                leak = conductivity_m_day / 86400 * (1 + depth / BED_THICKNESS_M)
                flow = needed * np.exp(leak * perimeter * reach.length_km * 1000 / rate)
            loss += float((flow - needed) @ seconds) / 1e6
    return loss


def make_reaches(modules: pd.DataFrame) -> pd.DataFrame:
    """Reaches sized for the land that they serve, with a bed that gives the known conveyance."""
    reaches = pd.DataFrame(
        [
            (f"{canal}_{order}", canal, order, length_km / count)
            for canal, (length_km, count, _) in CANALS.items()
            for order in range(1, count + 1)
        ],
        columns=["name", "canal", "order", "length_km"],
    )
    reaches["own_ha"] = reaches.name.map(modules.groupby("reach").area_ha.sum()).fillna(0)
    reaches["served_ha"] = reaches[::-1].groupby("canal").own_ha.cumsum()
    peak_m3_s = PEAK_MONTH_HM3 * 1e6 / (30 * 86400) * reaches.served_ha / DISTRICT_HA
    reaches["width_m"] = (3.5 * peak_m3_s**0.5).round()
    wanted_hm3 = USUAL_RELEASE_HM3 * (1 - CONVEYANCE / MODULE_EFFICIENCY)
    conductivity = 0.1
    for _ in range(20):
        conductivity *= wanted_hm3 / canal_loss_hm3(reaches, conductivity)
    return reaches.drop(columns=["own_ha", "served_ha"]).assign(
        slope=SLOPE,
        roughness=ROUGHNESS,
        bed_conductivity_m_day=round(conductivity, 4),
        bed_thickness_m=BED_THICKNESS_M,
        min_flow_m3_s=MIN_FLOW_M3_S,
        capacity_m3_s=np.ceil(1.25 * peak_m3_s),
    )


def make_wells(
    fields: pd.DataFrame, canals: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Wells and their cells. They are denser inland, and saltier toward the sea."""
    sites = []
    for key, cells, count, hm3 in (
        ("module", fields, MODULE_WELLS, MODULE_WELLS_HM3),
        ("reach", canals, CANAL_WELLS, CANAL_WELLS_HM3),
    ):
        one_each = cells.groupby("name").sample(1, random_state=rng)
        odds = ROWS - cells.row
        others = cells.sample(count - len(one_each), replace=True, weights=odds, random_state=rng)
        chosen = pd.concat([one_each, others]).sort_values(["name", "row", "column"])
        capacity = share_out(1000 * hm3, rng.uniform(0.6, 1.4, count)) / 1000
        sites.append(chosen.rename(columns={"name": key}).assign(capacity_hm3=capacity))
    wells = pd.concat(sites, ignore_index=True)
    salt = wells.row + rng.normal(0, 3, len(wells))
    drawdown_m = rng.uniform(10, 20, len(wells))  # at 100 L/s, which is 8,640 m3 a day
    wells = wells.assign(
        name=[f"well_{k + 1:03}" for k in range(len(wells))],
        salinity_ds_m=np.interp(salt, (salt.min(), salt.max()), SALINITY_DS_M).round(2),
        specific_capacity_m2_day=(8640 / drawdown_m).round(),
        layer=rng.integers(2, len(LAYERS) + 1, len(wells)),
        weight=1,
    )
    columns = ["module", "reach", "capacity_hm3", "salinity_ds_m", "specific_capacity_m2_day"]
    return wells[["name", *columns]], wells


def make_grid(plain: pd.DataFrame, canals: pd.DataFrame) -> pd.DataFrame:
    """Ditches drain the fields and the canal banks; the mountain front adds recharge."""
    cells = pd.MultiIndex.from_frame(plain[["row", "column"]])
    drained = plain.district | cells.isin(pd.MultiIndex.from_frame(canals[["row", "column"]]))
    mountain_front = plain.row == plain.groupby("column").row.transform("min")
    return plain[["row", "column", "surface_m"]].assign(
        recharge_mm=np.where(mountain_front, 100, 5),
        evapotranspiration_mm=POTENTIAL_ET_MM - plain.district * CROP_ET_MM,
        extinction_depth_m=2.0,
        drain_depth_m=np.where(drained, 2.5, 0),
        drain_conductance_m2_day=np.where(drained, DRAIN_M2_DAY, 0),
        sea_conductance_m2_day=np.where(plain.coast, SEA_M2_DAY, 0),
    )


def make_tables() -> dict[str, pd.DataFrame]:
    """The six tables, by file name."""
    rng = np.random.default_rng(SEED)
    plain, canals = make_plain(), trace_canals()
    modules, fields = make_modules(plain, canals, rng)
    wells, screens = make_wells(fields, canals, rng)
    links = [
        fields.sort_values(["name", "row", "column"]).assign(kind="module", layer=1),
        canals.assign(kind="reach", layer=1),
        screens.assign(kind="well"),
        # Under the fields the water table stands at the drains, so ponds lie on the upland.
        plain[plain.row <= POND_ROWS].assign(kind="pond", name="ponds", layer=1, weight=1),
        # Sea water would enter by the pumped layers, so the coast is watched in the deepest.
        plain[plain.coast].assign(kind="coast", name="coast", layer=len(LAYERS), weight=1),
    ]
    return {
        "modules.csv": modules,
        "wells.csv": wells,
        "reaches.csv": make_reaches(modules),
        "cells.csv": pd.concat(links)[["kind", "name", "layer", "row", "column", "weight"]],
        "grid.csv": make_grid(plain, canals),
        "layers.csv": LAYERS,
    }


if __name__ == "__main__":
    for file_name, frame in make_tables().items():
        frame.to_csv(Path(__file__).with_name(file_name), index=False, lineterminator="\n")
