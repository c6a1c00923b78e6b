"""Stacks of cells, each from the land surface down to the aquifer's base."""

from collections.abc import Callable

import numpy as np

from abm.aquifer.model import Grid

HeadsAt = Callable[[np.ndarray], np.ndarray]  # metres, for cells by number; NaN in dry ones


class Columns:
    """The columns through some cells. `cells` is indexed by depth and column.

    `highest` and `lowest` are active cells. Where a column has none, its levels are NaN.
    """

    def __init__(self, grid: Grid, convertible: np.ndarray, through: np.ndarray) -> None:
        self.cells = cells = grid.stacks(through)
        self._active, metres, each = grid.active[cells], grid.metres_per_unit, range(through.size)
        self.highest = cells[self._active.argmax(axis=0), each]
        self.lowest = cells[-1 - self._active[::-1].argmax(axis=0), each]
        inside = self._active.any(axis=0)
        self.surface_m = np.where(inside, grid.top[cells[0]] * metres, np.nan)
        self.base_m = np.where(inside, grid.bottom[self.lowest] * metres, np.nan)
        self._dry_below_m = np.where(convertible[cells], grid.bottom[cells] * metres, -np.inf)
        self.can_dry = bool(convertible[cells].any())

    def depth_to_water_m(self, heads_at: HeadsAt) -> np.ndarray:
        """Down to the head in the highest cell that holds water, or else to the base."""
        if not self.can_dry:
            return self.surface_m - heads_at(self.highest)
        table = self.base_m
        for heads, active, floor in zip(
            heads_at(self.cells)[::-1], self._active[::-1], self._dry_below_m[::-1], strict=True
        ):
            table = np.where(active & (heads > floor), heads, table)
        return self.surface_m - table
