"""A candidate plan under the true physics: what it is worth, and the limits that it breaks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.physics import pumping_work
from abm.planner.blocks import Block
from abm.planner.breaches import district_breaches, missed_areas
from abm.planner.economy import appraise
from abm.planner.shortage import shared_gaps
from abm.planner.storage import StorageYear
from abm.planner.water import Water
from abm.planner.year import FEASIBLE, Year
from abm.spells import PUMPED, RELEASE, SEEPED, SERVED, USUAL, columns
from abm.sums import over_year, total

HARD = (
    Block.WELL_PEAK, Block.CANAL_CAPACITY, Block.LEACHING, Block.MAX_RELEASE, Block.TOP_UP,
    Block.TOTAL_PUMPING, Block.STORAGE,
)  # fmt: skip
# Pumping that has no use is cut from the plan, and what is missed has its price.
SOFT = (
    Block.MODULE_SUPPLY, Block.CANAL_SUPPLY, Block.MIN_RELEASE, Block.TOTAL_PUMPING, Block.SHORTAGE,
)  # fmt: skip


class Timing(NamedTuple):
    """The parts of a step's answer that are no part of the decision. None is nothing."""

    transfer_hm3: np.ndarray | None = None  # (month, reservoir): moved down before it is needed
    short_hm3: np.ndarray | None = None  # (month, crop): who bears a shortage
    owed_hm3: np.ndarray | None = None  # by month: released even if the canals take less


class Candidate:
    """`broken` holds the blocks that the plan needs, and `feasible` says if it keeps every limit.

    `value` is what the planner maximises, and `merit` is that less the price of missed minimums,
    in money scales.
    """

    def __init__(self, year: Year, decision: np.ndarray, timing: Timing = Timing()) -> None:  # noqa: B008
        self.year, self.decision, self.timing = year, decision, timing
        self.water = Water(year, decision)
        self.area_ha, self.scaled = decision[year.scales.area], decision * year.scales.inverse
        transfer = timing.transfer_hm3
        self.transfer_hm3 = year.no_transfers if transfer is None else transfer
        self._releases()
        self._limits()
        self._shortage()
        self._value()
        self._minimums()
        self.merit = self.value / year.scales.money - self.penalty

    def moved(self, decision: np.ndarray, timing: Timing) -> "Candidate":
        """Another plan for the year; or this one, where a step has only confirmed it."""
        untimed = all(part is None for part in timing + self.timing)
        if untimed and decision.tobytes() == self.decision.tobytes():
            return self
        return Candidate(self.year, decision, timing)

    def _releases(self) -> None:
        water, owed = self.water, self.timing.owed_hm3
        self.canals_hm3 = water.months[:, RELEASE].copy()
        self.release_hm3 = self.canals_hm3 if owed is None else np.maximum(self.canals_hm3, owed)
        self.allocation_hm3 = total(self.release_hm3)
        self.canals_charge_hm3 = total(self.canals_hm3)
        if self.year.charged and not water.is_usual:
            saved = water.usual[:, SEEPED] - water.months[:, SEEPED]
            self.canals_charge_hm3 += self.year.charged * total(saved)
        self.charge_hm3 = max(self.allocation_hm3, self.canals_charge_hm3)

    def _limits(self) -> None:
        year, water, basin = self.year, self.water, self.year.basin
        self.pumped_hm3, self.excess_salt = (
            np.zeros(len(basin.groups)),
            np.empty(len(basin.modules)),
        )
        peak, canal, salt, release, wells, self._worst_gap_hm3 = district_breaches(
            water.months, year.earlier, water.demand_hm3, self.decision[year.scales.pumping],
            self.release_hm3, year.wells_hm3, year.monthly_wells_hm3, basin.group_capacity_hm3,
            year.max_release_hm3, basin.max_salinity_ds_m, basin.reaches,
            self.pumped_hm3, self.excess_salt,
        )  # fmt: skip
        self.total_pumped_hm3, scale = total(self.pumped_hm3), year.scales.water_hm3
        self.missing_base_hm3 = max(year.base_hm3 - self.total_pumped_hm3, 0.0)
        self.missing_release_hm3 = year.missing_release_hm3(self.release_hm3)
        self.overdraft_hm3 = 0.0
        if year.has_dams:
            self._dispatched = year.dispatch(self.transfer_hm3, self.release_hm3)
            self.overdraft_hm3 = year.overdraft_of(self._dispatched)
        hard = (
            peak * scale, canal * scale, salt, release, wells + 0.99 * year.tolerance_hm3,
            self.total_pumped_hm3 - year.cap_hm3, self.overdraft_hm3,
        )  # fmt: skip
        soft = (
            water.module_surplus_hm3, water.canal_surplus_hm3, self.missing_release_hm3,
            self.missing_base_hm3, self._worst_gap_hm3,
        )  # fmt: skip
        self.broken, worst = Block.CORE, max(hard)
        if max(worst, *soft) > year.tolerance_hm3:
            for block, hm3 in zip(HARD + SOFT, hard + soft, strict=True):
                if hm3 > year.tolerance_hm3:
                    self.broken |= block
        self.breach = max(self.charge_hm3 - year.limit_hm3, worst) / scale
        self.feasible = bool(self.breach <= FEASIBLE)

    def _shortage(self) -> None:
        year, planned, least = self.year, self.timing.short_hm3, 1e-3 * self.year.tolerance_hm3
        self.short_hm3, short_hm3 = np.zeros(year.water_hm3_ha.shape), year.short_hm3
        if self._worst_gap_hm3 > least:
            planned = self.short_hm3 if planned is None else planned
            self.short_hm3 = shared_gaps(year, self.area_ha, self.gap_hm3, planned, least)
            short_hm3 = short_hm3 + over_year(self.short_hm3)
        self.dry_ha = short_hm3 * year.basin.ha_per_hm3

    def _value(self) -> None:
        year, water, basin = self.year, self.water, self.year.basin
        self._seed, self.curvature = np.zeros(water.months.shape), np.zeros(len(self.decision))
        by_crop = np.empty((3, len(self.area_ha)))
        self.value, self.pumping_cost = appraise(
            self.area_ha, self.dry_ha, water.months, year.earlier, water.demand_hm3, year.per_ha,
            year.lift_m, year.worth.cost_per_hm3_m, year.toll_per_hm3, basin.days, basin.river_ds_m,
            basin.crops, basin.modules, basin.groups, self._seed, self.curvature, by_crop,
        )  # fmt: skip
        self.salt_loss, self._d_area = by_crop[0], by_crop[1]
        self.d_short = by_crop[2] * basin.ha_per_hm3
        if not water.is_usual:
            self.value -= float(year.scales.spell_toll.dot(self.decision[year.scales.lengths]))

    def fits_the_land(self) -> bool:
        """Every step's answer does, so `feasible` leaves this out. A start may not."""
        return max(self.year.basin.occupies.dot(self.area_ha).tolist()) <= self.year.land_ha

    def gradient(self, in_lengths: bool) -> np.ndarray:
        """Of `value` in the decision, with the shortages held."""
        scales = self.year.scales
        gradient = self.water.gradient(self._seed, in_lengths)
        gradient[scales.area] += self._d_area
        if in_lengths:
            gradient[scales.lengths] -= scales.spell_toll
        return gradient

    def spell_curvature(self) -> np.ndarray:
        """Minus the second derivative of `value` in each spell's length, from in-well drawdown."""
        basin, rows = self.year.basin, self.water.all_spells
        pumped = rows[:, :, PUMPED : PUMPED + len(basin.groups)]
        # A spell grows at the cost of the usual one or, in a month without any, of the others.
        none = self.water.lengths[USUAL, :, None] < 1e-3
        rise = pumped[1:] - np.where(none, self.water.pumped_hm3, pumped[USUAL])
        bend = 2 * self.year.worth.cost_per_hm3_m * (rise**2 @ basin.groups["drawdown_m_day_hm3"])
        return np.concatenate([(bend / basin.days).ravel(), np.zeros(12)])

    def demand_curvature(self) -> float:
        """The same in the year's demand, from what eked spells leave the crops short of."""
        short = over_year(self.short_hm3)
        if not total(short):
            return 0.0
        return max(-float(self.d_short.dot(short)) / total(short), 0.0) * self.water.eked_bend()

    def _minimums(self) -> None:
        year, scales = self.year, self.year.scales
        cost, self.lost_ha = missed_areas(
            self.area_ha, self.dry_ha, year.minimum_ha, year.dry_discount, scales.minimum_per_ha,
            year.standing_ha, year.worth.orchard_per_ha,
        )  # fmt: skip
        if self.missing_base_hm3:
            cost += base_per_hm3(year) * self.missing_base_hm3
        missing = scales.release_penalty * self.missing_release_hm3 / scales.water_hm3
        self.penalty = cost / scales.money + missing

    @cached_property
    def profit(self) -> float:
        """`value` without the costs that calibrate the crops."""
        worth, area = self.year.worth, self.area_ha
        further = worth.cost_per_ha - self.year.basin.crops["net_cost_per_ha"]
        return self.value + float(area @ (further + worth.slope_per_ha2 * area / 2))

    @cached_property
    def gap_hm3(self) -> np.ndarray:
        """What the fields lack, by month."""
        return self.water.demand_hm3 - self.water.months[:, SERVED]

    @cached_property
    def calendar(self) -> np.ndarray:
        """Each month's share of the demand."""
        return self.water.demand_hm3 / total(self.water.demand_hm3)

    @property
    def flow_hm3(self) -> np.ndarray:
        """By (month, reach)."""
        flow_at, water_at, _, _ = columns(len(self.excess_salt), len(self.year.basin.reaches))
        return self.water.months[:, flow_at:water_at]

    @cached_property
    def storage(self) -> StorageYear:
        by_dam, by_month = self._dispatched
        return StorageYear(*by_dam, *by_month)

    @cached_property
    def position(self) -> np.ndarray:
        """What the trust region is about: the decision, then the storages, as shares."""
        if not self.year.has_dams:
            return self.scaled
        fill = self.storage.storage_hm3 / self.year.reservoirs["capacity_hm3"]
        return np.concatenate([self.scaled, fill.ravel()])


def base_per_hm3(year: Year) -> float:
    """The price of pumping less than the base: just above the dearest well's cost."""
    basin = year.basin
    dearest_m = max(
        pumping_work(volume, basin.days.min(), lift_m, drawdown)[1]
        for volume, lift_m, drawdown in zip(
            np.minimum(year.monthly_wells_hm3, year.base_hm3),
            year.lift_m,
            basin.groups["drawdown_m_day_hm3"],
            strict=True,
        )
    )
    least = 1e-3 * year.scales.money / year.scales.water_hm3
    return year.worth.cost_per_hm3_m * dearest_m + least
