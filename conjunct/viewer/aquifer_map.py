"""The water table as a picture, with the wells, canals and coast as SVG paths over it."""

import base64
import io
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgba
from matplotlib.image import imsave

from abm.aquifer import Groundwater
from conjunct.viewer.charts import round_numbers
from conjunct.viewer.model import ViewModel

WIDTH, HEIGHT = 440, 300
# The classes never change, so that a colour means the same in every year.
DEPTH_BREAKS_M = (1, 2, 5, 10, 20, 50, 100)
DRAWDOWN_BREAKS_M = (-10, -5, -2, -0.5, 0.5, 2, 5, 10)
DEPTH_COLOURS = np.vstack(  # only waterlogged ground is blue
    [to_rgba("#56b4e9"), colormaps["YlOrBr"](np.linspace(0.12, 0.95, len(DEPTH_BREAKS_M)))]
)
DRAWDOWN_COLOURS = colormaps["BrBG"](np.linspace(0.88, 0.12, len(DRAWDOWN_BREAKS_M) + 1))


@dataclass(frozen=True, eq=False)
class Ground:
    """What no run changes, in the picture's coordinates."""

    x_edges: np.ndarray
    y_edges: np.ndarray
    wells: str
    canals: str
    coast: str
    scale_km: float
    scale_length: float


@dataclass(frozen=True)
class Map:
    ground: Ground
    picture: str  # a data URL
    breaks_m: tuple[float, ...]
    colours: list[str]


def aquifer_map(model: ViewModel, drawdown: bool) -> Map | None:
    if not (model.setup.groundwater and model.aquifer.run):
        return None
    ground = _ground(model.setup.groundwater, tuple(r.canal for r in model.basin.scenario.reaches))
    metres = model.aquifer.run.water_table_depth_m()
    breaks: tuple[float, ...] = DEPTH_BREAKS_M
    colours = DEPTH_COLOURS
    if drawdown:
        metres, breaks, colours = metres - model.first_depth_m, DRAWDOWN_BREAKS_M, DRAWDOWN_COLOURS
    cells = (colours[np.digitize(metres, breaks)] * 255).round().astype(np.uint8)
    cells[np.isnan(metres)] = 0
    pixels = cells[np.ix_(_cell_of_pixel(ground.y_edges), _cell_of_pixel(ground.x_edges))]
    imsave(file := io.BytesIO(), pixels, format="png")
    picture = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    return Map(ground, picture, breaks, [to_hex(colour) for colour in colours])


def _cell_of_pixel(edges: np.ndarray) -> np.ndarray:
    """Cells may differ in size. Equal ones need only a pixel each."""
    sizes = np.diff(edges)
    count = len(sizes) if np.allclose(sizes, sizes[0]) else max(round(2 * edges[-1]), 1)
    return np.searchsorted(edges, (np.arange(count) + 0.5) * edges[-1] / count) - 1


@lru_cache(maxsize=1)
def _ground(groundwater: Groundwater, canal_of_reach: tuple[str, ...]) -> Ground:
    east, south = groundwater.column_edges_m, groundwater.row_edges_m[0] - groundwater.row_edges_m
    scale = min(WIDTH / east[-1], HEIGHT / south[-1])
    x_edges, y_edges = east * scale, south * scale
    x, y = ([(a + b) / 2 for a, b in pairwise(edges)] for edges in (x_edges, y_edges))

    def path(cells: np.ndarray, joined: bool = True) -> str:
        """A dot on each cell, and a line to each neighbour that no two straight steps reach."""
        found, lines = set(map(tuple, cells.tolist())), []
        for row, column in sorted(found):
            start = f"M{x[column]:.1f} {y[row]:.1f}"
            lines.append(start + "h0")
            for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)) if joined else ():
                corner = down and across and found & {(row + 1, column), (row, column + across)}
                if (row + down, column + across) in found and not corner:
                    lines.append(f"{start}L{x[column + across]:.1f} {y[row + down]:.1f}")
        return "".join(lines)

    canal = np.array(canal_of_reach)[groundwater.reaches.parts]
    scale_km = float(round_numbers(0, WIDTH / scale / 1e3, 8)[1])
    return Ground(
        x_edges,
        y_edges,
        wells=path(groundwater.well_cells, joined=False),
        canals="".join(path(groundwater.reach_cells[canal == name]) for name in np.unique(canal)),
        coast=path(groundwater.coast_cells),
        scale_km=scale_km,
        scale_length=scale_km * 1e3 * scale,
    )
