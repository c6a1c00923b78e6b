"""Crops that take money or years to establish, and so carry their area from year to year."""

from collections.abc import Callable

import numpy as np

from abm.scenario.schema import Scenario

# Trees that get less than this share of their water die in proportion.
SURVIVAL_SHARE = 0.5
# The years over which a planner spreads the cost of establishing an orchard.
LIFE_YEARS = 25
# Less is the solver's rounding.
LEAST_PLANTING_HA = 0.1


def establishment_per_ha(scenario: Scenario) -> np.ndarray:
    """By crop: the cost of replanting, and the harvests lost until it bears."""
    return np.array(
        [
            crop.replanting_cost_per_ha + crop.years_to_bear * crop.yield_t_ha * crop.price_per_t
            for crop in scenario.crops
        ]
    )


class Orchards:
    """The area of each orchard by the years until it bears. Other crops have none.

    `bearing_ha` gives every crop's area at the start, and is called only if there are orchards.
    """

    def __init__(self, scenario: Scenario, bearing_ha: Callable[[], np.ndarray]) -> None:
        self._crops = {
            c: scenario.crops[c] for c in np.flatnonzero(establishment_per_ha(scenario)).tolist()
        }
        self._count = len(scenario.crops)
        self._by_age_ha = {
            c: np.r_[bearing_ha()[c], np.zeros(crop.years_to_bear)]
            for c, crop in self._crops.items()
        }

    @property
    def standing_ha(self) -> np.ndarray | None:
        """By crop; None in a basin without orchards."""
        if not self._crops:
            return None
        standing = np.zeros(self._count)
        for c, by_age in self._by_age_ha.items():
            standing[c] = by_age.sum()
        return standing

    def plant(self, area_ha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Plant or pull trees to reach these areas. Returns young ha and the cost, by crop."""
        young, cost = np.zeros((2, self._count))
        for c, by_age in self._by_age_ha.items():
            new = max(area_ha[c] - by_age.sum(), 0.0)
            planted = new >= LEAST_PLANTING_HA
            by_age[-1 if planted else 0] += new
            cost[c] = planted * new * self._crops[c].replanting_cost_per_ha
            self._cut(c, area_ha[c])
            young[c] = by_age[1:].sum()
        return young, cost

    def close_year(self, watered_share: np.ndarray) -> None:
        """Thirsty trees die, and the rest grow a year older."""
        for c, by_age in self._by_age_ha.items():
            self._cut(c, by_age.sum() * min(watered_share[c] / SURVIVAL_SHARE, 1.0))
            by_age[:] = np.r_[by_age[:2].sum(), by_age[2:], 0.0][: len(by_age)]

    def _cut(self, crop: int, area_ha: float) -> None:
        """The youngest trees go first."""
        by_age = self._by_age_ha[crop]
        by_age[:] = np.diff(np.minimum(by_age.cumsum(), area_ha), prepend=0.0)
