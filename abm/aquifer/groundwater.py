"""The aquifer as the rest of the simulation sees it, in metres, days and hm3."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from abm.aquifer.build import DAYS_PER_YEAR
from abm.aquifer.checks import check_aquifer
from abm.aquifer.links import Links, make_links
from abm.aquifer.modflow.writer import Stress, export
from abm.aquifer.source import model_of
from abm.aquifer.steppers import BuiltinStepper, Mf6Stepper
from abm.options import Options
from abm.scenario.schema import Scenario
from streamflow.errors import InputError, SimulationError


@dataclass
class History:
    """What repeats a run: its first heads, in the model's units, and each step's arguments."""

    start_heads: np.ndarray
    steps: list[tuple[float, list[np.ndarray]]] = field(default_factory=list)


class Groundwater:
    """A scenario's aquifer, set up once and shared by its runs.

    For maps: `surface_m` is indexed by row and column, and is NaN outside the aquifer.
    `column_edges_m` rises from the west edge, and `row_edges_m` falls to 0 at the south edge.
    `well_cells`, `reach_cells` and `coast_cells` are arrays of (row, column), counted from 0.
    """

    def __init__(self, scenario: Scenario) -> None:
        if scenario.aquifer is None:
            raise InputError(f"The scenario {scenario.name} has no [aquifer] section. Add one.")
        if problems := check_aquifer(scenario):
            raise InputError("\n".join(problems))
        self._scenario = scenario
        self.aquifer = aquifer = scenario.aquifer
        self.model = model_of(aquifer)
        self.grid = grid = self.model.grid
        coasts = sorted({link.name for link in aquifer.cells if link.kind == "coast"})
        self.wells, self.modules, self.reaches, self.coast = (
            make_links(aquifer.cells, kind, names, grid.shape)
            for kind, names in (
                ("well", [well.name for well in scenario.wells]),
                ("module", [module.name for module in scenario.modules]),
                ("reach", [reach.name for reach in scenario.reaches]),
                ("coast", coasts),
            )
        )
        self._stressed = [self.wells.cells, self.modules.cells, self.reaches.cells]
        self._builtin: BuiltinStepper | None = None
        self._start_heads: dict[str, np.ndarray] = {}

        metres, plane = grid.metres_per_unit, grid.shape[1] * grid.shape[2]
        inside = grid.active.reshape(grid.shape).any(axis=0)
        self.surface_m = np.where(inside, grid.top[:plane].reshape(inside.shape) * metres, np.nan)
        self.column_edges_m = np.r_[0, np.cumsum(grid.column_widths)] * metres
        self.row_edges_m = np.r_[np.cumsum(grid.row_widths[::-1])[::-1], 0] * metres
        self.well_cells, self.reach_cells, self.coast_cells = (
            np.column_stack(np.unravel_index(links.cells, grid.shape)[1:])
            for links in (self.wells, self.reaches, self.coast)
        )
        self.well_surface_m = self.surface_m.ravel()[self.wells.cells % plane]
        self.farmed = np.unique(self.modules.cells % plane)
        self._top_cells = grid.active.reshape(-1, plane).argmax(axis=0) * plane + np.arange(plane)
        self._can_dry = bool(self.model.convertible.any())

    def start(self, engine: str = "builtin") -> "AquiferRun":
        """A new run from the starting heads. An engine's first start does its spin-up."""
        stepper: BuiltinStepper | Mf6Stepper
        if Options(aquifer=engine).aquifer == "mf6":
            stepper = Mf6Stepper(self.model.deck, self.grid, self._stressed)
        else:
            self._builtin = self._builtin or BuiltinStepper(self.model.arrays, self._stressed)
            stepper = self._builtin
        if engine not in self._start_heads:
            try:
                self._start_heads[engine] = self._spin_up(stepper)
            except SimulationError as error:
                stepper.close()
                raise SimulationError(f"In the spin-up to steady heads: {error}") from error
        return AquiferRun(self, stepper, self._start_heads[engine])

    def export(self, folder: str | Path, history: History) -> None:
        """Write a run as a MODFLOW 6 simulation with a period for each step.

        The folder must be new or empty, or hold this same export: nothing is overwritten.
        """
        if not history.steps:
            raise InputError("The aquifer has taken no step, so there is no run to export.")
        stresses = [self.stress(days, *volumes) for days, volumes in history.steps]
        export(
            Path(folder), self.model.deck, self.grid, self._stressed, history.start_heads, stresses
        )

    def stress(self, days: float, *volumes_hm3: np.ndarray) -> Stress:
        """Pumping, percolation and seepage over `days`, as rates in the model's units."""
        length = days / self.grid.days_per_unit
        rate = 1e6 / self.grid.metres_per_unit**3 / length
        parts = zip((self.wells, self.modules, self.reaches), (-rate, rate, rate), strict=True)
        rates = [
            links.spread(_checked(links, volumes) * factor)
            for (links, factor), volumes in zip(parts, volumes_hm3, strict=True)
        ]
        return Stress(length, tuple(rates))

    def water_table(self, heads: np.ndarray) -> np.ndarray:
        """For each column of cells, the head in the highest one that holds water."""
        if not self._can_dry:
            return heads[self._top_cells]
        grid, table = self.grid, np.full(self._top_cells.size, np.nan)
        wet = grid.active & ((heads > grid.bottom) | ~self.model.convertible)
        for layer in np.arange(heads.size).reshape(grid.shape[0], -1)[::-1]:
            lowest = grid.active[layer] & np.isnan(table)
            table[lowest] = grid.bottom[layer][lowest]
            table = np.where(wet[layer], heads[layer], table)
        return table

    def require_wet(self, heads: np.ndarray) -> None:
        """Without Newton, MODFLOW shuts a dry cell and drops its wells without a word."""
        if self._can_dry:
            cells = np.concatenate([*self._stressed, self.coast.cells])
            for cell in cells[np.isnan(heads[cells])][:1]:
                raise SimulationError(
                    f"The aquifer's cell at {self.grid.describe(cell)}, which the district uses, "
                    "went dry. Link it to a deeper layer, or give the model the NEWTON option."
                )

    def _spin_up(self, stepper: BuiltinStepper | Mf6Stepper) -> np.ndarray:
        use, scenario = self.aquifer.spin_up, self._scenario
        if use is None:
            return self.model.start_heads
        average = self.stress(
            DAYS_PER_YEAR,
            _share(use.pumping_hm3, [well.capacity_hm3 for well in scenario.wells]),
            _share(use.percolation_hm3, [module.area_ha for module in scenario.modules]),
            _share(
                use.seepage_hm3, [reach.length_km * reach.width_m for reach in scenario.reaches]
            ),
        )
        heads = stepper.step(self.model.start_heads, Stress(None, average.rates))
        self.require_wet(heads)
        return heads


class AquiferRun:
    """The aquifer's heads through one simulation."""

    def __init__(
        self, groundwater: Groundwater, stepper: BuiltinStepper | Mf6Stepper, heads: np.ndarray
    ) -> None:
        self._ground = groundwater
        self._stepper = stepper
        self._heads = heads
        self._metres = groundwater.grid.metres_per_unit
        self.history = History(heads)

    def advance(
        self,
        days: float,
        well_hm3: np.ndarray,
        percolation_hm3: np.ndarray,
        seepage_hm3: np.ndarray,
    ) -> None:
        """Take one step, with volumes over it by well, module and reach, in scenario order."""
        if not days > 0:
            raise SimulationError(f"The aquifer cannot take a step of {days} days.")
        volumes = [np.array(v, dtype=float) for v in (well_hm3, percolation_hm3, seepage_hm3)]
        heads = self._stepper.step(self._heads, self._ground.stress(days, *volumes))
        self._ground.require_wet(heads)
        self._heads = heads
        self.history.steps.append((days, volumes))

    def lift_m(self) -> np.ndarray:
        """From the head in each well's cell up to the land surface, without in-well drawdown."""
        ground = self._ground
        lift = ground.well_surface_m - self._heads[ground.wells.cells] * self._metres
        return np.maximum(ground.wells.average(lift), 0.0)

    def water_table_depth_m(self) -> np.ndarray:
        """By row and column; NaN outside the aquifer, and negative above the land surface."""
        surface_m = self._ground.surface_m
        table = self._ground.water_table(self._heads).reshape(surface_m.shape)
        return surface_m - table * self._metres

    def min_water_table_depth_m(self) -> float:
        """The depth of the shallowest water table under the modules."""
        return float(self.water_table_depth_m().ravel()[self._ground.farmed].min())

    def coastal_head_difference_m(self) -> float:
        """The lowest head on the coast above sea level; NaN if there is no coast."""
        cells = self._ground.coast.cells
        if not cells.size:
            return float("nan")
        return float(self._heads[cells].min() * self._metres - self._ground.aquifer.sea_level_m)

    def heads_m(self) -> np.ndarray:
        """By layer, row and column; NaN in inactive cells."""
        grid = self._ground.grid
        return np.where(grid.active, self._heads * self._metres, np.nan).reshape(grid.shape)

    def close(self) -> None:
        """Remove any temporary files. The heads and the history can still be read."""
        self._stepper.close()


def _checked(links: Links, volumes: np.ndarray) -> np.ndarray:
    if volumes.shape != (links.part_count,) or not np.isfinite(volumes).all():
        raise SimulationError(f"The aquifer needs {links.part_count} finite volumes: {volumes}.")
    return volumes


def _share(total: float, weights: list[float]) -> np.ndarray:
    shares = np.array(weights, dtype=float) if any(weights) else np.ones(len(weights))
    return total * shares / (shares.sum() or 1.0)
