"""The aquifer seen from above, as rows and columns for maps."""

import numpy as np

from abm.aquifer.columns import Columns
from abm.aquifer.model import Grid

PIXELS = 200  # along the longer side, for a grid that has no rows and columns of its own


class Plan:
    """A DIS grid is its own map. Other grids are sampled, each pixel from the nearest column.

    `column_edges_m` rises from the west edge, and `row_edges_m` falls to 0 at the south edge.
    """

    def __init__(self, grid: Grid, convertible: np.ndarray) -> None:
        tops = grid.top_cells
        self.columns = Columns(grid, convertible, tops)
        widths, heights = grid.column_widths, grid.row_widths
        if grid.kind == "dis" or grid.centres is None:
            self._places = np.column_stack(np.unravel_index(np.arange(grid.top.size), grid.shape))
            self._places = self._places[:, 1:]
            self._column_of_pixel = np.full(grid.shape[1:], -1)
            self._column_of_pixel.flat[tops] = np.arange(tops.size)
        else:
            widths, heights = self._sample(grid.centres, np.sqrt(grid.area), tops)
        self.column_edges_m = np.r_[0, np.cumsum(widths)] * grid.metres_per_unit
        self.row_edges_m = np.r_[np.cumsum(heights[::-1])[::-1], 0] * grid.metres_per_unit

    def spread(self, by_column: np.ndarray) -> np.ndarray:
        """A map of one value for each of `columns`; NaN outside the grid."""
        return np.append(by_column, np.nan)[self._column_of_pixel]

    def places(self, cells: np.ndarray) -> np.ndarray:
        """The row and column of each cell on the map, counted from 0."""
        return self._places[cells]

    def _sample(
        self, centres: np.ndarray, sizes: np.ndarray, tops: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.spatial import KDTree

        points = centres[:, ::-1] * [-1, 1]  # southward and eastward, as rows and columns run
        low = (points - sizes[:, None] / 2).min(axis=0)
        span = (points + sizes[:, None] / 2).max(axis=0) - low
        pixel = span.max() / PIXELS
        rows, columns = np.maximum(np.round(span / pixel), 1).astype(int)
        middles = low + (np.moveaxis(np.indices((rows, columns)), 0, -1) + 0.5) * pixel
        distance, nearest = KDTree(points[tops]).query(middles)
        self._column_of_pixel = np.where(distance <= sizes[tops][nearest], nearest, -1)
        self._places = np.minimum(((points - low) / pixel).astype(int), [rows - 1, columns - 1])
        return np.full(columns, pixel), np.full(rows, pixel)
