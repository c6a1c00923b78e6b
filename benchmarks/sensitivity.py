"""How far SUS and SC move on history as one uncertain Yaqui value crosses its range."""

import pandas as pd

import conjunct

RULES = ["paper_spill_control", "paper_compromise", "paper_sustainability"]
# The ranges are our own judgement, as factors on the scenario's values.
RANGES = {
    "Irrigation depths": ("crops.*.irrigation_mm", 0.85, 1.15),
    "Module efficiency": ("modules.*.efficiency", 0.9, 1.1),
    "Canal bed conductivity": ("reaches.*.bed_conductivity_m_day", 0.5, 1.5),
    "Canal minimum flow": ("reaches.*.min_flow_m3_s", 0.5, 10),
    "Production costs": ("crops.*.cost_per_ha", 0.85, 1.15),
    "Cost of summer maize": ("crops.summer_maize.cost_per_ha", 0.73, 1.02),
    "Irrigation of summer maize": ("crops.summer_maize.irrigation_mm", 0.75, 1.19),
    "Crop area limits": ("crops.*.max_area_ha", 0.9, 1.5),
    "Energy price": ("pumping.energy_price_per_kwh", 0.5, 4),
    "Reservoir evaporation": ("reservoirs.*.evaporation_mm", 0.85, 1.43),
    "Channel losses": ("reservoirs.*.channel_loss_fraction", 0, 5),
    "Wells' peak month": ("pumping.peak_month_share", 0.6, 1.4),
    "Wells' specific capacity": ("wells.*.specific_capacity_m2_day", 0.5, 2),
    "Well salinity": ("wells.*.salinity_ds_m", 0.7, 2),
    "River salinity": ("district.river_salinity_ds_m", 0.6, 1.8),
    "Aquifer conductivity": ("aquifer.layers.*.conductivity_m_day", 0.3, 3),
}


def sensitivity() -> pd.DataFrame:
    """A row for each value, with the lowest and highest change over its range and three rules."""
    rows = []
    for name, (key, low, high) in RANGES.items():
        runs = conjunct.sweep("yaqui", RULES, scale={key: [1, low, high]})
        if runs.error.any():
            raise RuntimeError(f"A run failed for {name}.")
        scores = runs.set_index("rule")[["sus", "sc"]]
        moved = scores - scores.groupby("rule").transform("first")
        rows.append(
            {"value": name, "low": low, "high": high}
            | moved.min().add_suffix("_down").to_dict()
            | moved.max().add_suffix("_up").to_dict()
            | {
                "span": (moved.max() - moved.min()).sum(),
                "unconverged": runs.unconverged_years.sum(),
            }
        )
    return pd.DataFrame(rows).sort_values("span", ascending=False)


if __name__ == "__main__":
    print(sensitivity().round(3).to_string(index=False))
