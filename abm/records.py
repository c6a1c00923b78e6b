"""What a run records each year, through Mesa's DataCollector, and the tables made from it."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from abm.agents import ReservoirMonth
from abm.delivery import SEEPAGE, Harvest
from abm.indices import INDICES, compute_indices
from abm.planner.limits import Limit, binding_limits

if TYPE_CHECKING:
    from abm.model import BasinModel

SCORED = [
    "water_year", "available_storage_hm3", "allocation_limit_hm3", "allocation_hm3",
    "pumping_hm3", "spill_hm3", "irrigated_ha", "irrigated_fraction", "profit",
    "min_water_table_depth_m", "coastal_head_difference_m", "inflow_hm3", "storage_end_hm3",
    "planted_ha", "rationed_hm3", "converged", "convex_steps", "solver_retries",
]  # fmt: skip
DETAILED = [
    "expected_inflow_hm3", "planned_allocation_hm3", "planned_profit", "pumping_cost",
    "seepage_hm3", "percolation_hm3", "fixed_release_shortfall_hm3",
    "min_storage_shortfall_hm3", "min_release_shortfall_hm3", "min_area_shortfall_ha",
    "irrigation_shortfall_hm3",
    "shadow_price_surface_water_per_hm3", "shadow_price_pumping_capacity_per_hm3",
    "shadow_price_land_per_ha", "binding_constraints",
]  # fmt: skip
CANAL_COLUMNS = [
    "inflow_hm3", "pumped_hm3", "seepage_hm3", "diverted_hm3", "outflow_hm3", "salinity_ds_m",
]  # fmt: skip
TABLES = {
    "crops": ["water_year", "crop", "planted_ha", "irrigated_ha", "relative_yield", "margin"],
    "constraints": ["water_year", *Limit._fields],
    "shortfalls": ["water_year", "constraint", "item", "shortfall", "unit"],
}
# Smaller shortfalls are the solver's rounding.
LEAST_SHORTFALL = {"hm3": 1e-3, "ha": 0.1}


class Recorder:
    """With detail, the collector also holds the indices of the run so far."""

    def __init__(self, model: "BasinModel") -> None:
        self._model = model
        self._row: dict[str, Any] = {}
        self._ledgers: list[np.ndarray] = []
        names = SCORED + DETAILED + INDICES if model.detail else SCORED
        self.collector = mesa.DataCollector(
            {name: partial(self._value, name) for name in names},
            tables=TABLES if model.detail else None,
        )

    def _value(self, name: str, model: "BasinModel") -> Any:
        return self._row.get(name, np.nan)

    def record_year(self, harvest: Harvest) -> None:
        model, basin, planner = self._model, self._model.basin, self._model.planner
        plan, aquifer, outlet = planner.plan, model.aquifer.run, model.reservoirs[-1].months[-12:]
        allocation = sum(month.release_hm3 for month in outlet)
        crops = basin.crops
        margin = plan.area_ha * (
            crops["revenue_per_ha"] * harvest.relative_yield - crops["net_cost_per_ha"]
        )
        pumping_cost = harvest.pumping_work_hm3_m * basin.cost_per_hm3_m
        irrigated = float(harvest.watered_ha.sum())
        self._row = {
            "water_year": model.flows.first_year + model.year,
            "available_storage_hm3": planner.available_storage_hm3,
            "allocation_limit_hm3": planner.limit_hm3,
            "allocation_hm3": allocation,
            "pumping_hm3": float(plan.flows.pumped_hm3.sum()),
            "spill_hm3": sum(month.spill_hm3 for month in outlet),
            "irrigated_ha": irrigated,
            "irrigated_fraction": irrigated / basin.irrigable_ha,
            "profit": float(margin.sum()) - pumping_cost - basin.scenario.district.fixed_cost,
            "min_water_table_depth_m": aquifer.min_water_table_depth_m() if aquifer else np.nan,
            "coastal_head_difference_m": aquifer.coastal_head_difference_m() if aquifer else np.nan,
            "inflow_hm3": float(model.inflow_hm3[model.year].sum()),
            "storage_end_hm3": sum(reservoir.storage_hm3 for reservoir in model.reservoirs),
            "planted_ha": float(plan.area_ha.sum()),
            "rationed_hm3": _visible(sum(planner.request_hm3) - allocation, "hm3"),
            "converged": plan.converged,
            "convex_steps": plan.steps,
            "solver_retries": plan.retries,
        }
        if model.detail:
            self._row["pumping_cost"] = pumping_cost
            self._explain(harvest, margin)
        self.collector.collect(model)

    def _explain(self, harvest: Harvest, margin: np.ndarray) -> None:
        model, row, plan = self._model, self._row, self._model.planner.plan
        assert plan.prices is not None
        self._ledgers.append(model.canal_ledger.copy())
        by_crop = plan.area_ha, harvest.watered_ha, harvest.relative_yield, margin
        for crop in zip(model.basin.crop_names, *by_crop, strict=True):
            self._add("crops", crop)
        limits = binding_limits(plan)
        for limit in limits:
            self._add("constraints", limit)
        row |= {name: 0.0 for name in DETAILED if "shortfall" in name}
        for constraint, item, amount, unit in self._shortfalls():
            if _visible(amount, unit):
                self._add("shortfalls", (constraint, item, amount, unit))
                if constraint != "rationing":
                    row[f"{constraint}_shortfall_{unit}"] += amount
        series = self.collector.model_vars
        so_far = [
            np.array([*series[name], row[name]])
            for name in ("irrigated_fraction", "spill_hm3", "allocation_hm3")
        ]
        row |= asdict(
            compute_indices(so_far[0], so_far[1], so_far[2], model.basin.scenario.indices)
        )
        row |= {f"shadow_price_{name}": price for name, price in asdict(plan.prices).items()}
        row |= {
            "expected_inflow_hm3": float(model.planner.expected_hm3.sum()),
            "planned_allocation_hm3": plan.point.allocation_hm3,
            "planned_profit": plan.profit,
            "seepage_hm3": float(model.canal_ledger[:, :, SEEPAGE].sum()),
            "percolation_hm3": float(harvest.percolation_hm3.sum()),
            "binding_constraints": " ".join(dict.fromkeys(limit.constraint for limit in limits)),
        }

    def _shortfalls(self) -> list[tuple[str, str, float, str]]:
        model, basin = self._model, self._model.basin
        plan, found = model.planner.plan, []
        for agent, reservoir in zip(model.reservoirs, basin.reservoirs, strict=True):
            months = agent.months[-12:]
            served = sum(month.fixed_release_hm3 for month in months)
            lowest = min(month.storage_end_hm3 for month in months)
            found += [
                ("fixed_release", agent.name, reservoir["fixed_release_hm3"].sum() - served, "hm3"),
                ("min_storage", agent.name, reservoir["min_storage_hm3"] - lowest, "hm3"),
            ]
        release = np.array([month.release_hm3 for month in model.reservoirs[-1].months[-12:]])
        found.append(("min_release", "district", basin.missing_release_hm3(release), "hm3"))
        missing = basin.crops["min_area_ha"] - plan.area_ha
        found += [("min_area", *crop, "ha") for crop in zip(basin.crop_names, missing, strict=True)]
        skipped = basin.crops["water_hm3_ha"][:, plan.point.year.skipped].sum(axis=1) @ plan.area_ha
        found.append(("irrigation", "district", skipped, "hm3"))
        return [*found, ("rationing", "district", self._row["rationed_hm3"], "hm3")]

    def _add(self, table: str, values: tuple[Any, ...]) -> None:
        row = zip(TABLES[table], (self._row["water_year"], *values), strict=True)
        self.collector.add_table_row(table, dict(row))

    def annual(self) -> dict[str, np.ndarray]:
        series = self.collector.model_vars
        return {name: np.array(values) for name, values in series.items() if name not in INDICES}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of a detailed run, up to its last whole year."""
        model, basin = self._model, self._model.basin
        count = 12 * len(self._ledgers)
        months = model.flows.months[:count].astype(str)

        def monthly(label: str, names: list[str], values: Any, columns: Any) -> pd.DataFrame:
            index = pd.MultiIndex.from_product([months, names], names=["month", label])
            values = np.reshape(values, (len(index), len(columns)))
            return pd.DataFrame(values, index, list(columns)).reset_index()

        balances = list(zip(*(agent.months[:count] for agent in model.reservoirs), strict=True))
        reservoirs = monthly("reservoir", basin.reservoir_names, balances, ReservoirMonth._fields)
        reservoirs.insert(3, "inflow_hm3", reservoirs.pop("inflow_hm3"))
        return {
            "annual": pd.DataFrame(self.annual()),
            "reservoirs": reservoirs,
            "canals": monthly("reach", basin.reach_names, self._ledgers, CANAL_COLUMNS),
            **{name: self.collector.get_table_dataframe(name) for name in TABLES},
        }


def _visible(shortfall: float, unit: str) -> float:
    return float(shortfall) if shortfall >= LEAST_SHORTFALL[unit] else 0.0
