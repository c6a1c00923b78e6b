"""Read the boundary packages of a FloPy model, period by period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.aquifer.model import Boundary, FixedHeads, Grid, Ramps, Sources
from abm.aquifer.modflow.support import refusal
from streamflow.errors import InputError

Columns = dict[str, np.ndarray]

# The column that AUXMULTNAME multiplies, by package type.
_MULTIPLIED = {
    "chd": "head",
    "wel": "q",
    "drn": "cond",
    "riv": "cond",
    "ghb": "cond",
    "rch": "recharge",
    "rcha": "recharge",
    "evt": "rate",
    "evta": "rate",
}
_ARRAYS = {"rcha": ("irch", "recharge"), "evta": ("ievt", "surface", "rate", "depth")}


def read_boundaries(
    gwf: Any, grid: Grid, convertible: np.ndarray, periods: int
) -> list[list[Boundary]]:
    """The boundaries in force in each period. A period with no block repeats the one before."""
    by_period: list[list[Boundary]] = [[] for _ in range(periods)]
    for package in gwf.packagelist:
        if package.package_type not in _MULTIPLIED:
            continue
        read = _array_columns if package.package_type in _ARRAYS else _list_columns
        in_force: list[Boundary] = []
        for period, columns in enumerate(read(package, grid, periods)):
            if columns is not None:
                in_force = list(_boundaries(package, columns, grid, convertible))
            by_period[period] += in_force
    return by_period


def _list_columns(package: Any, grid: Grid, periods: int) -> Iterator[Columns | None]:
    data = package.stress_period_data
    for period in range(periods):
        table = data.get_data(period, apply_mult=True) if data.has_data(period) else None
        if table is None or not len(table):
            yield {} if table is not None or data.empty_keys.get(period) else None
            continue
        places = np.array(table["cellid"].tolist()).reshape(-1, 3)
        inside = ((places >= 0) & (places < grid.shape)).all(axis=1)
        cells = np.ravel_multi_index(tuple(places.T), grid.shape, mode="clip")
        for place in places[~inside | ~grid.active[cells]][:1]:
            raise InputError(
                f"In period {period + 1}, {package.filename} lists the cell "
                f"{tuple((place + 1).tolist())}, which is not active. Move or remove that line."
            )
        names = [name for name in table.dtype.names if name not in ("cellid", "boundname")]
        yield {"cellid": cells} | {name.lower(): table[name].astype(float) for name in names}


def _array_columns(package: Any, grid: Grid, periods: int) -> Iterator[Columns | None]:
    """Each array lasts until it is given again. What falls on an inactive cell is dropped."""
    plane = grid.shape[1] * grid.shape[2]
    layer, *names = _ARRAYS[package.package_type]
    attributes = {name: name for name in (layer, *names)}
    if multiplier := package.auxmultname.get_data():
        attributes[multiplier.lower()] = "aux"  # the only auxiliary array that loading keeps
    held = {name: np.zeros(plane) for name in attributes}
    for period in range(periods):
        given = {
            name: getattr(package, attribute).get_data(period, apply_mult=True)
            for name, attribute in attributes.items()
        }
        given = {name: np.ravel(values) for name, values in given.items() if values is not None}
        if not given:
            yield None
            continue
        held |= given
        if not ((held[layer] >= 0) & (held[layer] < grid.shape[0])).all():
            raise InputError(f"{layer.upper()} in {package.filename} names no layer. Correct it.")
        cells = held[layer].astype(int) * plane + np.arange(plane)
        keep = grid.active[cells]
        yield {"cellid": cells[keep]} | {name: values[keep] for name, values in held.items()}


def _boundaries(
    package: Any, columns: Columns, grid: Grid, convertible: np.ndarray
) -> Iterator[Boundary]:
    kind = package.package_type
    name = kind.upper()
    if not columns:
        return
    cells, value = columns["cellid"], columns[_MULTIPLIED[kind]]
    if multiplier := package.auxmultname.get_data():
        value = value * columns[multiplier.lower()]
    if not all(np.isfinite(column).all() for column in columns.values()):
        raise InputError(f"A value in {package.filename} is missing or not a number. Correct it.")
    if kind in ("drn", "riv", "ghb") and (value < 0).any():
        raise InputError(f"A conductance in {package.filename} is negative. Correct it.")
    endless = np.full(cells.size, np.inf)
    match kind:
        case "chd":
            yield FixedHeads(name, cells, value)
        case "wel":
            yield from _wells(cells, value, package.auto_flow_reduce.get_data(), grid, convertible)
        case "rch" | "rcha":
            yield Sources(name, cells, value * grid.area[cells])
        case "drn":
            yield Ramps(name, cells, value, columns["elev"], columns["elev"], endless)
        case "riv":
            yield Ramps(name, cells, value, columns["stage"], columns["rbot"], endless)
        case "ghb":
            yield Ramps(name, cells, value, columns["bhead"], -endless, endless)
        case "evt" | "evta":
            yield from _evapotranspiration(package, columns, value * grid.area[cells])


def _wells(
    cells: np.ndarray, rate: np.ndarray, share: float | None, grid: Grid, convertible: np.ndarray
) -> Iterator[Boundary]:
    """With AUTO_FLOW_REDUCE, pumping fades out over the lowest `share` of a convertible cell."""
    fades = (rate < 0) & convertible[cells] & (share is not None)
    yield Sources("WEL", cells[~fades], rate[~fades])
    if share is not None:
        bottom = grid.bottom[cells[fades]]
        span = (min(share, 1.0) if share > 0 else 0.1) * grid.thickness[cells[fades]]
        yield Ramps("WEL", cells[fades], -rate[fades] / span, bottom, bottom, bottom + span, True)


def _evapotranspiration(package: Any, columns: Columns, full: np.ndarray) -> Iterator[Ramps]:
    """A ramp for each segment of the curve from the surface to the extinction depth."""
    used = full != 0
    cells, surface, depth = (columns[name][used] for name in ("cellid", "surface", "depth"))
    inner = sorted(
        (name[4:] for name in columns if name.startswith("pxdp")), key=lambda s: s.zfill(9)
    )
    depths = [0.0, *(columns[f"pxdp{k}"][used] for k in inner), 1.0]
    shares = [1.0, *(columns[f"petm{k}"][used] for k in inner), 0.0]
    for k in range(len(inner) + 1):
        high, low = surface - depths[k] * depth, surface - depths[k + 1] * depth
        rise = full[used] * (shares[k] - shares[k + 1])
        if (high <= low).any():
            raise refusal([f"an EVT DEPTH or segment of no thickness ({package.filename})"])
        if (rise < 0).any():
            raise refusal(
                [f"an EVT RATE that is negative or grows with depth ({package.filename})"]
            )
        yield Ramps(package.package_type.upper(), cells, rise / (high - low), low, low, high)
