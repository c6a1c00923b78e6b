"""The flow records of a scenario, with its `inflows.scale` applied."""

import numpy as np

from abm.scenario.schema import Scenario
from streamflow.bootstrap import Bootstrap
from streamflow.record import FlowRecord


def full_record(scenario: Scenario) -> FlowRecord:
    """Every water year of the record."""
    inflows = scenario.inflows
    volumes = np.array(inflows.volumes_hm3).reshape(-1, 12, len(inflows.sites)) * inflows.scale
    return FlowRecord(
        inflows.sites, volumes, inflows.record_first_year, inflows.water_year_start_month
    )


def history(scenario: Scenario) -> FlowRecord:
    """The years that a historical run covers."""
    record, first, last = (
        full_record(scenario),
        scenario.inflows.first_year,
        scenario.inflows.last_year,
    )
    return record.between(
        record.first_year if first is None else first, record.last_year if last is None else last
    )


def bootstrap_of(scenario: Scenario) -> Bootstrap:
    """The generator of synthetic flows, fitted to the whole record."""
    return Bootstrap(full_record(scenario), scenario.inflows.block_years, scenario.inflows.wrap)


def intercept_range(scenario: Scenario) -> tuple[float, float]:
    """The intercepts that a search tries, in hm3: by default, 0 to the mean yearly inflow."""
    if scenario.rule.intercept_range_hm3 is not None:
        return scenario.rule.intercept_range_hm3
    record = full_record(scenario)
    return 0.0, max(float(record.volumes_hm3.sum()) / record.years, 0.0)
