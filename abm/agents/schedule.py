"""The year's orders: what was done in past months, and what the latest plan holds for the rest."""

import numpy as np

from abm.planner import Past, Plan
from abm.spells import PUMPED, RELEASE


class Schedule:
    """`spells` and `lengths` are by (spell, month), and `months` mixes them; see `abm.spells`."""

    def __init__(self, plan: Plan, earlier: "Schedule | None" = None) -> None:
        point, water = plan.point, plan.point.water
        self.area_ha, self.transfer_hm3 = plan.area_ha, plan.transfer_hm3
        self.spells = water.spells
        self.lengths, self.months, self.short_hm3 = water.lengths, water.months, point.short_hm3
        self.release_hm3 = point.release_hm3
        if earlier is not None:
            self._keep(earlier, point.year.month)
        self.orders_hm3, self.canals_hm3 = (
            self.release_hm3.tolist(),
            self.months[:, RELEASE].tolist(),
        )
        self.pumped_hm3 = self.months[:, PUMPED : PUMPED + len(point.pumped_hm3)].copy()

    def _keep(self, earlier: "Schedule", month: int) -> None:
        spells = np.zeros((max(len(self.spells), len(earlier.spells)), *self.months.shape))
        spells[: len(earlier.spells), :month] = earlier.spells[:, :month]
        spells[: len(self.spells), month:] = self.spells[:, month:]
        self.spells = spells
        self.lengths = np.hstack([earlier.lengths[:, :month], self.lengths[:, month:]])
        self.months = np.vstack([earlier.months[:month], self.months[month:]])
        self.short_hm3 = np.vstack([earlier.short_hm3[:month], self.short_hm3[month:]])
        self.release_hm3 = np.concatenate([earlier.release_hm3[:month], self.release_hm3[month:]])

    def past(self, month: int, sown: np.ndarray, released_hm3: float) -> Past:
        short, row = self.short_hm3[:month].sum(axis=0), self.months[:month].sum(axis=0)
        return Past(month, sown, self.area_ha, short, released_hm3, row)
