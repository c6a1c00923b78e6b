"""Keeps a crop's calibration where it was when its prices change.

A crop is calibrated so that its usual area is the best one at its usual prices. Were those to
follow a change, a dearer crop would get its usual area again.
"""

from abm.scenario.provenance import mark
from abm.scenario.schema import Scenario
from abm.scenario.schema.district import Crop
from abm.scenario.schema.scenario import Source

KEPT = Source(status="derived", source="The scenario's own values, before they were changed.")


def with_usual_prices(changed: Scenario, before: Scenario) -> Scenario:
    """The changed scenario, with the prices of `before` as its usual ones where it states none."""
    crops = list(changed.crops)
    for index, (old, new) in enumerate(zip(before.crops, changed.crops, strict=True)):
        if old.usual_area_ha is not None and _earnings(old) != _earnings(new):
            kept = {name: v for name, v in _earnings(old).items() if getattr(new, name) is None}
            crops[index] = new.model_copy(update=kept)
            changed = changed.model_copy(update={"crops": tuple(crops)})
            for name in kept:
                changed = mark(changed, ("crops", new.name, name), KEPT)
    name, price = "usual_energy_price_per_kwh", before.pumping.energy_price_per_kwh
    if (
        any(crop.usual_area_ha is not None for crop in before.crops)
        and changed.pumping.energy_price_per_kwh != price
        and changed.pumping.usual_energy_price_per_kwh is None
    ):
        pumping = changed.pumping.model_copy(update={name: price})
        changed = mark(changed.model_copy(update={"pumping": pumping}), ("pumping", name), KEPT)
    return changed


def _earnings(crop: Crop) -> dict[str, float]:
    revenue = crop.yield_t_ha * crop.price_per_t
    return {
        "usual_revenue_per_ha": revenue,
        "usual_margin_per_ha": revenue + crop.subsidy_per_ha - crop.cost_per_ha,
    }
