"""What crops and water are worth to the planner. Profit is part of it, and is reported alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.basin import Basin
from abm.orchards import LIFE_YEARS

# Nobody sows meaning to go short: a dry hectare costs this many times what a watered one earns.
FALLOW_FIRST = 1.05


@dataclass(frozen=True, eq=False)
class Worth:
    """A crop on an area a is worth (revenue - cost) a - slope a^2 / 2. Arrays are by crop."""

    revenue_per_ha: np.ndarray
    cost_per_ha: np.ndarray
    slope_per_ha2: np.ndarray
    orchard_per_ha: np.ndarray  # what losing a standing hectare costs later years
    ky: np.ndarray
    cost_per_hm3_m: float

    def per_ha(self, held_ha: np.ndarray | None) -> np.ndarray:
        """Rows of revenue, cost and slope, and of what a hectare beyond `held_ha` costs, besides
        its yield, if it is sown and left dry."""
        return self._without_orchards if held_ha is None else self._rows(held_ha)

    @cached_property
    def _without_orchards(self) -> np.ndarray:
        return self._rows(0.0)

    def _rows(self, held_ha: np.ndarray | float) -> np.ndarray:
        earned = self.revenue_per_ha - self.cost_per_ha - self.slope_per_ha2 * held_ha
        dry = np.maximum(FALLOW_FIRST * earned - self.ky * self.revenue_per_ha, 0)
        return np.array([self.revenue_per_ha, self.cost_per_ha, self.slope_per_ha2, dry])


def plain_worth(basin: Basin) -> Worth:
    """Before calibration: the scenario's prices and costs, and an orchard's share of its start."""
    crops = basin.crops
    margin = crops["revenue_per_ha"] - crops["net_cost_per_ha"]
    establishment = crops["establishment_per_ha"]
    # A usual area already shows what establishing the crop is worth.
    yearly = establishment / LIFE_YEARS * (crops["usual_area_ha"] == 0)
    return Worth(
        crops["revenue_per_ha"].copy(),
        crops["net_cost_per_ha"] + yearly,
        np.zeros(len(crops)),
        np.clip(LIFE_YEARS * margin, 0, establishment) + yearly,
        crops["ky"],
        basin.cost_per_hm3_m,
    )
