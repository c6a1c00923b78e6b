"""Checks the aquifer's tables, as far as that needs no groundwater model."""

import math

from abm.scenario.checks.links import check_unique, names_of
from abm.scenario.problems import Findings
from abm.scenario.schema import Scenario
from abm.scenario.schema.aquifer import Aquifer
from streamflow.limits import MAX_AQUIFER_CELLS

TABLES = {"module": "modules", "well": "wells", "reach": "reaches"}
CELLS = ("aquifer", "cells")


def with_linked_cells(scenario: Scenario, findings: Findings) -> Scenario:
    """The scenario with each cell's name spelled as the part that it belongs to."""
    aquifer = scenario.aquifer
    if aquifer is None:
        return scenario
    _check_source(aquifer, findings)
    _check_positions(aquifer, findings)
    check_unique(aquifer.layers, ("aquifer", "layers"), findings)
    names = {kind: names_of(scenario, table, kind, findings) for kind, table in TABLES.items()}
    cells = list(aquifer.cells)
    for index, cell in enumerate(cells):
        if cell.kind in names and cell.name not in names[cell.kind].exact:
            exact = names[cell.kind].spell(cell.name, (*CELLS, index, "name"), findings)
            cells[index] = cell.model_copy(update={"name": exact})
    placed = {(cell.kind, cell.name) for cell in cells}
    if all(kind and name for kind, name in placed) and (cells or not findings.unread(CELLS)):
        for kind, table in TABLES.items():
            for index, row in enumerate(getattr(scenario, table)):
                if row.name and (kind, row.name) not in placed:
                    findings.add(
                        (table, index),
                        f"has no aquifer cell. Add a row of kind {kind!r} and name {row.name!r} "
                        "to aquifer.cells.",
                    )
    aquifer = aquifer.model_copy(update={"cells": tuple(cells)})
    return scenario.model_copy(update={"aquifer": aquifer})


def _check_source(aquifer: Aquifer, findings: Findings) -> None:
    if any(findings.unread(("aquifer", name)) for name in ("modflow", "layers", "grid")):
        return
    if aquifer.modflow and (aquifer.layers or aquifer.grid):
        findings.add(
            ("aquifer",), "has both a modflow folder and layers or a grid. Keep one of the two."
        )
    elif not aquifer.modflow and not (aquifer.layers and aquifer.grid):
        findings.add(
            ("aquifer",),
            "describes no model. Give both layers and grid, or a modflow folder; "
            "or delete [aquifer] to pump from a fixed depth.",
        )


def _check_positions(aquifer: Aquifer, findings: Findings) -> None:
    active: set[tuple[int, int]] = set()
    for index, column in enumerate(aquifer.grid):
        if not (column.row >= 1 and column.column >= 1):
            return  # already reported, and now no cell can be said to lie outside
        if (column.row, column.column) in active:
            findings.add(
                ("aquifer", "grid", index),
                f"row {column.row}, column {column.column} is listed twice. Keep one of the two.",
            )
        active.add((column.row, column.column))
    layers = len(aquifer.layers)
    size = layers * math.prod(max(axis) for axis in zip(*active, strict=True))
    if size > MAX_AQUIFER_CELLS:
        findings.add(
            ("aquifer", "grid"),
            f"its rows, columns and layers span {size:,} cells, past the limit of "
            f"{MAX_AQUIFER_CELLS:,}. Number rows and columns from 1, or use larger cells.",
        )
    for index, cell in enumerate(aquifer.cells):
        if cell.layer > layers > 0:
            findings.add(
                (*CELLS, index, "layer"),
                f"{cell.layer} is below the aquifer's last layer. Give 1 to {layers}.",
            )
        if active and (cell.row, cell.column) not in active and cell.row + cell.column > 0:
            findings.add(
                (*CELLS, index),
                f"row {cell.row}, column {cell.column} is not in aquifer.grid. "
                "Move the cell, or add it to the grid.",
            )
