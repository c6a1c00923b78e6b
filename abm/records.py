"""What a run records each year, through Mesa's DataCollector, and the tables made from it."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from abm.agents.reservoir import ReservoirMonth
from abm.delivery import ENTERING, LEAVING, PUMPED, SALT, SEEPAGE
from abm.fields import Harvest
from abm.indices import INDICES, compute_indices
from abm.physics import water_yield
from abm.planner.limits import Limit, binding_limits
from abm.shortfalls import LEAST, Shortfall, shortfalls
from abm.sums import over_year, total

if TYPE_CHECKING:
    from abm.model import BasinModel

SCORED = [
    "water_year", "available_storage_hm3", "allocation_limit_hm3", "allocation_hm3",
    "pumping_hm3", "spill_hm3", "irrigated_ha", "irrigated_fraction", "profit",
    "min_water_table_depth_m", "coastal_head_difference_m", "inflow_hm3", "storage_end_hm3",
    "planted_ha", "rationed_hm3", "converged", "convex_steps", "solver_retries",
    "max_drawdown_m", "groundwater_change_hm3", "recharge_hm3", "stream_depletion_hm3",
    "planned_irrigated_fraction", "replans",
]  # fmt: skip
DETAILED = [
    "expected_inflow_hm3", "planned_allocation_hm3", "planned_profit", "pumping_cost",
    "seepage_hm3", "percolation_hm3", "fixed_release_shortfall_hm3",
    "min_storage_shortfall_hm3", "min_release_shortfall_hm3", "min_area_shortfall_ha",
    "irrigation_shortfall_hm3",
    "shadow_price_surface_water_per_hm3", "shadow_price_pumping_capacity_per_hm3",
    "shadow_price_land_per_ha", "binding_constraints",
    "instream_flow_hm3", "instream_flow_shortfall_hm3", "bypass_hm3", "replanting_cost",
]  # fmt: skip
CANAL_COLUMNS = [
    "inflow_hm3", "pumped_hm3", "seepage_hm3", "diverted_hm3", "outflow_hm3", "salinity_ds_m",
]  # fmt: skip
DISTRICT_COLUMNS = ["allocation_hm3", "bypass_hm3", "pumping_hm3", "irrigation_shortfall_hm3"]
TABLES = {
    "crops": [
        "water_year", "crop", "planted_ha", "irrigated_ha", "relative_yield", "margin",
        "bearing_ha",
    ],
    "constraints": ["water_year", *Limit._fields],
    "shortfalls": ["water_year", *Shortfall._fields],
}  # fmt: skip


class Recorder:
    """With detail, the collector also holds the indices of the run so far."""

    def __init__(self, model: "BasinModel") -> None:
        self._model = model
        self._row: dict[str, Any] = {}
        self._ledgers: list[np.ndarray] = []
        self._district: list[tuple[np.ndarray, ...]] = []
        names = SCORED + DETAILED + INDICES if model.detail else SCORED
        self.collector = mesa.DataCollector(
            {name: partial(self._value, name) for name in names},
            tables=TABLES if model.detail else None,
        )

    def _value(self, name: str, model: "BasinModel") -> Any:
        return self._row.get(name, np.nan)

    def record_year(self, harvest: Harvest) -> None:
        model, basin, planner = self._model, self._model.basin, self._model.planner
        outlet, area = model.reservoirs[-1].last_year(), planner.schedule.area_ha
        water_year, opening = model.flows.first_year + model.year, planner.opening.point
        margin = self._margin(area, harvest.relative_yield)
        pumping_cost = harvest.pumping_work_hm3_m * basin.cost_per_hm3_m
        watered = area * harvest.watered_share * basin.irrigated
        irrigated, rationed = total(watered), total(planner.rationed_by_month_hm3)
        pumped = planner.schedule.pumped_hm3
        self._district.append((model.delivered_hm3, model.bypass_hm3, pumped, harvest.short_hm3))
        self._row = model.aquifer.close_year(water_year) | {
            "water_year": water_year,
            "available_storage_hm3": planner.available_storage_hm3,
            "allocation_limit_hm3": planner.limit_hm3,
            "allocation_hm3": planner.released_hm3,
            "pumping_hm3": total(over_year(pumped)),
            "spill_hm3": outlet.spill_hm3,
            "recharge_hm3": outlet.recharge_hm3,
            "irrigated_ha": irrigated,
            "irrigated_fraction": self._fraction(irrigated),
            "planned_irrigated_fraction": self._fraction(
                float((opening.area_ha - opening.dry_ha).dot(basin.irrigated))
            ),
            "profit": total(margin) - pumping_cost - basin.scenario.district.fixed_cost,
            "inflow_hm3": total(over_year(model.inflow_hm3[model.year])),
            "storage_end_hm3": sum(reservoir.storage_hm3 for reservoir in model.reservoirs),
            "planted_ha": total(area),
            "rationed_hm3": rationed if rationed >= LEAST["hm3"] else 0.0,
            "converged": all(plan.converged for plan in planner.plans),
            "convex_steps": sum(plan.steps for plan in planner.plans),
            "solver_retries": sum(plan.retries for plan in planner.plans),
            "replans": len(planner.plans) - 1,
        }
        if model.detail:
            self._row["pumping_cost"] = pumping_cost
            by_crop = area, watered, harvest.relative_yield, margin, self._bearing_ha(area)
            for crop in zip(basin.crop_names, *by_crop, strict=True):
                self._add("crops", crop)
            self._explain_year(harvest)
            self._explain_plan()
        self.collector.collect(model)

    def _fraction(self, irrigated_ha: float) -> float:
        basin = self._model.basin
        fraction = irrigated_ha / basin.irrigable_ha
        return min(fraction, 1.0) if basin.scenario.indices.cap_irrigated_fraction else fraction

    def _bearing_ha(self, area_ha: np.ndarray) -> np.ndarray:
        return area_ha - self._model.planner.young_ha

    def _margin(self, area_ha: np.ndarray, relative_yield: np.ndarray) -> np.ndarray:
        crops = self._model.basin.crops
        revenue = self._bearing_ha(area_ha) * crops["revenue_per_ha"] * relative_yield
        return revenue - area_ha * crops["net_cost_per_ha"] - self._model.planner.replanting_cost

    def _explain_year(self, harvest: Harvest) -> None:
        model, row = self._model, self._row
        self._ledgers.append(model.canal_ledger)
        row |= {name: 0.0 for name in DETAILED if "shortfall" in name}
        for shortfall in shortfalls(model, harvest):
            self._add("shortfalls", shortfall)
            if shortfall.constraint != "rationing":
                row[f"{shortfall.constraint}_shortfall_{shortfall.unit}"] += shortfall.shortfall
        series = self.collector.model_vars
        fraction, spill, allocation = (
            np.array([*series[name], row[name]])
            for name in ("irrigated_fraction", "spill_hm3", "allocation_hm3")
        )
        row |= asdict(compute_indices(fraction, spill, allocation, model.basin.scenario.indices))
        row |= {
            "seepage_hm3": float(model.canal_ledger[:, :, SEEPAGE].sum()),
            "percolation_hm3": float(harvest.percolation_hm3.sum()),
            "instream_flow_hm3": model.reservoirs[-1].last_year().instream_flow_hm3,
            "bypass_hm3": float(model.bypass_hm3.sum()),
            "replanting_cost": float(model.planner.replanting_cost.sum()),
        }

    def _explain_plan(self) -> None:
        plan, row = self._model.planner.opening, self._row
        assert plan.prices is not None and plan.point.year.known.inflow_hm3 is not None
        limits = binding_limits(plan)
        for limit in limits:
            self._add("constraints", limit)
        row |= {f"shadow_price_{name}": price for name, price in asdict(plan.prices).items()}
        row |= {
            "expected_inflow_hm3": float(plan.point.year.known.inflow_hm3.sum()),
            "planned_allocation_hm3": plan.point.allocation_hm3,
            "planned_profit": self.planned_profit(),
            "binding_constraints": " ".join(dict.fromkeys(limit.constraint for limit in limits)),
        }

    def planned_profit(self) -> float:
        """What the year's opening plan expects."""
        basin, point = self._model.basin, self._model.planner.opening.point
        watered = 1 - point.dry_ha / np.maximum(point.area_ha, 1e-300)
        yields = np.array([water_yield(*pair) for pair in zip(basin.crops, watered, strict=True)])
        margin = self._margin(point.area_ha, yields * (1 - point.salt_loss))
        return float(margin.sum()) - point.pumping_cost - basin.scenario.district.fixed_cost

    def _add(self, table: str, values: tuple[Any, ...]) -> None:
        row = zip(TABLES[table], (self._row["water_year"], *values), strict=True)
        self.collector.add_table_row(table, dict(row))

    def annual(self) -> dict[str, np.ndarray]:
        series = self.collector.model_vars
        return {name: np.array(values) for name, values in series.items() if name not in INDICES}

    def monthly(self) -> dict[str, np.ndarray]:
        """Series of the whole basin by (year, month), up to the last whole year."""
        model, years = self._model, len(self._district)
        sums = [[part.reshape(12, -1).sum(axis=1) for part in year] for year in self._district]
        district = np.reshape(sums, (years, len(DISTRICT_COLUMNS), 12)).swapaxes(0, 1)
        dams = np.array([agent.months[: 12 * years] for agent in model.reservoirs])
        dams = dams.reshape(len(dams), years, 12, len(ReservoirMonth._fields))
        by_dam = dict(zip(ReservoirMonth._fields, np.moveaxis(dams, -1, 0), strict=True))
        return {
            "inflow_hm3": model.inflow_hm3[:years].sum(axis=2),
            **dict(zip(DISTRICT_COLUMNS, district, strict=True)),
            **{
                name: by_dam[name][-1]
                for name in ("instream_flow_hm3", "spill_hm3", "recharge_hm3")
            },
            "storage_end_hm3": by_dam["storage_end_hm3"].sum(axis=0),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of a detailed run, up to its last whole year."""
        model, basin = self._model, self._model.basin
        count = 12 * len(self._ledgers)
        months = model.month_names[:count]

        def by_part(label: str, names: list[str], values: Any, columns: Any) -> pd.DataFrame:
            index = pd.MultiIndex.from_product([months, names], names=["month", label])
            values = np.reshape(values, (len(index), len(columns)))
            return pd.DataFrame(values, index, list(columns)).reset_index()

        balances = list(zip(*(agent.months[:count] for agent in model.reservoirs), strict=True))
        ledger = np.reshape(self._ledgers, (-1, model.canal_ledger.shape[-1]))
        flow = ledger[:, ENTERING] + ledger[:, PUMPED]
        salinity = np.divide(
            ledger[:, SALT], flow, np.full(len(flow), basin.river_ds_m), where=flow > 0
        )
        canals = np.column_stack([ledger[:, : LEAVING + 1], salinity])
        monthly = {name: series.ravel() for name, series in self.monthly().items()}
        return {
            "annual": pd.DataFrame(self.annual()),
            "monthly": pd.DataFrame({"month": months, **monthly}),
            "reservoirs": by_part(
                "reservoir", basin.reservoir_names, balances, ReservoirMonth._fields
            ),
            "canals": by_part("reach", basin.reach_names, canals, CANAL_COLUMNS),
            **{name: self.collector.get_table_dataframe(name) for name in TABLES},
        }
