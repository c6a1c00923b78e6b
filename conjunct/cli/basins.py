"""The commands init and check."""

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
