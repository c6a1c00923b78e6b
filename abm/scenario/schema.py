"""The values that describe a basin.

A `Scenario` is plain, frozen data. It holds its tables, its flow record and any MODFLOW files,
so it can be stored as JSON or sent to a worker that sees none of the user's folders.
Lists of twelve run from January to December, whenever the water year starts.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

FORMAT_VERSION = 1
PERENNIAL = "perennial"

Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, le=1)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Index = Annotated[int, Field(ge=1)]
Monthly = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)]
NONE_MONTHLY = (0.0,) * 12


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        ser_json_bytes="base64",
        val_json_bytes="base64",
    )


class Inflows(Section):
    """The whole record, which feeds the bootstrap, and the years that count as history."""

    sites: tuple[Name, ...]
    record_first_year: int
    volumes_hm3: tuple[tuple[float, ...], ...]  # a row for each month, a column for each site
    water_year_start_month: Annotated[int, Field(ge=1, le=12)] = 10
    first_year: int | None = None
    last_year: int | None = None
    scale: Amount = 1.0
    note: str = ""  # what the record is; every result repeats it
    block_years: Index = 4
    wrap: bool = False


class NamedRule(Section):
    slope: float
    intercept: float


class RuleSettings(Section):
    reserved_storage_hm3: Amount = 0.0
    slope_range: tuple[float, float] = (0.0, 1.0)
    intercept_range_hm3: tuple[float, float] | None = None  # default: 0 to the mean yearly inflow
    named: dict[Name, NamedRule] = {}


class IndexSettings(Section):
    cutoff: Amount = 0.85
    weights: tuple[Fraction, Fraction, Fraction] = (1 / 3, 1 / 3, 1 / 3)  # REL, RES, IVUL


class District(Section):
    fixed_cost: Amount = 0.0
    river_salinity_ds_m: Amount = 0.0
    max_leaching_fraction: Share = 1.0
    min_monthly_release_hm3: Amount = 0.0
    max_monthly_release_hm3: Amount | None = None
    min_annual_release_hm3: Amount = 0.0
    max_annual_release_hm3: Amount | None = None


class Pumping(Section):
    energy_price_per_kwh: Amount = 0.0
    efficiency: Share = 0.6
    peak_month_share: Share = 1.0  # the most of its yearly capacity that a well gives in a month
    lift_m: Amount = 30.0  # used only where the scenario has no aquifer


class Reservoir(Section):
    """One dam. The one with no `downstream` is the outlet: it feeds the district."""

    name: Name
    downstream: Name | None = None
    inflow_site: Name | None = None  # default: the reservoir's name
    capacity_hm3: Positive
    min_storage_hm3: Amount = 0.0
    initial_storage_hm3: Amount
    full_area_km2: Amount = 0.0
    area_exponent: Annotated[float, Field(gt=0, le=1)] = 2 / 3
    rain_mm: Monthly = NONE_MONTHLY
    evaporation_mm: Monthly = NONE_MONTHLY
    fixed_release_hm3: Monthly = NONE_MONTHLY
    channel_loss_fraction: Annotated[float, Field(ge=0, lt=1)] = 0.0


class Crop(Section):
    """Crops of one season share the land; a crop of the season "perennial" holds it in all."""

    name: Name
    season: Name
    min_area_ha: Amount = 0.0
    max_area_ha: Amount
    yield_t_ha: Amount
    price_per_t: Amount
    subsidy_per_ha: Amount = 0.0
    cost_per_ha: Amount
    irrigation_efficiency: Annotated[float, Field(gt=0, lt=1)]
    salt_threshold_ds_m: Amount
    salt_slope_pct_per_ds_m: Annotated[float, Field(ge=0, le=100)]
    ky: Positive
    irrigation_mm: Monthly  # applied to the field; in a table, the columns jan_mm to dec_mm


class Reach(Section):
    """A stretch of a main canal. `order` rises downstream within its canal."""

    name: Name
    canal: Name
    order: int
    length_km: Amount
    width_m: Positive
    slope: Positive
    roughness: Positive
    bed_conductivity_m_day: Amount
    bed_thickness_m: Positive
    min_flow_m3_s: Positive = 1.0  # smaller monthly volumes are run in turns, near this rate
    capacity_m3_s: Positive | None = None


class Module(Section):
    name: Name
    reach: Name
    area_ha: Positive
    efficiency: Share


class Well(Section):
    """A well pumps into a module or into a canal reach: exactly one of the two is named."""

    name: Name
    module: Name | None = None
    reach: Name | None = None
    capacity_hm3: Amount  # a year
    salinity_ds_m: Amount
    specific_capacity_m2_day: Positive  # rate per metre of in-well drawdown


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


class Source(Section):
    status: Literal["published", "derived", "assumed"]
    source: str = ""


class Variant(Section):
    """Changes to a scenario, by dotted key such as "crops.wheat.price_per_t"; * means all."""

    description: str = ""
    set: dict[str, float | str | bool | tuple[float, ...]] = {}
    scale: dict[str, float] = {}


class Scenario(Section):
    format_version: Literal[1] = 1
    name: Name
    title: str = ""
    currency: str = "currency units"
    inflows: Inflows
    rule: RuleSettings = RuleSettings()
    indices: IndexSettings = IndexSettings()
    district: District = District()
    pumping: Pumping = Pumping()
    reservoirs: Annotated[tuple[Reservoir, ...], Field(min_length=1)]
    crops: Annotated[tuple[Crop, ...], Field(min_length=1)]
    reaches: Annotated[tuple[Reach, ...], Field(min_length=1)]
    modules: Annotated[tuple[Module, ...], Field(min_length=1)]
    wells: tuple[Well, ...] = ()
    aquifer: Aquifer | None = None
    provenance: dict[str, Source] = {}  # by dotted key, as in a variant
    variants: dict[Name, Variant] = {}
