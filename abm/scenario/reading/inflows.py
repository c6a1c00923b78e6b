"""Puts a flow file into a scenario: its own, or one that the user brings in its place."""

import warnings
from pathlib import Path
from typing import Any

from abm.scenario.problems import Findings
from abm.scenario.provenance import mark_assumed
from abm.scenario.schema import Scenario
from abm.scenario.schema.values import Section
from streamflow.errors import InputError, InputNotice
from streamflow.names import fold
from streamflow.reading.flow_file import read_flows

# The reader of flow files knows nothing of scenarios; these finish its advice.
HINTS = {
    "he option": " Options go under [inflows], with the file's name.",
    "no flows for": " A reservoir takes the site of its own name, or the one in its inflow_site.",
}


class FlowFile(Section):
    """The keys of [inflows] that say how to read the record."""

    file: str
    unit: str
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None


def with_record(
    scenario: Scenario, path: Path, options: dict[str, Any], findings: Findings
) -> Scenario:
    """The scenario with its reservoirs' sites read from a flow file."""
    wanted = (reservoir.inflow_site or reservoir.name for reservoir in scenario.reservoirs)
    sites = list({fold(site): site for site in wanted if site}.values())
    start_month = scenario.inflows.water_year_start_month
    try:
        record = read_flows(
            path,
            start_month=start_month if start_month in range(1, 13) else 1,
            sites=sites or None,
            **options,
        )
    except InputError as error:
        hint = "".join(text for words, text in HINTS.items() if words in str(error))
        findings.add(("inflows", "file"), f"{error}{hint}", located=True)
        return scenario
    values = {
        "sites": tuple(sites),
        "record_first_year": int(record.first_year),
        "volumes_hm3": tuple(
            map(tuple, record.volumes_hm3.reshape(12 * record.years, -1).tolist())
        ),
    }
    return scenario.model_copy(update={"inflows": scenario.inflows.model_copy(update=values)})


def with_other_record(scenario: Scenario, path: Path, unit: str, findings: Findings) -> Scenario:
    """The scenario on the user's record. Nothing said of its own record is carried over."""
    replaced = with_record(scenario, path, {"unit": unit}, findings)
    if replaced is scenario:
        return scenario
    inflows = replaced.inflows
    values: dict[str, Any] = {"note": f"The inflow is the user's own record, {path.name}."}
    first = inflows.record_first_year
    last = first + len(inflows.volumes_hm3) // 12 - 1
    chosen = (inflows.first_year, inflows.last_year)
    if any(year is not None and not first <= year <= last for year in chosen):
        values |= {"first_year": None, "last_year": None}
        span = " to ".join(
            str(year or end) for year, end in zip(chosen, ("start", "end"), strict=True)
        )
        warnings.warn(
            f"{path.name} does not cover the scenario's history ({span}), so its whole record, "
            f"water years {first} to {last}, is used as history.",
            InputNotice,
            stacklevel=2,
        )
    if inflows.scale != 1:
        warnings.warn(
            f"The scenario's inflows.scale of {inflows.scale:g} also applies to {path.name}.",
            InputNotice,
            stacklevel=2,
        )
    replaced = replaced.model_copy(update={"inflows": inflows.model_copy(update=values)})
    for name in ("file", *(name for name in values if name != "note")):
        replaced = mark_assumed(replaced, ("inflows", name), f"Taken from {path.name}.")
    return replaced
