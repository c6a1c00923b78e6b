"""Fills in what a scenario's files leave out and its other values settle."""

from typing import Any

from abm.scenario.problems import Findings
from abm.scenario.provenance import mark, with_defaults_marked
from abm.scenario.schema import Scenario
from abm.scenario.schema.scenario import Source

STEADY = Source(status="derived", source="A twelfth, since the wells' capacities are rates.")


def with_defaults(scenario: Scenario, findings: Findings) -> Scenario:
    """The scenario with the only possible links made, and a source for every default."""
    tables = {}
    if len(scenario.reaches) == 1:
        tables["modules"] = tuple(
            row if row.wells_only else _linked(row, "reach", scenario.reaches[0].name)
            for row in scenario.modules
        )
    if len(scenario.modules) == 1:
        tables["wells"] = tuple(
            row if row.reach is not None else _linked(row, "module", scenario.modules[0].name)
            for row in scenario.wells
        )
    scenario = _with_steady_wells(scenario.model_copy(update=tables), findings)
    return scenario if findings.problems else with_defaults_marked(scenario)


def _linked(row: Any, field: str, name: str) -> Any:
    return row.model_copy(update={field: name}) if getattr(row, field) is None else row


def _with_steady_wells(scenario: Scenario, findings: Findings) -> Scenario:
    """A pump of so many gallons a minute cannot give its year's water in one month."""
    rated = [findings.is_rate(("wells", i, "capacity_hm3")) for i in range(len(scenario.wells))]
    if not (rated and all(rated)) or "peak_month_share" in scenario.pumping.model_fields_set:
        return scenario
    pumping = scenario.pumping.model_copy(update={"peak_month_share": 1 / 12})
    scenario = scenario.model_copy(update={"pumping": pumping})
    return mark(scenario, ("pumping", "peak_month_share"), STEADY)
