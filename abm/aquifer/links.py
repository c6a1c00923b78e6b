"""Where the district's wells, modules and canal reaches meet the grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm.aquifer.model import Grid
from abm.scenario.schema import Scenario
from abm.scenario.schema.aquifer import Aquifer, CellLink


@dataclass(frozen=True)
class Links:
    """For each link: its cell, the index of its part, and its share of that part's water."""

    cells: np.ndarray
    parts: np.ndarray
    shares: np.ndarray
    part_count: int

    def spread(self, amounts: np.ndarray) -> np.ndarray:
        """An amount for each link, from one for each part."""
        return amounts[self.parts] * self.shares

    def average(self, values: np.ndarray) -> np.ndarray:
        """A value for each part, from one for each link."""
        return np.bincount(self.parts, values * self.shares, self.part_count).astype(
            float, copy=False
        )

    def reweighted(self, factors: np.ndarray) -> "Links":
        """With each share times its factor. A part whose factors are all zero stays as it is."""
        weights = np.where(self.average(factors)[self.parts] > 0, factors, 1.0) * self.shares
        return _shared(self.cells, self.parts, weights, self.part_count)


def district_links(scenario: Scenario, aquifer: Aquifer, grid: Grid) -> list[Links]:
    """The links of the wells, modules, reaches, ponds and coast.

    All ponds are one part, as is the coast. Ponds with no cells lie under the modules.
    """
    wells, modules, reaches = (
        _named(aquifer, kind, [row.name for row in rows], grid)
        for kind, rows in (
            ("well", scenario.wells),
            ("module", scenario.modules),
            ("reach", scenario.reaches),
        )
    )
    ponds, coast = (_unnamed(aquifer, kind, grid) for kind in ("pond", "coast"))
    if scenario.recharge and not ponds.part_count:
        cells, cell_of_link = np.unique(modules.cells, return_inverse=True)
        areas = modules.spread(np.array([module.area_ha for module in scenario.modules]))
        ponds = _shared(cells, np.zeros(cells.size, int), np.bincount(cell_of_link, areas), 1)
    return [wells, modules, reaches, ponds, coast]


def _named(aquifer: Aquifer, kind: str, names: Sequence[str], grid: Grid) -> Links:
    count = len(names)
    if aquifer.is_one_cell:
        return Links(np.zeros(count, int), np.arange(count), np.ones(count), count)
    index = {name: k for k, name in enumerate(names)}
    rows = [link for link in aquifer.cells if link.kind == kind]
    return _of_rows(rows, [index[link.name] for link in rows], count, grid)


def _unnamed(aquifer: Aquifer, kind: str, grid: Grid) -> Links:
    rows = [link for link in aquifer.cells if link.kind == kind]
    return _of_rows(rows, [0] * len(rows), min(len(rows), 1), grid)


def _of_rows(rows: Sequence[CellLink], parts: list[int], count: int, grid: Grid) -> Links:
    places = np.array([x.indices for x in rows], dtype=int).reshape(-1, 3) - 1
    cells = np.ravel_multi_index(tuple(places.T), grid.shape)
    return _shared(cells, np.array(parts, int), np.array([x.weight for x in rows], float), count)


def _shared(cells: np.ndarray, parts: np.ndarray, weights: np.ndarray, count: int) -> Links:
    return Links(cells, parts, weights / np.bincount(parts, weights)[parts], count)
