"""Find the real MODFLOW 6, launch it and read what it writes."""

import csv
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np

from abm.aquifer.modflow.deck import Block, Deck, InputFile
from streamflow.errors import InputError, SimulationError

HEADS_FILE, BUDGET_FILE, FLOWS_FILE = "conjunct.hds", "conjunct.budget.csv", "conjunct.cbc"
NO_HEAD = 1e29  # MODFLOW writes 1e30 in inactive cells and -1e30 in dry ones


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
    """Save the heads at the end of each period and the budget of each step, and nothing else."""
    deck.drop_packages("oc")
    for block in deck.root.blocks:  # a step that fails must not pass for a result
        block.lines = [line for line in block.lines if not line.lower().startswith("continue")]
    options = [f"head fileout {HEADS_FILE}", f"budgetcsv fileout {BUDGET_FILE}"]
    saved = ["save head last"]
    if cell_flows:
        deck.flow_model.set("options", "save_flows")
        options.append(f"budget fileout {FLOWS_FILE}")
        saved.append("save budget last")
    name = deck.free_name("conjunct.oc")
    deck.files[name] = InputFile(name, [Block("options", "", options), Block("period", "1", saved)])
    deck.list_package("oc", name, "oc")


def launch(program: Path, folder: Path) -> None:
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


def read_heads(folder: Path) -> tuple[np.ndarray, list[int]]:
    """The heads at the end of each period, NaN where there are none, and each period's steps."""
    from flopy.utils import HeadFile

    with HeadFile(folder / HEADS_FILE, precision="double") as file:
        moments = file.get_kstpkper()
        heads = np.array([file.get_data(kstpkper=moment) for moment in moments])
    return np.where(np.abs(heads) > NO_HEAD, np.nan, heads), [int(k) + 1 for k, _ in moments]


def read_budgets(folder: Path) -> list[tuple[float, dict[str, tuple[float, float]]]]:
    """For each step, the time at its end and the rates in and out by package type."""
    steps = []
    with (folder / BUDGET_FILE).open(newline="") as file:
        for row in csv.DictReader(file):
            budget: dict[str, tuple[float, float]] = {}
            for column in row:
                if column.endswith(")_IN"):
                    package = column.partition("(")[0]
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
