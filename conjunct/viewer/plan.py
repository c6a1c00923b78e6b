"""The year's plan as it stands, beside the opening plan and the last run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.planner.limits import binding_limits
from abm.shortfalls import LEAST
from conjunct.viewer import words
from conjunct.viewer.model import ViewModel


@dataclass(frozen=True)
class Bar:
    """`opening` is the first plan's value, and `ghost` the last run's in the same year."""

    label: str
    colour: str
    value: float
    opening: float
    ghost: float | None
    dry: float = 0.0

    @property
    def was_revised(self) -> bool:
        return abs(self.value - self.opening) > 0.01 * max(self.value, self.opening, 1.0)


def dry_ha(model: ViewModel) -> np.ndarray:
    """By crop, the area whose water does not come: as it fell out, or else as now planned."""
    if rows := model.rows("crops", model.year):
        dry = np.array([row["planted_ha"] - row["irrigated_ha"] for row in rows])
    else:
        dry = model.planner.plan.point.dry_ha
    return np.where(dry >= LEAST["ha"], dry * model.basin.irrigated, 0.0)


def plan_of(model: ViewModel, units: words.Units) -> dict[str, Any] | None:
    if not model.months_done or model.failure:
        return None
    planner, ended = model.planner, model.years_done - 1
    first_inflow = planner.opening.point.year.known.inflow_hm3
    assert first_inflow is not None
    return {
        "year": model.flows.first_year + model.year,
        "available_hm3": planner.available_storage_hm3,
        "allowed_hm3": planner.limit_hm3,
        "first_expected_hm3": float(first_inflow.sum()),
        "expected_hm3": float(planner.expected_hm3.sum()),
        "revisions": len(planner.plans) - 1,
        "planned_profit": model.recorder.planned_profit(),
        "profit": model.yearly("profit")[-1] if ended == model.year else None,
        "sources": (sources := _sources(model)),
        "most_hm3": _most_hm3(model, sources),
        "crops": _crops(model),
        "limits": words.limit_sentences(binding_limits(planner.opening), units),
        "converged": all(plan.converged for plan in planner.plans),
        "ended": model.flows.first_year + ended,
        "shortfalls": [words.shortfall_sentence(r, units) for r in model.rows("shortfalls", ended)],
    }


def _sources(model: ViewModel) -> list[Bar]:
    planner, ghost = model.planner, model.tab.ghost
    schedule, opening = planner.schedule, planner.opening.point

    def before(column: str) -> float | None:
        return ghost.yearly(column)[model.year] if ghost and ghost.years_done > model.year else None

    river = planner.released_hm3 + schedule.release_hm3[model.month + 1 :].sum()
    bars = [Bar("From the river", "river", river, opening.allocation_hm3, before("allocation_hm3"))]
    if model.basin.scenario.wells:
        pumped = schedule.pumped_hm3.sum(), opening.total_pumped_hm3, before("pumping_hm3")
        bars.append(Bar("From wells", "wells", *pumped))
    return bars


def _most_hm3(model: ViewModel, sources: list[Bar]) -> float:
    """The end of the water bars. It never shrinks, so a dry year's bars are short."""
    mean_inflow = model.inflow_hm3.sum() / model.flows.years
    past = [*model.yearly("allocation_hm3"), *model.yearly("pumping_hm3")]
    return max(mean_inflow, *past, *(max(bar.value, bar.ghost or 0) for bar in sources))


def _crops(model: ViewModel) -> list[Bar]:
    """Every crop that may be grown, planted or not, so that each keeps its row."""
    planner, ghost, dry = model.planner, model.tab.ghost, dry_ha(model)
    before = [row["planted_ha"] for row in ghost.rows("crops", model.year)] if ghost else []
    return [
        Bar(
            words.spaced(name),
            "crop",
            planner.schedule.area_ha[k],
            planner.opening.area_ha[k],
            before[k] if before else None,
            dry[k],
        )
        for k, name in enumerate(model.basin.crop_names)
        if model.basin.crops["max_area_ha"][k]
    ]
