"""Release rules for reservoirs that share an irrigation district with wells.

The names here are the public API; docs/api.md describes them. Each is imported on first use,
because the solvers behind them take seconds to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.model import BasinModel
    from abm.options import Options
    from abm.rules import LinearRule, PiecewiseRule
    from abm.scenario import Scenario
    from conjunct.basins import check, init, load_scenario
    from conjunct.campaigns import evaluate, sweep
    from conjunct.decisions import compare, outlook
    from conjunct.flows import flow_statistics, generate
    from conjunct.groundwater import aquifer
    from conjunct.reporting import figures, report
    from conjunct.results import Results, load_results
    from conjunct.searches import optimize, study
    from conjunct.serve import dashboard, view
    from conjunct.simulation import simulate
    from streamflow.errors import ConjunctError, InputError, InputNotice, SimulationError

__all__ = [
    "BasinModel",
    "ConjunctError",
    "InputError",
    "InputNotice",
    "LinearRule",
    "Options",
    "PiecewiseRule",
    "Results",
    "Scenario",
    "SimulationError",
    "aquifer",
    "check",
    "compare",
    "dashboard",
    "evaluate",
    "figures",
    "flow_statistics",
    "generate",
    "init",
    "load_results",
    "load_scenario",
    "optimize",
    "outlook",
    "report",
    "simulate",
    "study",
    "sweep",
    "view",
]

# No submodule may share a name with an export: importing it would replace the export.
_HOMES = {
    "abm.model": ("BasinModel",),
    "abm.options": ("Options",),
    "abm.rules": ("LinearRule", "PiecewiseRule"),
    "abm.scenario": ("Scenario",),
    "conjunct.basins": ("check", "init", "load_scenario"),
    "conjunct.campaigns": ("evaluate", "sweep"),
    "conjunct.decisions": ("compare", "outlook"),
    "conjunct.flows": ("flow_statistics", "generate"),
    "conjunct.groundwater": ("aquifer",),
    "conjunct.reporting": ("figures", "report"),
    "conjunct.results": ("Results", "load_results"),
    "conjunct.searches": ("optimize", "study"),
    "conjunct.serve": ("dashboard", "view"),
    "conjunct.simulation": ("simulate",),
    "streamflow.errors": ("ConjunctError", "InputError", "InputNotice", "SimulationError"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("conjunct")
    for home, names in _HOMES.items():
        if name in names:
            # With a list of names, as in `from home import name`, a submodule is found too.
            globals()[name] = getattr(__import__(home, fromlist=[name]), name)
            return globals()[name]
    raise AttributeError(f"module 'conjunct' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
