"""Write a model with the district's stresses on it, for mf6 to run."""

import copy
import filecmp
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abm.aquifer.build import new_simulation
from abm.aquifer.model import Grid
from abm.aquifer.modflow import mf6
from abm.aquifer.modflow.deck import Block, Deck, InputFile, keyword, words
from abm.aquifer.modflow.stress_periods import set_periods
from streamflow.errors import InputError

# Wells, percolation and seepage are one WEL package each, so that budgets tell them apart.
PACKAGES = ("district_wells", "district_fields", "district_canals")
DRY = -1e30
HEAD_CLOSURE_M = 1e-8
RESIDUAL_M3_DAY = 1e-4


@dataclass(frozen=True)
class Stress:
    """One step in the model's units: its length, None for steady state, and for each of
    `PACKAGES` the inflow to each of its cells."""

    length: float | None
    rates: tuple[np.ndarray, ...]


class SimulationWriter:
    """Writes a held model once, and then its starting heads, periods and district stresses."""

    def __init__(
        self,
        deck: Deck,
        grid: Grid,
        cells: Sequence[np.ndarray],
        folder: Path,
        *,
        cell_flows: bool = False,
    ) -> None:
        from flopy import mf6 as flopy6

        self._deck = deck = copy.deepcopy(deck)
        self._grid, self._folder = grid, folder
        mf6.request_output(deck, cell_flows=cell_flows)
        _tighten_solver(deck, grid)
        deck.drop_packages("ic")

        # FloPy needs a model of the right shape to write for; only these packages are written.
        gwf = flopy6.ModflowGwf(self._scratch_simulation())
        layers, rows, columns = grid.shape
        by_vertices = any(kind == "disv" for kind, _ in deck.packages())
        if by_vertices:
            flopy6.ModflowGwfdisv(gwf, nlay=layers, ncpl=columns)
        else:
            flopy6.ModflowGwfdis(gwf, nlay=layers, nrow=rows, ncol=columns)
        self._shape = (layers, columns) if by_vertices else grid.shape
        self._start = flopy6.ModflowGwfic(gwf, filename=deck.free_name("conjunct.ic"))
        taken = {words(line)[-1].lower() for line in deck.flow_model.lines("packages")}
        # An exported run, used as someone's own model, has these names already.
        suffix = next(s for s in ("", *"23456789") if taken.isdisjoint(p + s for p in PACKAGES))
        self._wells = {
            k: flopy6.ModflowGwfwel(
                gwf,
                pname=name + suffix,
                filename=deck.free_name(f"{name}.wel"),
                maxbound=cells[k].size,
            )
            for k, name in enumerate(PACKAGES)
            if cells[k].size
        }
        self._places = [np.column_stack(np.unravel_index(c, self._shape)).tolist() for c in cells]
        self._timed = {
            name: file
            for name, file in deck.files.items()
            if file is deck.timing or any(file is f for k, f in deck.packages() if k == "sto")
        }
        for package in (self._start, *self._wells.values()):
            deck.list_package(package.package_type, package.filename, package.package_name)
        deck.write(folder)

    def write(self, heads: np.ndarray, stresses: Sequence[Stress]) -> None:
        """A period for each stress. Either all are steady or none is."""
        state = "steady-state" if stresses[0].length is None else "transient"
        for name, file in self._timed.items():
            if file is self._deck.timing:
                set_periods(file, [stress.length or 1.0 for stress in stresses])
            elif file.lines("period") != [state]:
                file.blocks = [*file.without("period"), Block("period", "1", [state])]
            else:
                continue
            (self._folder / name).write_text(file.text(), encoding="utf-8")
        self._start.strt.set_data(np.nan_to_num(heads, nan=DRY).reshape(self._shape))
        self._start.write()
        for k, package in self._wells.items():
            places = [tuple(place) for place in self._places[k]]
            package.stress_period_data.set_data(
                {
                    period: list(zip(places, stress.rates[k].tolist(), strict=True))
                    for period, stress in enumerate(stresses)
                }
            )
            package.write()

    def _scratch_simulation(self) -> object:
        from flopy.mf6 import ModflowTdis

        simulation = new_simulation(self._folder)
        simulation.simulation_data.verify_data = False
        ModflowTdis(simulation)
        return simulation


def export(
    folder: Path,
    deck: Deck,
    grid: Grid,
    cells: Sequence[np.ndarray],
    heads: np.ndarray,
    stresses: Sequence[Stress],
) -> None:
    """Write a whole run beside `folder`, and only then move it in."""
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".conjunct-", dir=folder.parent) as scratch:
        draft = Path(scratch, "draft")
        draft.mkdir()
        SimulationWriter(deck, grid, cells, draft, cell_flows=True).write(heads, stresses)
        names = [file.name for file in draft.iterdir()]
        if not folder.exists():
            draft.rename(folder)
        elif folder.is_dir() and not any(folder.iterdir()):  # it may be a working directory
            for name in names:
                shutil.move(draft / name, folder)
        elif filecmp.cmpfiles(draft, folder, names, shallow=False)[0] != names:
            raise InputError(f"{folder} holds other files. Export the model to a new folder.")


def residual_closure(grid: Grid) -> float:
    """The flow, in the model's units, that mf6 may leave unaccounted for in a cell."""
    return RESIDUAL_M3_DAY * grid.days_per_unit / grid.metres_per_unit**3


def _tighten_solver(deck: Deck, grid: Grid) -> None:
    """Keep the model's solver, but close it well enough for the budget check."""
    head = HEAD_CLOSURE_M / grid.metres_per_unit
    for line in deck.root.lines("solutiongroup"):
        if keyword(line) == "ims6":
            solver: InputFile = deck.files[words(line)[1]]
            for block in solver.blocks:  # the older names of the same settings
                block.lines = [x for x in block.lines if not keyword(x).endswith("_hclose")]
            solver.set("nonlinear", "outer_dvclose", f"{head:g}")
            solver.set("nonlinear", "outer_maximum", "1000")
            solver.set("linear", "inner_dvclose", f"{head / 10:g}")
            solver.set("linear", "inner_rclose", f"{residual_closure(grid):g}")
            solver.set("linear", "inner_maximum", "500")
            order = ["options", "nonlinear", "linear"]
            solver.blocks = [b for name in order for b in solver.blocks if b.name == name]
