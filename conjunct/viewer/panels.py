"""The state of a run as pieces of HTML. The templates escape every name."""

import calendar
from typing import Any

import jinja2

from abm.planner.limits import binding_limits
from conjunct.viewer import aquifer_map, charts, schematic, words
from conjunct.viewer.model import Settings, ViewModel

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("conjunct.viewer"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
)
_TEMPLATES.filters |= {"amount": words.amount, "money": words.money, "spaced": words.spaced}
LEAST_AREA_HA = 0.1


def draw_panels(model: ViewModel, chosen: Settings, drawdown: bool) -> dict[str, str]:
    """HTML by panel name. `chosen` is what the controls show, which the run may predate."""
    scenario, done = model.basin.scenario, model.months_done
    last_year = {name: row[-1] for name, row in model.datacollector.model_vars.items() if row}
    monthly_aquifer = scenario.aquifer is not None and scenario.aquifer.step == "month"
    panels: dict[str, dict[str, Any]] = {
        "headline": {
            "model": model,
            "rule_name": words.rule_name(scenario, model.settings),
            "outdated": chosen != model.settings,
        },
        "scores": {"last_year": last_year, "years": model.years_done},
        "basin": {"tanks": schematic.tanks(model), "farms": schematic.farms(model)},
        "map": {
            "map": aquifer_map.aquifer_map(model, drawdown),
            "drawdown": drawdown,
            "width": aquifer_map.WIDTH,
            "month": _month_name(model, done if monthly_aquifer else 12 * model.years_done),
        },
        "plan": {"plan": _plan(model), "forecast": model.options.forecast},
        "charts": {"charts": charts.charts(model), "frame": charts},
    }
    shared = {"scenario": scenario, "month": _month_name(model, done)}
    return {
        name: _TEMPLATES.get_template(f"{name}.html").render(shared | values)
        for name, values in panels.items()
    }


def _month_name(model: ViewModel, months_done: int) -> str:
    if not months_done:
        return ""
    month = model.flows.months[months_done - 1]
    return f"{calendar.month_name[month.month]} {month.year}"


def _plan(model: ViewModel) -> dict[str, Any] | None:
    if not model.months_done or model.failure:
        return None
    planner, plan = model.planner, model.planner.plan
    year = model.flows.first_year + model.year
    crops = [
        (crop, area)
        for crop, area in zip(model.basin.scenario.crops, plan.area_ha.tolist(), strict=True)
        if area >= LEAST_AREA_HA
    ]
    ended = model.flows.first_year + model.years_done - 1
    shortfalls = zip(*model.datacollector.tables["shortfalls"].values(), strict=True)
    return {
        "year": year,
        "available_hm3": planner.available_storage_hm3,
        "allowed_hm3": planner.limit_hm3,
        "river_hm3": float(planner.schedule.release_hm3.sum()),
        "wells_hm3": float(planner.schedule.pumped_hm3.sum()),
        "profit": model.recorder.planned_profit(),
        "crops": sorted(crops, key=lambda pair: -pair[1]),
        "limits": words.limit_sentences(binding_limits(plan)),
        "converged": plan.converged,
        "ended": ended,
        "shortfalls": [
            words.shortfall_sentence(*row[1:6]) for row in shortfalls if row[0] == ended
        ],
    }
