"""Find the real MODFLOW 6, launch it and read what it writes."""

import csv
import os
import shutil
import subprocess
from collections.abc import Collection
from pathlib import Path

import numpy as np

from abm.aquifer.modflow.deck import Deck
from abm.scenario.reading.modflow_files import Block
from streamflow.errors import InputError, SimulationError

HEADS_FILE, BUDGET_FILE, FLOWS_FILE = "conjunct.hds", "conjunct.budget.csv", "conjunct.cbc"
NO_HEAD = 1e29  # MODFLOW writes 1e30 in inactive cells and -1e30 in dry ones
NOT_CONVERGED = "convergence failure"
DISTRICT = "DISTRICT"

Budget = dict[str, tuple[float, float]]  # the rates in and out, by package type


def require_mf6() -> Path:
    """The program named by CONJUNCT_MF6, or else the mf6 on the PATH."""
    named = os.environ.get("CONJUNCT_MF6")
    found = shutil.which(os.path.expanduser(named or "mf6"))
    if found is None:
        cause = f"CONJUNCT_MF6 is {named}, which is no program" if named else "mf6 is not on PATH"
        raise InputError(
            f"MODFLOW 6 was not found: {cause}. Get it with `get-modflow :python`, a command that "
            "comes with FloPy, or from https://github.com/MODFLOW-ORG/modflow6/releases. Then put "
            "mf6 on the PATH, or set CONJUNCT_MF6 to its full path."
        )
    return Path(found).absolute()


def request_output(deck: Deck, *, cell_flows: bool = False) -> None:
    """Save the flow model's heads at the end of each period, and its budget at each step."""
    deck.drop_packages("oc")
    options = [f"head fileout {HEADS_FILE}", f"budgetcsv fileout {BUDGET_FILE}"]
    saved = ["save head last"]
    if cell_flows:
        deck.flow_model.set("options", "save_flows")
        options.append(f"budget fileout {FLOWS_FILE}")
        saved.append("save budget last")
    deck.add_package("oc", "conjunct", [Block("options", "", options), Block("period", "1", saved)])


def launch(program: Path, folder: Path) -> bool:
    """Run mf6, and tell whether every step converged. Only with CONTINUE can it end otherwise."""
    try:
        done = subprocess.run(
            [program],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise InputError(f"Cannot start {program}: {error}. Set CONJUNCT_MF6 to mf6.") from error
    if done.returncode or "Normal termination" not in done.stdout:
        said = " ".join((done.stdout + done.stderr).replace(f"{folder}{os.sep}", "").split())
        report = said.partition("ERROR REPORT:")[2][:800] or done.stderr[:200] or said[-400:]
        raise SimulationError(f"MODFLOW 6 failed: {report.strip()}")
    return NOT_CONVERGED not in done.stdout


class SavedHeads:
    """The heads at the end of each period, read from the disk only as they are asked for."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / HEADS_FILE
        header = [("step", "i4"), ("period", "i4"), ("times", "f8", 2), ("text", "S16")]
        header += [("columns", "i4"), ("rows", "i4"), ("layer", "i4")]
        first = np.fromfile(self._path, header, 1)[0]
        self._layer = np.dtype([*header, ("heads", "f8", (first["rows"], first["columns"]))])
        labels = np.array(np.memmap(self._path, self._layer, "r")[["step", "layer"]].tolist())
        self._layers = int(labels[:, 1].max())
        self.step_counts: list[int] = labels[:: self._layers, 0].tolist()

    def of(self, period: int) -> np.ndarray:
        """By layer, row and column; NaN where there are none. Periods count as in a list."""
        offset = period % len(self.step_counts) * self._layers * self._layer.itemsize
        heads = np.fromfile(self._path, self._layer, self._layers, offset=offset)["heads"]
        return np.where(np.abs(heads) > NO_HEAD, np.nan, heads)


def read_budgets(folder: Path, district: Collection[str] = ()) -> list[tuple[float, Budget]]:
    """Each step's end and budget. The packages named in `district` count as one more type."""
    steps = []
    with (folder / BUDGET_FILE).open(newline="", errors="replace") as file:
        for row in csv.DictReader(file):
            budget: Budget = {}
            for column in row:
                if column.endswith(")_IN"):
                    package, _, name = column.removesuffix(")_IN").partition("(")
                    package = DISTRICT if name.lower() in district else package
                    rate_in, rate_out = budget.get(package, (0.0, 0.0))
                    rate_out += _number(row[column.removesuffix("IN") + "OUT"])
                    budget[package] = (rate_in + _number(row[column]), rate_out)
            steps.append((_number(row["time"]), budget))
    return steps


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:  # Fortran drops the E from an exponent of three digits
        return float(f"{text[:-4]}E{text[-4:]}")
