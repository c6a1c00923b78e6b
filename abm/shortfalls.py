"""What a year failed to give: to the other users, to the river and to the crops."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.fields import Harvest

if TYPE_CHECKING:
    from abm.model import BasinModel

# Smaller shortfalls are the solver's rounding.
LEAST = {"hm3": 1e-3, "ha": 0.1}


class Shortfall(NamedTuple):
    constraint: str
    item: str
    shortfall: float
    unit: str
    month: str = ""  # in which it was worst; blank for a limit on the whole year
    months: str = ""  # all in which it happened


def shortfalls(model: "BasinModel", harvest: Harvest) -> list[Shortfall]:
    return [row for row in _all(model, harvest) if row.shortfall >= LEAST[row.unit]]


def _all(model: "BasinModel", harvest: Harvest) -> Iterator[Shortfall]:
    basin, planner, year = model.basin, model.planner, model.planner.opening.point.year
    names = model.month_names[12 * model.year :][:12]

    def monthly(constraint: str, item: str, missing: np.ndarray, total: float) -> Shortfall:
        months = " ".join(names[missing >= LEAST["hm3"] / 12])
        worst = names[missing.round(3).argmax()] if months else ""
        return Shortfall(constraint, item, float(total), "hm3", worst, months)

    for k, (agent, dam) in enumerate(zip(model.reservoirs, basin.reservoirs, strict=True)):
        months = agent.months[-12:]
        missing = dam["fixed_release_hm3"] - [month.fixed_release_hm3 for month in months]
        yield monthly("fixed_release", agent.name, missing, missing.sum())
        missing = model.owed_instream_hm3[:, k] - [month.instream_flow_hm3 for month in months]
        yield monthly("instream_flow", agent.name, missing, missing.sum())
        missing = dam["min_storage_hm3"] - [month.storage_end_hm3 for month in months]
        yield monthly("min_storage", agent.name, missing, missing.max())
    missing = np.maximum(year.min_release_hm3 - model.delivered_hm3, 0)
    yearly = year.min_annual_hm3 - model.delivered_hm3.sum()
    yield monthly("min_release", "district", missing, max(missing.sum(), yearly))
    missing = basin.crops["min_area_ha"] - planner.schedule.area_ha
    for crop, area_ha in zip(basin.crop_names, missing.tolist(), strict=True):
        yield Shortfall("min_area", crop, area_ha, "ha")
    for constraint, missing in (
        ("irrigation", harvest.short_hm3.sum(axis=1)),
        ("rationing", planner.rationed_by_month_hm3),
    ):
        yield monthly(constraint, "district", missing, missing.sum())
