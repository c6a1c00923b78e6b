"""Problems with a scenario's aquifer that show only on its grid."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from abm.aquifer.build import grid_shape
from abm.aquifer.source import has_streams, model_of
from abm.scenario.schema import Scenario
from abm.scenario.schema.aquifer import Aquifer, GridCell
from streamflow.errors import InputError


def check_aquifer(scenario: Scenario) -> list[str]:
    """Every problem found, each with its remedy. What only one engine lacks is not a problem."""
    aquifer = scenario.aquifer
    if aquifer is None or aquifer.is_one_cell:
        return []
    if bool(aquifer.modflow) == bool(aquifer.layers or aquifer.grid) or (
        bool(aquifer.layers) != bool(aquifer.grid)
    ):
        return ["aquifer: give either `modflow`, or both `layers` and `grid`."]
    problems = list(_name_problems(scenario, aquifer))
    if aquifer.modflow:
        try:
            model = model_of(aquifer, scenario.inflows.water_year_start_month)
        except InputError as error:
            return [*problems, f"aquifer.modflow: {error}"]
        active, kind = model.grid.active.reshape(model.grid.shape), model.grid.kind
        if aquifer.depletion_charged_to and not has_streams(aquifer, model):
            problems.append(
                f"aquifer.depletion_charged_to: the model has no {' or '.join(aquifer.streams)} "
                "package. Name the types that stand for its streams in aquifer.streams."
            )
    else:
        active, kind = np.zeros(grid_shape(aquifer), bool), "dis"
        for cell in aquifer.grid:
            active[:, cell.row - 1, cell.column - 1] = True
        problems += _grid_problems(aquifer)
    return [*problems, *_link_problems(aquifer, active, kind)]


def _link_problems(aquifer: Aquifer, active: np.ndarray, kind: str) -> Iterator[str]:
    size = {
        "dis": "{} layers, {} rows and {} columns",
        "disv": "{0} layers of {2} cells",
        "disu": "{2} cells",
    }[kind].format(*active.shape)
    for link in aquifer.cells:
        layer, row, column = link.indices
        if link.cell and kind == "dis":
            fault = f"no address in a grid of {size}"
        elif link.layer is None and len(active) > 1:
            fault = f"no address in a grid of {size} without its layer"
        elif any(k > most for k, most in zip(link.indices, active.shape, strict=True)):
            fault = f"outside the grid of {size}"
        elif not active[layer - 1, row - 1, column - 1]:
            fault = "not active"
        else:
            continue
        keys = [key for key in ("layer", "row", "column", "cell") if getattr(link, key)]
        place = ", ".join(f"{key} {getattr(link, key)}" for key in keys)
        yield (
            f"aquifer.cells: the {link.kind} {link.name} is at {place}, which is {fault}. "
            "Move it to an active cell; count from 1."
        )


def _name_problems(scenario: Scenario, aquifer: Aquifer) -> Iterator[str]:
    for kind, names in (
        ("well", {well.name for well in scenario.wells}),
        ("module", {module.name for module in scenario.modules}),
        ("reach", {reach.name for reach in scenario.reaches}),
    ):
        linked = {link.name for link in aquifer.cells if link.kind == kind}
        for name in sorted(names - linked):
            yield f"aquifer.cells: the {kind} {name} has no cell. Add a row for it."
        for name in sorted(linked - names):
            yield f"aquifer.cells: there is no {kind} named {name}. Correct or remove its rows."


def _grid_problems(aquifer: Aquifer) -> Iterator[str]:
    for (row, column), count in Counter((c.row, c.column) for c in aquifer.grid).items():
        if count > 1:
            yield f"aquifer.grid: row {row}, column {column} is listed {count} times. Keep one."
    if aquifer.spin_up is None:
        return
    unreached = {(cell.row, cell.column) for cell in aquifer.grid}
    for cell in sorted(aquifer.grid, key=_has_outlet, reverse=True):
        waiting = [(cell.row, cell.column)]
        if waiting[0] in unreached and not _has_outlet(cell):
            yield (
                f"aquifer.grid: the cells joined to row {cell.row}, column {cell.column} have no "
                "drain, sea or evapotranspiration, so the spin-up has no steady state. Give them "
                "an outlet, or leave out aquifer.spin_up."
            )
        while waiting:
            row, column = place = waiting.pop()
            if place in unreached:
                unreached.remove(place)
                waiting += [(row + k, column) for k in (-1, 1)]
                waiting += [(row, column + k) for k in (-1, 1)]


def _has_outlet(cell: GridCell) -> bool:
    return any(
        (cell.drain_conductance_m2_day, cell.sea_conductance_m2_day, cell.evapotranspiration_mm)
    )
