"""Turn a FloPy simulation into the arrays of a `FlowModel`."""

import warnings
from typing import Any

import numpy as np

from abm.aquifer.model import FlowModel, Grid, Period, Storage
from abm.aquifer.modflow.deck import GRIDS, Deck
from abm.aquifer.modflow.flopy_loading import DAYS, METRES, loaded
from abm.aquifer.modflow.stresses import read_boundaries
from abm.aquifer.modflow.support import refusal, require_support
from abm.aquifer.modflow.timetable import step_lengths
from abm.aquifer.solver.conductance import make_faces
from streamflow.errors import InputError, InputNotice


def read_deck(deck: Deck) -> FlowModel:
    """The model in a user's files, or a refusal that names what the engine lacks."""
    require_support(deck)
    kinds = {kind for kind, _ in deck.packages()}
    for kind in sorted({"npf", "ic"} - kinds):
        raise InputError(f"{deck.flow_model.origin} lists no {kind.upper()}6 package. Add one.")
    with loaded(deck) as simulation:
        return read_model(simulation, newton="newton" in deck.flow_model.options())


def read_model(simulation: Any, *, newton: bool) -> FlowModel:
    """The model of a simulation that is known to hold nothing unsupported."""
    gwf = simulation.get_model()
    grid = read_grid(simulation)
    npf, sto = _package(gwf, "npf"), _package(gwf, "sto")
    convertible = read_convertible(simulation, grid)
    if convertible.any() and not newton:
        raise refusal(["convertible cells (ICELLTYPE not 0) without the NEWTON option"])

    k = _conductivity(npf.k, grid)
    k22, k33 = (
        _conductivity(array, grid) * (k if as_ratio.get_data() else 1) if array.has_data() else k
        for array, as_ratio in ((npf.k22, npf.k22overk), (npf.k33, npf.k33overk))
    )
    averaging = (npf.alternative_cell_averaging.get_data() or "harmonic").lower()
    passable = _cells(_package(gwf, "dis").idomain, grid, 1.0, everywhere=True) < 0
    return FlowModel(
        grid=grid,
        faces=make_faces(grid, (k, k22, k33), averaging, passable),
        convertible=convertible,
        newton=newton,
        storage=None if sto is None else _storage(sto, grid),
        start_heads=read_start_heads(simulation, grid),
        periods=_periods(simulation, grid, convertible),
    )


def read_grid(simulation: Any) -> Grid:
    dis = _discretization(simulation)
    kind, extras = dis.package_type, {}
    if kind == "disu":
        shape = (1, 1, dis.nodes.get_data())
        top, bottom = _flat(dis.top), _flat(dis.bot)
        extras = {"cell_areas": _flat(dis.area), "stacked": _stacked(dis)}
    else:
        plan = (dis.nrow.get_data(), dis.ncol.get_data()) if kind == "dis" else (1, dis.ncpl.data)
        shape, bottom = (dis.nlay.get_data(), *plan), _flat(dis.botm)
        top = np.concatenate([_flat(dis.top), bottom[: -shape[1] * shape[2]]])
    if kind == "disv":
        extras = {"cell_areas": np.tile(_polygon_areas(dis), shape[0])}
    if kind != "dis" and dis.cell2d.has_data():
        cells = dis.cell2d.array
        extras["centres"] = np.tile(np.column_stack([cells["xc"], cells["yc"]]), (shape[0], 1))
    active = dis.idomain.array.ravel() > 0 if dis.idomain.has_data() else np.ones(top.size, bool)
    grid = Grid(
        shape,
        column_widths=_flat(dis.delr) if kind == "dis" else np.ones(shape[2]),
        row_widths=_flat(dis.delc) if kind == "dis" else np.ones(1),
        top=top,
        bottom=bottom,
        active=active,
        metres_per_unit=METRES.get(_unit(dis.length_units), 1.0),
        days_per_unit=DAYS.get(_unit(simulation.tdis.time_units), 1.0),
        kind=kind,
        **extras,
    )
    if not active.any():
        raise InputError("The MODFLOW model has no active cell. Correct its IDOMAIN.")
    _require(grid, (grid.thickness > 0) & (grid.area > 0), "The cell's size is not positive")
    return grid


def read_start_heads(simulation: Any, grid: Grid) -> np.ndarray:
    return _cells(_package(simulation.get_model(), "ic").strt, grid)


def read_convertible(simulation: Any, grid: Grid) -> np.ndarray:
    return _cells(_package(simulation.get_model(), "npf").icelltype, grid, 0.0) != 0


def notice_unknown_units(simulation: Any) -> None:
    for option, known, assumed in (
        (_discretization(simulation).length_units, METRES, "metres"),
        (simulation.tdis.time_units, DAYS, "days"),
    ):
        if _unit(option) not in known:
            warnings.warn(
                f"The MODFLOW model gives no {option.name.upper()}, so it is taken to be in "
                f"{assumed}. Declare the unit if it is another.",
                InputNotice,
                stacklevel=2,
            )


def _package(gwf: Any, kind: str) -> Any:
    # FloPy's own look-up also matches by name, which the user chooses.
    return next((package for package in gwf.packagelist if package.package_type == kind), None)


def _discretization(simulation: Any) -> Any:
    return next(p for p in simulation.get_model().packagelist if p.package_type in GRIDS)


def _flat(array: Any) -> np.ndarray:
    return np.array(array.array, dtype=float).ravel()


def _polygon_areas(disv: Any) -> np.ndarray:
    vertices = disv.vertices.array
    points = dict(zip(vertices["iv"], vertices["xv"] + 1j * vertices["yv"], strict=True))
    areas = []
    for _, x, y, count, *numbers in disv.cell2d.array.tolist():
        corners = np.array([points[number] for number in numbers[:count]]) - complex(x, y)
        areas.append(abs((corners.conj() * np.roll(corners, -1)).imag.sum()) / 2)
    return np.array(areas)


def _stacked(disu: Any) -> np.ndarray:
    """Of two cells with a vertical connection, MODFLOW takes the earlier as the upper."""
    counts = _flat(disu.iac).astype(int)
    cells, others = np.repeat(np.arange(counts.size), counts), _flat(disu.ja).astype(int)
    others -= abs(others[0])  # the first is the first cell itself, however FloPy counts
    below = (_flat(disu.ihc) == 0) & (others > cells)
    below[np.cumsum(counts) - counts] = False
    return np.column_stack([cells[below], others[below]])


def _unit(option: Any) -> str:
    return str(option.get_data()).lower()


def _require(grid: Grid, holds: np.ndarray, problem: str) -> None:
    broken = np.flatnonzero(grid.active & ~holds)
    if broken.size:
        raise InputError(f"{problem} at {grid.describe(broken[0])} of the model. Correct it.")


def _cells(
    array: Any, grid: Grid, default: float | None = None, *, everywhere: bool = False
) -> np.ndarray:
    """A value for each cell. Inactive cells get zero, whatever code for no data they hold."""
    if not array.has_data():
        if default is None:
            raise InputError(f"The MODFLOW model lacks the array {array.name.upper()}. Add it.")
        return np.full(grid.top.size, default)
    values = _flat(array)
    _require(grid, np.isfinite(values), f"{array.name.upper()} is not a number")
    return values if everywhere else np.where(grid.active, values, 0.0)


def _conductivity(array: Any, grid: Grid) -> np.ndarray:
    values = _cells(array, grid)
    _require(grid, values > 0, f"{array.name.upper()} is not positive")
    return values


def _storage(sto: Any, grid: Grid) -> Storage:
    convertible = _cells(sto.iconvert, grid, 0.0) != 0
    ss = _cells(sto.ss, grid)
    sy = _cells(sto.sy, grid, None if convertible.any() else 0.0)
    _require(grid, (ss >= 0) & (sy >= 0), "SS or SY is negative")
    return Storage(
        elastic=ss * grid.area * (1 if sto.storagecoefficient.get_data() else grid.thickness),
        drainable=sy * grid.area * convertible,
        convertible=convertible,
        elastic_only_when_full=bool(sto.ss_confined_only.get_data()),
    )


def _periods(simulation: Any, grid: Grid, convertible: np.ndarray) -> list[Period]:
    gwf = simulation.get_model()
    sto = _package(gwf, "sto")
    count = simulation.tdis.nper.get_data()
    timing = simulation.tdis.perioddata.get_data()
    if timing is None or len(timing) < count:
        raise InputError(f"The TDIS file describes fewer than its {count} periods. Add the rest.")
    boundaries = read_boundaries(gwf, grid, convertible, count)
    steady = sto is None
    periods = []
    for k, (length, steps, multiplier) in enumerate(timing[:count]):
        if sto is not None and sto.steady_state.get_data(k):
            steady = True
        elif sto is not None and sto.transient.get_data(k):
            steady = False
        if steps < 1 or multiplier <= 0 or length < 0 or (length == 0 and not steady):
            raise InputError(f"Period {k + 1} needs a positive PERLEN, NSTP and TSMULT in TDIS.")
        periods.append(Period(step_lengths(length, steps, multiplier), steady, boundaries[k]))
    return periods
