"""One rule on one flow record, in full detail."""

from pathlib import Path

import numpy as np

from abm import run
from abm.options import Options
from abm.scenario import Scenario, bootstrap_of
from conjunct.commands.common.request import Request, begin, csv_files
from conjunct.commands.common.rule_input import RuleLike, rule_or_line
from conjunct.commands.load_scenario import load_scenario
from conjunct.results.stored import Results
from optim.jobs import SCORES, Outcome, identify, parameters_of
from optim.runner import Tally
from streamflow.errors import InputError

TABLES = ("annual", "reservoirs", "canals", "crops", "constraints", "shortfalls")


def simulate(
    scenario: str | Path | Scenario,
    rule: RuleLike | None = None,
    *,
    slope: float | None = None,
    intercept: float | None = None,
    realization: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    export_modflow: str | Path | None = None,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    forecast: float | None = None,
    aquifer: str = "builtin",
    planner: str = "compiled",
    solver: str = "clarabel",
) -> Results:
    """Run a rule on history, or on one synthetic `realization` (by default 30 years of seed 0).

    The scores are in `summary`; the tables are annual, reservoirs, canals, crops, constraints and
    shortfalls. `export_modflow` is a folder for the run as a MODFLOW 6 simulation.
    """
    options = Options(aquifer, planner, solver, forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    chosen = rule_or_line(basin, rule, slope, intercept)
    flows = None
    if realization is not None:
        seed, years = 0 if seed is None else seed, 30 if years is None else years
        flows = bootstrap_of(basin).realization(seed, realization, years)
    elif seed is not None or years is not None:
        raise InputError(
            "A seed and years describe synthetic flows: give a realization too, such as 0. "
            "The years of a historical run are first_year and last_year under [inflows]."
        )
    export = None if export_modflow is None else _export_folder(basin, export_modflow, out)
    settings = {**parameters_of(chosen), "realization": realization, "years": years, "seed": seed}
    hashed = {"rule": identify(chosen, basin)}
    request = Request("simulate", basin, options, settings, hashed=hashed)
    with begin(request, out, csv_files(*TABLES)) as work:
        result = run.run(basin, chosen, flows, options, detail=True, export_modflow=export)
        tally = Tally()
        tally.add(Outcome(np.array([result.scores[name] for name in SCORES]), {}))
        whose = "the run on history" if flows is None else f"the run on realization {realization}"
        return work.finish(result.tables, {**result.scores, "scores_of": whose}, tally)


def _export_folder(basin: Scenario, folder: str | Path, out: str | Path | None) -> Path:
    """Refuse now what the export would refuse after the run."""
    folder = Path(folder).expanduser()
    if basin.aquifer is None:
        raise InputError(f"{basin.name} has no aquifer, so there is no MODFLOW model to export.")
    if out is not None and Path(out).expanduser().resolve().is_relative_to(folder.resolve()):
        raise InputError(f"The MODFLOW model needs a folder of its own, such as {out}/modflow.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty. Export the MODFLOW model to a new folder.")
    return folder
