"""The command aquifer."""

from pathlib import Path
from typing import Annotated

import typer

import conjunct
from conjunct.cli import options as o
from conjunct.cli import show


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
