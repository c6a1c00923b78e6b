"""A basin's problems, or its mean water balance."""

import warnings
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from abm import scenario as scenarios
from abm.scenario import Scenario
from abm.scenario.mean_balance import mean_balance
from abm.scenario.problems import Findings
from abm.scenario.provenance import unmarked_keys
from abm.scenario.reading.flow_options import ByName, FlowFiles, FlowOptions
from abm.scenario.reading.loading import examine, subject_of
from conjunct.commands.common.result_scenario import resolved
from streamflow.errors import InputError, InputNotice
from streamflow.names import listing

# The groundwater model is built from these, so it can be judged only once they are sound.
AQUIFER_INPUTS = ("aquifer", "modules", "reaches", "wells")


def check(
    scenario: str | Path | Scenario,
    *,
    inflows: FlowFiles | None = None,
    inflow_unit: ByName | None = None,
    **reading: Unpack[FlowOptions],
) -> pd.DataFrame:
    """The basin's mean water balance, or an InputError that lists every problem."""
    return mean_balance(
        checked_basin(scenario, inflows=inflows, inflow_unit=inflow_unit, **reading)
    )


def checked_basin(scenario: str | Path | Scenario, **flows: Any) -> Scenario:
    """The scenario, once it has passed every check and given every notice."""
    scenario, findings = resolved(scenario), Findings()
    loaded, _ = examine(scenario, findings, **flows)
    if loaded.aquifer and not any(p.place[0] in AQUIFER_INPUTS for p in findings.problems):
        from abm.aquifer import check_aquifer  # FloPy is slow to import

        for text in check_aquifer(loaded):
            findings.add(("aquifer",), text)
    findings.raise_any(subject_of(scenario))
    scenarios.give_notices(loaded)
    if keys := unmarked_keys(loaded):
        warnings.warn(
            f"These values have no provenance entry and count as assumed: {listing(keys)}.",
            InputNotice,
            stacklevel=2,
        )
    outlet = next(dam for dam in loaded.reservoirs if dam.downstream is None)
    if outlet.channel_loss_fraction:
        warnings.warn(
            f"The channel_loss_fraction of {outlet.name} has no effect, since no reservoir lies "
            "below it. Losses on the way to the fields belong to the reaches and modules.",
            InputNotice,
            stacklevel=2,
        )
    try:
        scenarios.bootstrap_of(loaded)
    except InputError as error:
        warnings.warn(f"Only historical runs are possible. {error}", InputNotice, stacklevel=2)
    return loaded
