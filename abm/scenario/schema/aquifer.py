"""The aquifer, and where the district meets it."""

from typing import Literal

from abm.scenario.schema.values import Amount, Index, Name, Positive, Section


class Layer(Section):
    """A layer of the aquifer that Conjunct builds, from the top down."""

    name: Name
    thickness_m: Positive
    conductivity_m_day: Positive
    vertical_conductivity_m_day: Positive
    storativity: Positive


class GridCell(Section):
    """An active column of the aquifer that Conjunct builds. Rows and columns count from 1."""

    row: Index
    column: Index
    surface_m: float
    recharge_mm: Amount = 0.0  # natural, a year
    evapotranspiration_mm: Amount = 0.0  # a year, with the water table at the surface
    extinction_depth_m: Positive = 2.0
    drain_depth_m: Amount = 0.0
    drain_conductance_m2_day: Amount = 0.0
    sea_conductance_m2_day: Amount = 0.0  # in each layer


class CellLink(Section):
    """Ties a part of the district, or the coast, to a cell. Indices count from 1."""

    kind: Literal["module", "well", "reach", "coast"]
    name: Name
    layer: Index
    row: Index
    column: Index
    weight: Positive = 1.0


class SpinUp(Section):
    """Average yearly use. The run starts from the steady heads under it."""

    pumping_hm3: Amount = 0.0
    percolation_hm3: Amount = 0.0
    seepage_hm3: Amount = 0.0


class Aquifer(Section):
    """Either `layers` and `grid`, from which a model is built, or the user's `modflow` files."""

    cells: tuple[CellLink, ...]
    layers: tuple[Layer, ...] = ()
    grid: tuple[GridCell, ...] = ()
    cell_size_m: Positive = 1000.0
    modflow: dict[str, bytes] = {}  # file contents by path within the user's folder
    stress_period: Index = 1  # whose boundaries of the user's model hold through the run
    sea_level_m: float = 0.0
    step: Literal["year", "month"] = "year"
    spin_up: SpinUp | None = None
