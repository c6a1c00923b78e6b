"""Commands that simulate. A command's parameters are those of its function, hence `locals()`."""

from pathlib import Path
from typing import Annotated

import typer

import conjunct
from conjunct.cli import options as o
from conjunct.cli import show


def study(
    scenario: o.Scenario,
    out: o.Out,
    quick: Annotated[
        bool, typer.Option("--quick", help="A first look: 80 trials, 7 rules, 10 records.")
    ] = False,
    trials: Annotated[int | None, o.option("N", "Rules to try. By default, 800.")] = None,
    front_rules: Annotated[
        int | None, o.option("N", "Rules along the front to evaluate. By default, 31.")
    ] = None,
    realizations: Annotated[
        int | None, o.option("N", "Synthetic flow records for each. By default, 100.")
    ] = None,
    years: o.Years = 30,
    seed: o.Seed = 0,
    rule: o.Family = "linear",
    profit: o.Profit = False,
    min_water_table_depth_m: o.MinDepth = None,
    min_coastal_head_m: o.MinCoastalHead = None,
    search_realizations: o.SearchRealizations = None,
    percentile: o.Percentile = None,
    inflows: o.Inflows = None,
    inflow_unit: o.InflowUnit = None,
    forecast: o.Forecast = None,
    aquifer: o.Aquifer = "builtin",
    planner: o.Planner = "compiled",
    solver: o.Solver = "clarabel",
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Search for rules, test them on synthetic flows, write a report."""
    results = conjunct.study(**locals(), progress=True)
    show.front(results)
    show.ensemble(results, "Key rules", results.key_rules, results.key_percentiles)
    show.closing(results)
    print(f"Open {out / 'report.html'}")


def simulate(
    scenario: o.Scenario,
    out: o.OptionalOut = None,
    slope: o.Slope = None,
    intercept: o.Intercept = None,
    rule: o.OneRule = None,
    drought: o.Drought = None,
    wet: o.Wet = None,
    realization: Annotated[
        int | None, o.option("K", "Run on this synthetic record, from 0, not on history.")
    ] = None,
    years: Annotated[int | None, o.option("Y", "That record's years. By default, 30.")] = None,
    seed: Annotated[int | None, o.option("S", "That record's seed. By default, 0.")] = None,
    export_modflow: Annotated[
        Path | None, o.option("DIR", "Also write the run as a MODFLOW 6 simulation.")
    ] = None,
    inflows: o.Inflows = None,
    inflow_unit: o.InflowUnit = None,
    forecast: o.Forecast = None,
    aquifer: o.Aquifer = "builtin",
    planner: o.Planner = "compiled",
    solver: o.Solver = "clarabel",
) -> None:
    """Run one rule and show it year by year."""
    arguments = o.with_rule(locals())
    results = conjunct.simulate(**arguments)
    show.simulation(results)
    show.closing(results)
    if export_modflow:
        print(f"The MODFLOW 6 simulation is in {export_modflow}")


def optimize(
    scenario: o.Scenario,
    out: o.Out,
    trials: Annotated[int, o.option("N", "Rules to try.")] = 800,
    seed: o.Seed = 0,
    rule: o.Family = "linear",
    profit: o.Profit = False,
    min_water_table_depth_m: o.MinDepth = None,
    min_coastal_head_m: o.MinCoastalHead = None,
    search_realizations: o.SearchRealizations = None,
    percentile: o.Percentile = None,
    front_rules: Annotated[int, o.option("N", "Rules to test after such a search.")] = 31,
    realizations: Annotated[int, o.option("N", "Unseen records to test them on.")] = 100,
    years: o.Years = 30,
    inflows: o.Inflows = None,
    inflow_unit: o.InflowUnit = None,
    forecast: o.Forecast = None,
    aquifer: o.Aquifer = "builtin",
    planner: o.Planner = "compiled",
    solver: o.Solver = "clarabel",
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Search for the best trade-offs between sustainability and spill."""
    results = conjunct.optimize(**locals(), progress=True)
    show.front(results)
    show.closing(results)


def evaluate(
    scenario: o.Scenario,
    rules: Annotated[Path, o.option("CSV", "A table with slope and intercept, as pareto.csv.")],
    out: o.Out,
    realizations: o.Realizations = 100,
    years: o.Years = 30,
    seed: o.Seed = 0,
    inflows: o.Inflows = None,
    inflow_unit: o.InflowUnit = None,
    forecast: o.Forecast = None,
    aquifer: o.Aquifer = "builtin",
    planner: o.Planner = "compiled",
    solver: o.Solver = "clarabel",
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run given rules on the same synthetic flows."""
    results = conjunct.evaluate(**locals(), progress=True)
    show.ensemble(results, "Percentiles", results.ensemble_rules, results.percentiles)
    show.closing(results)


COMMANDS = (study, simulate, optimize, evaluate)
