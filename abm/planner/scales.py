"""The units in which the annual problem is of order one, and the prices of missed minimums.

A decision is one vector: hectares of each crop, each well group's usual pumping, and the lengths
of the spells in each month.
"""

from functools import lru_cache

import numpy as np

from abm.basin import Basin
from abm.planner.blocks import Block
from abm.spells import DRY, EKED, FULL, LENGTHS

# When the minimums cannot all be met, each rank costs this many times the next.
RANK = 10.0
# A crop's minimum is worth this many times what keeping it should cost.
MINIMUM_WORTH = 2.0
MOST_DISCOUNT = 10.0
# In money scales, for a whole month of each spell but the usual.
TIE_BREAKS = np.repeat([1e-6, 2e-6, 3e-6, 4e-6], 12)
# Turning the wells up in quiet months saves a little drawdown. A plan that did so for that alone
# would change abruptly when a limit first brought spells. So a month of it pays about what it could
# save: this share of the drawdown of a year at capacity, and at most so many money scales.
TOLL_SHARE, MOST_TOLL = 0.2, 5e-4


def _rent(per_ha: np.ndarray, area_ha: np.ndarray, land_ha: float) -> float:
    """What the last hectare earns when the best crops take the land first."""
    order = np.argsort(-per_ha * (area_ha > 0))[: max(np.count_nonzero(area_ha), 1)]
    last = int(np.searchsorted(area_ha[order].cumsum(), land_ha))
    return float(per_ha[order[min(last, len(order) - 1)]])


class Scales:
    def __init__(self, basin: Basin) -> None:
        crops, depth = basin.crops, basin.depth_hm3_ha
        area = crops["max_area_ha"]
        self.area = slice(0, len(crops))
        self.pumping = slice(len(crops), len(crops) + len(basin.groups))
        self.lengths = slice(self.pumping.stop, self.pumping.stop + LENGTHS)
        self.decision = np.concatenate([area, basin.group_capacity_hm3, np.ones(LENGTHS)])
        self.inverse = np.divide(
            1, self.decision, out=np.zeros(len(self.decision)), where=self.decision > 0
        )
        self.water_hm3 = float(area @ depth) or 1.0
        # The months in which a crop can go short, and its water then at its largest area.
        self.thirsty = basin.water_hm3_ha * area > 0
        self.short_hm3 = (basin.water_hm3_ha * area)[self.thirsty]
        self._all, self._with_least = np.arange(len(crops)), np.flatnonzero(crops["min_area_ha"])
        self.orchards = np.flatnonzero((crops["establishment_per_ha"] > 0) & (area > 0))

        margin = crops["revenue_per_ha"] - crops["net_cost_per_ha"]
        # 100 m of lift stands for what water may cost, so that a margin of zero has a scale.
        stake = np.abs(margin) + 100 * basin.cost_per_hm3_m * depth
        self.money = float(area @ stake) or 1.0

        drawdown_m = basin.groups["drawdown_m_day_hm3"] * basin.group_capacity_hm3 / 365
        toll = TOLL_SHARE * basin.cost_per_hm3_m * drawdown_m @ basin.group_capacity_hm3
        self.spell_toll = TIE_BREAKS * self.money
        self.spell_toll[: 12 * (EKED - FULL)] += min(toll, MOST_TOLL * self.money)

        def per_hm3(per_ha: np.ndarray) -> float:
            watered = self.thirsty.any(axis=0)
            return np.max(per_ha[watered] / depth[watered], initial=self.money / self.water_hm3)

        best = (stake + crops["supply_slope_per_ha2"] * crops["usual_area_ha"]) * (area > 0)
        # A hectare can cost its own loss, and what its land and water would earn in other crops.
        rent = max(_rent(best, area * held, basin.irrigable_ha) for held in basin.occupies)
        worth = np.maximum(-margin, 0) + rent + depth * (area @ best) / self.water_hm3
        self.minimum_per_ha = MINIMUM_WORTH * worth * np.where(basin.perennial, RANK, 1.0)
        # A crop counts for nothing toward its minimum once a shortage has taken all its margin.
        # With a minimum of zero, that keeps a plan from sowing a crop only to let it go short.
        at_stake = crops["ky"] * crops["revenue_per_ha"]
        self.dry_discount = np.clip(
            at_stake / np.maximum(margin, 1e-9 * at_stake + 1e-300), 1, MOST_DISCOUNT
        )
        self.dry_discount[basin.perennial] = 1.0
        self.dry_discount[(crops["establishment_per_ha"] > 0) & (crops["min_area_ha"] == 0)] = 0.0
        dearest = self.minimum_per_ha * (crops["min_area_ha"] > 0) + best
        dearest += at_stake + 2 * crops["establishment_per_ha"]
        self.release_penalty = RANK * per_hm3(dearest) * self.water_hm3 / self.money
        self.excess_penalty = RANK * self.release_penalty

    def with_minimum(self, blocks: Block) -> np.ndarray:
        """The crops that a problem with these blocks could leave under their minimum."""
        return self._all if Block.SHORTAGE in blocks else self._with_least

    def size(self, blocks: Block) -> int:
        """How much of the decision a problem with these blocks may change."""
        if Block.SHORTAGE in blocks:
            return self.lengths.stop
        return self.pumping.stop + 12 * (Block.TOP_UP in blocks)


@lru_cache(256)
def slope_pattern(basin: Basin, scales: Scales, name: str, size: int) -> np.ndarray:
    """Which of the decision's first `size` parts each row of a linearised relation depends on."""
    modules, reaches = len(basin.modules), len(basin.reaches)
    by_month = {"canals": 1, "gap": 1, "over_canal_capacity": reaches}
    by_year = {
        "over_allocation": 1 + (size > scales.pumping.stop),
        "over_canal_supply": reaches,
        "over_leaching": modules,
        "over_wells": modules + reaches,
    }
    rows = 12 * by_month[name] if name in by_month else by_year.get(name, 1)
    pattern = np.ones((rows, len(scales.decision)), bool)
    if name in by_month:
        pattern[:, scales.lengths] = np.tile(np.eye(12), DRY).repeat(by_month[name], axis=0)
    if name == "gap":
        pattern[:, scales.pumping] = np.r_[basin.modules["reach"] < 0, np.zeros(reaches)]
    if name == "over_wells":  # other wells only nudge the timing of a canal's
        pattern[:, scales.pumping] = np.eye(rows)
        pattern[basin.group_capacity_hm3 == 0] = False
    pattern = pattern & (scales.decision > 0) | (np.arange(len(scales.decision)) == 0)
    return pattern[:, :size].copy()
