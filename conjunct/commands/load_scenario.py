"""Loading a basin, with any changes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from abm import scenario as scenarios
from abm.scenario import Scenario


def load_scenario(
    scenario: str | Path | Scenario,
    *,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    set: Mapping[str, Any] | None = None,
    scale: Mapping[str, float] | None = None,
    variant: str | None = None,
) -> Scenario:
    """A checked scenario from a bundled name, a folder, a TOML file or another scenario.

    `inflows` is a flow file, in `inflow_unit`, to use in place of the scenario's own. Then come
    the changes of the named `variant`, the values in `set` and the factors in `scale`. Those two
    take dotted keys, such as "crops.wheat.price_per_t" or "wells.*.capacity_hm3". No file changes.
    """
    loaded = scenarios.load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    if variant is not None:
        loaded = scenarios.apply_variant(loaded, variant)
    return scenarios.change(loaded, set, scale)
