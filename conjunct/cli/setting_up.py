"""Commands for a basin's inputs: the scenario, its flows and its aquifer."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import conjunct
from conjunct.cli import options as o
from conjunct.cli import show


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    source: Annotated[str, o.option("SCENARIO", "The scenario to copy.", "--from")] = "starter",
) -> None:
    """Write a commented basin that runs as it is."""
    written = conjunct.init(folder, source=source)
    print(f"Edit {written / 'scenario.toml'} and the tables beside it, then run:")
    print(f"  conjunct check {shlex.quote(str(written))}")


def check(
    scenario: o.Scenario, inflows: o.Inflows = None, inflow_unit: o.InflowUnit = None
) -> None:
    """List a scenario's problems, or sum up its mean water balance."""
    balance = conjunct.check(scenario, inflows=inflows, inflow_unit=inflow_unit)
    print(f"{scenario} has no problems.")
    columns = {"item": ("", ""), "value": ("value", ",.1f"), "unit": ("", ""), "basis": ("", "")}
    show.table("Mean water balance", balance, columns)
    print()
    basin = conjunct.load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    show.inflow_note(basin.inflows.note)


def generate(
    flows: Annotated[str, typer.Argument(metavar="FLOWS", help="A flow file, or a scenario.")],
    out: Annotated[Path, o.option("CSV", "The file to write.")],
    realizations: o.Realizations = 100,
    years: o.Years = 30,
    seed: o.Seed = 0,
    statistics: Annotated[
        Path | None, o.option("CSV", "Also write statistics, observed beside generated.")
    ] = None,
    inflow_unit: Annotated[str, o.option("UNIT", "The unit of input and output.")] = "hm3",
    start_month: Annotated[int, o.option("M", "The water year's first month.")] = 10,
    block_years: Annotated[int, o.option("N", "Water years in a block.")] = 4,
    wrap: Annotated[
        bool, typer.Option("--wrap", help="Let blocks run from the record's end into its start.")
    ] = False,
    sites: Annotated[
        list[str] | None, o.option("NAME", "Use only this site. May be repeated.", "--site")
    ] = None,
    encoding: Annotated[str | None, o.option("NAME", "The file's encoding, if in doubt.")] = None,
    decimal: Annotated[str | None, o.option(".|,", "Its decimal mark, if in doubt.")] = None,
    date_order: Annotated[str | None, o.option("dmy|mdy", "Its dates' order, if in doubt.")] = None,
    sheet: Annotated[str | None, o.option("NAME", "The sheet of an xlsx file.")] = None,
) -> None:
    """Make synthetic flow records from an observed one."""
    arguments = dict(locals())
    del arguments["statistics"]
    if statistics and statistics.resolve() == out.resolve():
        raise conjunct.InputError("--out and --statistics name one file; give each its own.")
    table = conjunct.generate(**arguments)
    print(f"{realizations:,} records of {years:,} years, in {table.attrs['unit']}, are in {out}")
    if statistics:
        arguments["out"] = statistics
        conjunct.flow_statistics(**arguments)
        print(f"Their statistics are in {statistics}")


def aquifer(
    folder: Annotated[Path, typer.Argument(metavar="MF6_FOLDER", help="Holds mfsim.nam.")],
    out: Annotated[Path, o.option("HEADS.npy", "For the heads at the end of each period.")],
    aquifer: o.Aquifer = "builtin",
) -> None:
    """Run a MODFLOW 6 model on its own."""
    result = conjunct.aquifer(folder, out=out, aquifer=aquifer)
    last = result.budget[result.budget["period"] == result.budget["period"].max()]
    columns = {"package": ("package", ""), "rate_in": ("in", ".6g"), "rate_out": ("out", ".6g")}
    show.table("Flow rates in the last step, in the model's units", last, columns)
    print(f"\nHeads by (period, layer, row, column), shaped {result.heads.shape}, are in {out}")


COMMANDS = (init, check, generate, aquifer)
