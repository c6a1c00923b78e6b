"""The starter basin's district, shrunk to fit on one of the public MODFLOW models."""

import numpy as np
import pytest

from abm.aquifer.source import model_of
from abm.scenario import change, load_scenario
from abm.scenario.problems import Findings
from abm.scenario.reading.modflow import read_modflow
from abm.scenario.schema.aquifer import Aquifer, CellLink
from tests.paths import SHARED

PUBLIC = SHARED / "data" / "modflow_public"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public models are not here")


def basin_on(name, size, **keys):
    """With `size` times the starter's land and water, on cells spread through the model."""
    aquifer = Aquifer(modflow=read_modflow(PUBLIC / name, (), Findings()), **keys)
    model = model_of(aquifer)
    grid = model.grid
    wet = np.flatnonzero(grid.active & (model.start_heads > grid.bottom))
    columns = np.unique(grid.stacks(wet)[0])
    picked = columns[np.linspace(0.2 * columns.size, 0.8 * columns.size, 32).astype(int)]
    stacks = grid.stacks(picked).T
    starter = load_scenario("starter")
    parts = [("well", well.name) for well in starter.wells]
    parts += [("reach", reach.name) for reach in starter.reaches] * 2
    parts += [("module", module.name) for module in starter.modules] * 12
    cells = []
    for k, (kind, part) in enumerate(parts):
        stack = stacks[k * 7 % 32]
        cell = stack[grid.active[stack]][-1 if kind == "well" else 0]
        layer, row, column = (int(i) + 1 for i in np.unravel_index(cell, grid.shape))
        cells.append(CellLink(kind=kind, name=part, layer=layer, row=row, column=column))
    volumes = ("capacity_hm3", "min_storage_hm3", "initial_storage_hm3", "fixed_release_hm3")
    scaled = [f"reservoirs.*.{key}" for key in (*volumes, "full_area_km2")]
    scaled += ["inflows.scale", "modules.*.area_ha", "wells.*.capacity_hm3", "reaches.*.length_km"]
    scaled += ["rule.reserved_storage_hm3", "district.fixed_cost"]
    scaled += ["rule.named.*.intercept", "crops.*.min_area_ha"]
    small = change(
        starter.model_copy(update={"variants": {}, "provenance": {}}),
        {"rule.intercept_range_hm3": [0, 300 * size]},
        dict.fromkeys(scaled, size),
    )
    return small.model_copy(update={"aquifer": aquifer.model_copy(update={"cells": tuple(cells)})})
