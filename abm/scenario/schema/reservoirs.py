"""The dams."""

from typing import Annotated

from pydantic import Field

from abm.scenario.schema.values import NONE_MONTHLY, Amount, Monthly, Name, Positive, Section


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
