"""A basin's mean yearly water balance, estimated from its values without a simulation."""

import pandas as pd

from abm.scenario.flows import full_record, history
from abm.scenario.schema import Scenario
from abm.scenario.schema.district import PERENNIAL

HM3_PER_MM_KM2 = 1e-3
HM3_PER_MM_HA = 1e-5
YEARLY = "hm3/year"


def mean_balance(scenario: Scenario) -> pd.DataFrame:
    """Supply beside demand and storage, as rows of item, value, unit and basis.

    It is a first look that shows a slip of unit or scale. It leaves out spill, channel losses
    and canal seepage, which depend on the rule.
    """
    past, record, dams = history(scenario), full_record(scenario), scenario.reservoirs
    yearly = past.volumes_hm3.sum(axis=(1, 2))
    years = f"water years {past.first_year} to {past.last_year}"
    rain = sum(sum(dam.rain_mm) * dam.full_area_km2 for dam in dams) * HM3_PER_MM_KM2
    lost = sum(sum(dam.evaporation_mm) * dam.full_area_km2 for dam in dams) * HM3_PER_MM_KM2
    fixed = sum(sum(dam.fixed_release_hm3) for dam in dams)
    wells = sum(well.capacity_hm3 for well in scenario.wells)
    left = yearly.mean() + rain - lost - fixed
    land_ha = sum(module.area_ha for module in scenario.modules)
    delivered = sum(module.area_ha / module.efficiency for module in scenario.modules) / land_ha
    demand = _field_demand_hm3(scenario, land_ha) * delivered
    rows = [
        ("Inflow", yearly.mean(), YEARLY, f"mean of {years}"),
        ("Rain on reservoirs", rain, YEARLY, "when full"),
        ("Evaporation", lost, YEARLY, "when full"),
        ("Fixed releases", fixed, YEARLY, "to other users"),
        ("Left for the district", left, YEARLY, "before spill, channel losses and seepage"),
        ("Well capacity", wells, YEARLY, "all wells"),
        ("Irrigation demand", demand, YEARLY, "land in full use, at the module intakes"),
        ("Surplus", left + wells - demand, YEARLY, "left + wells - demand"),
        ("Driest inflow", yearly.min(), YEARLY, f"water year {past.first_year + yearly.argmin()}"),
        (
            "Inflow of the whole record",
            record.volumes_hm3.sum() / record.years,
            YEARLY,
            f"mean of water years {record.first_year} to {record.last_year}",
        ),
        ("Storage capacity", sum(dam.capacity_hm3 for dam in dams), "hm3", "all reservoirs"),
        ("Initial storage", sum(dam.initial_storage_hm3 for dam in dams), "hm3", "all reservoirs"),
        ("Irrigable land", land_ha, "ha", "all modules"),
    ]
    return pd.DataFrame(rows, columns=["item", "value", "unit", "basis"])


def _field_demand_hm3(scenario: Scenario, land_ha: float) -> float:
    """The water that the crops take at their largest areas, shrunk together to fit the land."""
    demand = 0.0
    seasons = {crop.season for crop in scenario.crops}
    for season in sorted(seasons, key=lambda season: (season != PERENNIAL, season)):
        crops = [crop for crop in scenario.crops if crop.season == season]
        wanted_ha = sum(crop.max_area_ha for crop in crops)
        share = land_ha / wanted_ha if wanted_ha > land_ha else 1.0
        demand += share * sum(crop.max_area_ha * sum(crop.irrigation_mm) for crop in crops)
        if season == PERENNIAL:
            land_ha -= share * wanted_ha
    return demand * HM3_PER_MM_HA
