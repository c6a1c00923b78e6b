"""Write a model with the district's stresses on it, for mf6 to run."""

import filecmp
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abm.aquifer.model import Grid
from abm.aquifer.modflow import mf6
from abm.aquifer.modflow.deck import Deck
from abm.aquifer.modflow.timetable import Span, Timetable, period_blocks
from abm.scenario.reading.modflow_files import Block, words
from streamflow.errors import InputError

# One package for each kind, so that budgets tell them apart. As recharge, water that falls on a
# dry cell goes on to the highest wet one.
PACKAGES = {
    "district_wells": "wel",
    "district_fields": "rch",
    "district_canals": "rch",
    "district_ponds": "rch",
}
DRY = -1e30
HEAD_CLOSURE_M = 1e-8
RESIDUAL_M3_DAY = 1e-4
_PRINTING = ("obs6", "print_input", "print_flows", "print_head", "print_stage", "print_option")


@dataclass(frozen=True)
class Stress:
    """One step in the model's units: its length, None for steady state, and for each of
    `PACKAGES` the inflow to each of its cells."""

    length: float | None
    rates: tuple[np.ndarray, ...]


class Reached(np.ndarray):
    """Heads that stand for a state that mf6 reaches from its own start through a `past`.

    Lakes, soils and other models hold water that a new launch cannot be handed in any other way.
    """

    past: tuple[Stress, ...] = ()


def reached(heads: np.ndarray, past: Sequence[Stress]) -> Reached:
    state = heads.view(Reached)
    state.past = tuple(past)
    return state


class SimulationWriter:
    """Writes runs of a model into one folder, each time only the files that change.

    `closure_m` replaces that of the model's solver, unless it is None.
    """

    def __init__(
        self,
        timetable: Timetable,
        grid: Grid,
        cells: Sequence[np.ndarray],
        folder: Path,
        *,
        cell_flows: bool = False,
    ) -> None:
        self.closure_m: float | None = HEAD_CLOSURE_M
        self._timetable, self._grid, self._folder = timetable, grid, folder
        self._cell_flows = cell_flows
        self._written: Deck | None = None
        lines = timetable.deck.flow_model.lines("packages")
        taken = {word.lower() for line in lines for word in words(line)[2:3]}
        # An exported run, used as someone's own model, has these names already.
        suffix = next(s for s in ("", *"23456789") if taken.isdisjoint(p + s for p in PACKAGES))
        self.names = [name + suffix for name in PACKAGES]
        axes = {"dis": [0, 1, 2], "disv": [0, 2], "disu": [2]}[grid.kind]
        places = (np.column_stack(np.unravel_index(c, grid.shape))[:, axes] + 1 for c in cells)
        self._places = [[" ".join(map(str, place)) for place in part.tolist()] for part in places]
        self._areas = [grid.area[part] for part in cells]

    def write(self, heads: np.ndarray, stresses: Sequence[Stress], day: float = 0.0) -> list[int]:
        """Write stresses that start from `heads`, `day` days into a run.

        A stress takes a period for each season that it meets. Returned are the number of periods
        before the first stress, and up to the end of each.
        """
        from_start = isinstance(heads, Reached) or self._timetable.is_stateful
        past = getattr(heads, "past", ())
        spans, rates, ends = self._spans([*past, *stresses], 0.0 if past else day)
        deck = self._timetable.arranged(spans)
        if not from_start:
            deck.drop_packages("ic")
            values = map(repr, np.nan_to_num(heads, nan=DRY).tolist())
            deck.add_package("ic", "start", [Block("griddata", "", ["strt", "internal", *values])])
        for k in range(len(PACKAGES)):
            if self._places[k]:
                self._add_district(deck, k, [each[k] for each in rates])
        for file in deck.files.values():
            file.drop("options", *_PRINTING, *(["continue"] if file is deck.root else []))
            file.drop("packages", "obs6", "oc6")
        mf6.request_output(deck, cell_flows=self._cell_flows)
        self._set_solver(deck)
        deck.write(self._folder, self._written)
        self._written = deck
        return ends[len(past) :]

    def _spans(
        self, stresses: Sequence[Stress], day: float
    ) -> tuple[list[Span], list[tuple[np.ndarray, ...]], list[int]]:
        spans, rates, ends, unit = [], [], [0], self._grid.days_per_unit
        for stress in stresses:
            if stress.length is None:
                spans.append(Span(0, 1 / unit, steady=True))
            else:
                pieces = self._timetable.seasons.pieces(day, stress.length * unit)
                spans += [Span(season, days / unit) for season, days in pieces]
                day += stress.length * unit
            rates += [stress.rates] * (len(spans) - ends[-1])
            ends.append(len(spans))
        return spans, rates, ends

    def _add_district(self, deck: Deck, k: int, rates: list[np.ndarray]) -> None:
        kind, places = list(PACKAGES.values())[k], self._places[k]
        lines: list[list[str]] = []
        for period, rate in enumerate(rates):
            if period and np.array_equal(rate, rates[period - 1]):
                lines.append(lines[-1])
                continue
            values = (rate / self._areas[k] if kind == "rch" else rate).tolist()
            lines.append([f"{at} {value!r}" for at, value in zip(places, values, strict=True)])
        head = [Block("options"), Block("dimensions", "", [f"maxbound {len(places)}"])]
        deck.add_package(kind, self.names[k], head + period_blocks(lines))

    def _set_solver(self, deck: Deck) -> None:
        """Keep the model's solver, but close it well enough for the budget check."""
        for solver in (file for file in deck.files.values() if file.kind == "ims"):
            solver.set("nonlinear", "outer_maximum", "1000")
            if self.closure_m is not None:
                head = self.closure_m / self._grid.metres_per_unit
                solver.drop("nonlinear", "outer_hclose")  # older names of the same settings
                solver.drop("linear", "inner_hclose")
                solver.set("nonlinear", "outer_dvclose", f"{head:g}")
                solver.set("linear", "inner_dvclose", f"{head / 10:g}")
                residual = residual_closure(self._grid) * self.closure_m / HEAD_CLOSURE_M
                solver.set("linear", "inner_rclose", f"{residual:g}")
                solver.set("linear", "inner_maximum", "500")
            order = ["options", "nonlinear", "linear"]
            solver.blocks = [b for name in order for b in solver.blocks if b.name == name]


def export(
    folder: Path,
    timetable: Timetable,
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
        SimulationWriter(timetable, grid, cells, draft, cell_flows=True).write(heads, stresses)
        names = [str(file.relative_to(draft)) for file in draft.rglob("*") if file.is_file()]
        if not folder.exists():
            draft.rename(folder)
        elif folder.is_dir() and not any(folder.iterdir()):  # it may be a working directory
            for entry in list(draft.iterdir()):
                shutil.move(entry, folder)
        elif filecmp.cmpfiles(draft, folder, names, shallow=False)[0] != names:
            raise InputError(f"{folder} holds other files. Export the model to a new folder.")


def residual_closure(grid: Grid) -> float:
    """The flow, in the model's units, that mf6 may leave unaccounted for in a cell."""
    return RESIDUAL_M3_DAY * grid.days_per_unit / grid.metres_per_unit**3
