"""Reads a zone array: a whole number for each cell of a layer, with 0 outside every zone."""

import re
from pathlib import Path

import numpy as np

from abm.aquifer.model import Grid
from streamflow.errors import InputError


def read_zones(path: Path, grid: Grid) -> np.ndarray:
    """The zone of each cell of the top layer, or of every cell of a DISU grid."""
    try:
        zones = np.load(path).astype(float) if path.suffix.lower() == ".npy" else _from_text(path)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(
            f"It is no array of numbers ({error}). Give a zone array as text or .npy, a GeoJSON "
            "file or a shapefile."
        ) from None
    _, rows, columns = grid.shape
    turned = rows != columns and rows > 1 and zones.shape == (columns, rows)
    if zones.size != rows * columns or turned:
        wanted = f"{rows} rows of {columns}" if grid.kind == "dis" else f"{columns}"
        raise InputError(
            f"It has {' rows of '.join(map(str, zones.shape))} numbers, and the grid has "
            f"{wanted} cells. Give a number for each, with 0 outside the zones."
        )
    zones = np.nan_to_num(zones.ravel())
    if (zones % 1).any():
        raise InputError(f"It holds {zones[zones % 1 > 0][0]:g}. Give zones whole numbers.")
    return zones.astype(int)


def _from_text(path: Path) -> np.ndarray:
    lines = [line.partition("#")[0] for line in path.read_text("utf-8-sig").splitlines()]
    rows = [words for line in lines if (words := re.findall(r"[^\s,;]+", line))]
    values = np.array([word for row in rows for word in row], dtype=float)
    return values.reshape(len(rows), -1) if len(set(map(len, rows))) == 1 else values
