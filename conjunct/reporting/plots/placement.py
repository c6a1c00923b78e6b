"""Where the district's parts landed on the aquifer's grid."""

import os
import string
from collections.abc import Sequence

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from abm.aquifer import Groundwater
from abm.aquifer.links import Links
from abm.scenario import Scenario
from conjunct.reporting import canvas as c
from streamflow.errors import InputError

ACTIVE = "#efefef"
MODULE_COLOURS = ("#b7dfc9", "#f6d99b", "#cfe3f3", "#e9c9dc", "#f3eea6", "#d5cdea")
FEW_NAMES, MOST_NAMES = 12, 60  # of one kind; more would hide the map
WELL_MARKERS = "o^vDP*"  # by layer


def placement(scenario: Scenario) -> Figure:
    """A map of the cells of every module, reach, well, pond and coast, as a run uses them."""
    if scenario.aquifer is None or scenario.aquifer.is_one_cell:
        raise InputError(f"{scenario.name} has no aquifer with a grid, so it has no map to draw.")
    ground = Groundwater(scenario)
    aspect = ground.row_edges_m[0] / ground.column_edges_m[-1]
    with matplotlib.style.context(["default", c.STYLE]):
        figure, (axes,) = c.panels(1, 1, float(np.clip(c.WIDTH_IN * aspect, 2.5, 7.5)) + 0.5)
        _draw_land(axes, ground)
        _draw_marks(axes, ground, ground.reaches, "Canal reach", c.BLUE, "s")
        if any(link.kind == "pond" for link in scenario.aquifer.cells):
            _draw_marks(axes, ground, ground.ponds, "Pond", c.GREEN, "H")
        _draw_marks(axes, ground, ground.coast, "Coast", c.GREY, "X")
        _draw_wells(axes, ground)
        _name(axes, ground, ground.modules, scenario.modules, c.INK, -1)
        _name(axes, ground, ground.reaches, scenario.reaches, c.BLUE, -2.1)
        _name(axes, ground, ground.wells, scenario.wells, c.VERMILION, 1)
        axes.set(xlabel="km from the grid's left edge", ylabel="km from its lower edge")
        axes.set_title(f"{c.short(scenario.title or scenario.name, 60)}: the district on the grid")
        axes.set_aspect("equal" if 0.02 < aspect < 50 else "auto")
        axes.grid(False)
        c.legend(figure, axes, 5)
    return figure


def _draw_land(axes: Axes, ground: Groundwater) -> None:
    """Active cells, each in the colour of the module that has most of it."""
    plan, grid, modules = ground.plan, ground.grid, ground.modules
    areas = modules.spread(np.array([module.area_ha for module in ground.scenario.modules]))
    order = areas.argsort()
    tops = grid.stacks(modules.cells[order])[0]
    colour = np.where(np.isnan(plan.columns.surface_m), np.nan, 0)
    colour[np.searchsorted(grid.top_cells, tops)] = 1 + modules.parts[order] % len(MODULE_COLOURS)
    axes.pcolormesh(
        ground.column_edges_m / 1e3,
        ground.row_edges_m / 1e3,
        plan.spread(colour),
        cmap=ListedColormap([ACTIVE, *MODULE_COLOURS]),
        vmin=-0.5,
        vmax=len(MODULE_COLOURS) + 0.5,
        rasterized=True,
        edgecolors="white" if ground.surface_m.size < 4000 else "none",
        linewidth=0.3,
    )
    axes.fill([], [], color=ACTIVE, label="Active cell")
    axes.fill([], [], color=MODULE_COLOURS[0], label="Module (any colour)")


def _draw_marks(
    axes: Axes, ground: Groundwater, links: Links, label: str, colour: str, marker: str
) -> None:
    if links.cells.size:
        axes.plot(*_km(ground, links.cells), marker, color=colour, mfc="none", ms=5, label=label)


def _draw_wells(axes: Axes, ground: Groundwater) -> None:
    cells, layered = ground.wells.cells, ground.grid.shape[0] > 1
    layers = np.unravel_index(cells, ground.grid.shape)[0]
    for layer in np.unique(layers):
        axes.plot(
            *_km(ground, cells[layers == layer]),
            WELL_MARKERS[layer % len(WELL_MARKERS)],
            color=c.VERMILION,
            ms=3.5,
            label=f"Well in layer {layer + 1}" if layered else "Well",
        )


def _name(
    axes: Axes, ground: Groundwater, links: Links, rows: Sequence, colour: str, lines_up: float
) -> None:
    """Each name stands at the part's cell that is nearest its middle."""
    if len(rows) > MOST_NAMES:
        return
    points, names, size = _km(ground, links.cells).T, [row.name for row in rows], 8.0
    if len(names) > FEW_NAMES:  # module_01 to module_40 become 01 to 40
        common = os.path.commonprefix(names).rstrip(string.digits)  # noqa: RUF071 (no paths)
        names, size = [name.removeprefix(common) or name for name in names], 6.0
    for part, name in enumerate(names):
        own, shares = points[links.parts == part], links.shares[links.parts == part]
        axes.annotate(
            c.short(name, 18),
            own[np.linalg.norm(own - shares @ own, axis=1).argmin()],
            xytext=(0, lines_up * (size + 1)),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            fontsize=size,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )


def _km(ground: Groundwater, cells: np.ndarray) -> np.ndarray:
    """The x and y of the middles of cells."""
    rows, columns = ground.plan.places(cells).T
    x, y = ground.column_edges_m, ground.row_edges_m
    return np.array([x[columns] + x[columns + 1], y[rows] + y[rows + 1]]) / 2e3
