"""Arguments and options that several commands share. A parameter's name is its flag."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A bundled name, a folder or a TOML file.")
]
ResultFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out named.")]
Out = Annotated[Path, option("DIR", "The result folder. Give it again to resume or extend.")]
OptionalOut = Annotated[Path | None, option("DIR", "A folder for the results.")]

Inflows = Annotated[Path | None, option("FILE", "A flow record in place of the scenario's own.")]
InflowUnit = Annotated[str | None, option("UNIT", "The file's: hm3, m3, acre-feet, m3/s, cfs, ...")]
Forecast = Annotated[
    float | None,
    option("P", "Plan on this percentile of past flows, not on the true coming year."),
]
Aquifer = Annotated[str, option("builtin|mf6", "The groundwater engine.")]
Planner = Annotated[str, option("compiled|cvxpy", "How the yearly problem reaches the solver.")]
Solver = Annotated[str, option("clarabel|highs", "The planner's solver.")]
Workers = Annotated[int | None, option("N", "Processes on this machine. By default, every core.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]

Seed = Annotated[int, option("S", "The same seed gives the same results.")]
Realizations = Annotated[int, option("N", "Synthetic flow records.")]
Years = Annotated[int, option("Y", "Years in each synthetic record.")]

Slope = Annotated[float | None, option("A", "Allocation limit = A x available storage + B.")]
Intercept = Annotated[float | None, option("B", "In hm3 a year.")]
OneRule = Annotated[
    str | None, option("NAME", "One of the scenario's named rules; or linear, or piecewise.")
]
Drought = Annotated[
    tuple[float, float] | None,
    option("HM3 SLOPE", "A piecewise rule's slope below this available storage."),
]
Wet = Annotated[
    tuple[float, float] | None,
    option("HM3 SLOPE", "A piecewise rule's slope above this available storage."),
]

Family = Annotated[str, option("linear|piecewise", "The kind of rule to search for.")]
Profit = Annotated[bool, typer.Option("--profit", help="Make profit a third objective.")]
MinDepth = Annotated[
    float | None,
    option("M", "Keep the water table at least this deep, in m.", "--min-water-table-depth"),
]
MinCoastalHead = Annotated[
    float | None,
    option("M", "Keep coastal heads this far above the sea; 0 stops inflow.", "--min-coastal-head"),
]
SearchRealizations = Annotated[
    int | None, option("N", "Score each rule on N synthetic records, not on history.")
]
Percentile = Annotated[
    float | None, option("P", "Score by this percentile of those records, not by their mean.")
]

Host = Annotated[str, option("ADDRESS", "Where to listen. The default is this machine alone.")]
Port = Annotated[int, option("N", "The port.")]


def with_rule(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments, with --rule, --drought and --wet turned into the function's `rule`."""
    from abm.rules import PiecewiseRule
    from streamflow.errors import InputError

    arguments = dict(arguments)
    drought, wet = arguments.pop("drought"), arguments.pop("wet")
    rule, slope, intercept = (arguments[name] for name in ("rule", "slope", "intercept"))
    if rule == "piecewise" or drought or wet:
        if rule not in (None, "piecewise") or None in (slope, intercept) or not (drought or wet):
            raise InputError(
                "A piecewise rule takes --slope and --intercept, and --drought, --wet or both."
            )
        # A limb that is not given continues the line.
        drought = drought or (wet[0], slope)
        wet = wet or (drought[0], slope)
        piecewise = PiecewiseRule(slope, intercept, *drought, *wet)
        return arguments | {"rule": piecewise, "slope": None, "intercept": None}
    if rule == "linear" and slope is not None:
        arguments["rule"] = None
    return arguments
