"""The command generate."""

from pathlib import Path
from typing import Annotated

import typer

import conjunct
from conjunct.cli import options as o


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
