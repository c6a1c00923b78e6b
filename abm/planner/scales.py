"""The units in which the annual problem is of order one, and the prices of missed minimums.

A decision is one vector: hectares of each crop, each well group's usual pumping, and the lengths
of the full, closed and dry spells of each month.
"""

import numpy as np

from abm.basin import Basin
from abm.planner.blocks import Block

# When the minimums cannot all be met, each rank costs this many times the next.
RANK = 10.0
# A crop's minimum is worth this many times the most that keeping it could cost.
MINIMUM_WORTH = 2.0


class Scales:
    def __init__(self, basin: Basin) -> None:
        crops, depth = basin.crops, basin.depth_hm3_ha
        area = crops["max_area_ha"]
        self.area = slice(0, len(crops))
        self.pumping = slice(len(crops), len(crops) + len(basin.groups))
        self.lengths = slice(self.pumping.stop, self.pumping.stop + 36)
        self.decision = np.concatenate([area, basin.group_capacity_hm3, np.ones(36)])
        self.inverse = np.divide(
            1, self.decision, out=np.zeros(len(self.decision)), where=self.decision > 0
        )
        self.water_hm3 = float(area @ depth) or 1.0
        # The months in which a crop can go short, and its water then at its largest area.
        self.thirsty = basin.water_hm3_ha * area > 0
        self.short_hm3 = (basin.water_hm3_ha * area)[self.thirsty]
        self.with_minimum = np.flatnonzero(crops["min_area_ha"] > 0)
        self.orchards = np.flatnonzero((crops["establishment_per_ha"] > 0) & (area > 0))

        margin = crops["revenue_per_ha"] - crops["net_cost_per_ha"]
        # 100 m of lift stands for what water may cost, so that a margin of zero has a scale.
        stake = np.abs(margin) + 100 * basin.cost_per_hm3_m * depth
        self.money = float(area @ stake) or 1.0

        def per_hm3(per_ha: np.ndarray) -> float:
            watered = self.thirsty.any(axis=0)
            return np.max(per_ha[watered] / depth[watered], initial=self.money / self.water_hm3)

        # A hectare can cost its own loss, and the best other use of its land and its water.
        best = (stake + crops["supply_slope_per_ha2"] * crops["usual_area_ha"]) * (area > 0)
        worth = np.maximum(-margin, 0) + best.max() + per_hm3(best) * depth
        self.minimum_per_ha = MINIMUM_WORTH * worth * np.where(basin.perennial, RANK, 1.0)
        dearest = self.minimum_per_ha * (crops["min_area_ha"] > 0) + best
        dearest += crops["ky"] * crops["revenue_per_ha"] + 2 * crops["establishment_per_ha"]
        self.release_penalty = RANK * per_hm3(dearest) * self.water_hm3 / self.money
        self.excess_penalty = RANK * self.release_penalty

    def size(self, blocks: Block) -> int:
        """How much of the decision a problem with these blocks may change."""
        return self.pumping.stop + 12 * (Block.TOP_UP in blocks) + 24 * (Block.SHORTAGE in blocks)
