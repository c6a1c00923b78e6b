"""The irrigation district: its crops, canals, land and wells."""

from typing import Annotated

from pydantic import Field

from abm.scenario.schema.values import Amount, Monthly, Name, Positive, Section, Share

PERENNIAL = "perennial"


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
