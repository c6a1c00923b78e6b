"""A candidate plan under the true physics: what it is worth, and the limits that it breaks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.fields import share_shortage
from abm.orchards import SURVIVAL_SHARE
from abm.physics import pumping_work
from abm.planner.blocks import Block
from abm.planner.economy import pumping_cost, salt_harm
from abm.planner.storage import StorageYear
from abm.planner.water import Water
from abm.planner.year import FEASIBLE, Year
from abm.spells import PUMPED, RELEASE, SEEPED, SERVED, columns

# Tie-breaks in money scales, for a whole month of each spell but the usual.
SPELL_TOLL = np.repeat([1e-6, 2e-6, 3e-6, 4e-6], 12)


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
        self._shortage()
        self._value()
        self._minimums()
        self._limits()
        self.merit = self.value / year.scales.money - self.penalty

    def _releases(self) -> None:
        water, owed = self.water, self.timing.owed_hm3
        self.canals_hm3 = water.months[:, RELEASE].copy()
        self.release_hm3 = self.canals_hm3 if owed is None else np.maximum(self.canals_hm3, owed)
        self.allocation_hm3 = self.charge_hm3 = float(self.release_hm3.sum())
        if self.year.charged and not water.is_usual:
            saved = water.usual[0, :, SEEPED] - water.months[:, SEEPED]
            self.charge_hm3 += self.year.charged * float(saved.sum())

    def _shortage(self) -> None:
        year, water, planned = self.year, self.water, self.timing.short_hm3
        self.gap_hm3 = water.demand_hm3 - water.months[:, SERVED]
        self.short_hm3 = np.zeros(year.water_hm3_ha.shape)
        if months := np.flatnonzero(self.gap_hm3 > 1e-3 * year.tolerance_hm3).tolist():
            wanted, order = year.water_hm3_ha * self.area_ha, year.basin.shortage_order
            for t in months:
                first = self.short_hm3[t] if planned is None else planned[t]
                self.short_hm3[t] = share_shortage(self.gap_hm3[t], wanted[t], first, order)
        self.dry_ha = (year.short_hm3 + self.short_hm3.sum(axis=0)) * year.basin.ha_per_hm3

    def _value(self) -> None:
        """With its derivatives in the months' rows, the areas and the shortages."""
        year, water, area = self.year, self.water, self.area_ha
        basin, scales, worth = year.basin, year.scales, year.worth
        self._seed, self.curvature = np.zeros(water.months.shape), np.zeros(len(self.decision))
        bend = self.curvature[scales.pumping]
        self.pumping_cost = pumping_cost(
            water.months, water.demand_hm3, year.lift_m, basin.days, basin.groups,
            worth.cost_per_hm3_m, year.toll_per_hm3, self._seed, bend,
        )  # fmt: skip
        ky = basin.crops["ky"]
        at_stake = worth.revenue_per_ha * (area - ky * self.dry_ha)
        self.salt_loss = salt_harm(
            water.months, year.earlier, np.maximum(at_stake, 0), basin.river_ds_m,
            basin.crops, basin.modules, basin.groups, self._seed, bend,
        )  # fmt: skip
        kept = 1 - self.salt_loss * (at_stake >= 0)
        self.pumped_hm3 = water.pumped_hm3.sum(axis=0)
        self.total_pumped_hm3 = float(self.pumped_hm3.sum())
        self.value = float(
            at_stake @ kept
            - area @ (worth.cost_per_ha + worth.slope_per_ha2 * area / 2)
            - year.dry_per_ha @ self.dry_ha
            - self.pumping_cost
            - year.toll_per_hm3 * self.total_pumped_hm3
            - SPELL_TOLL @ self.decision[scales.lengths] * scales.money
        )
        revenue = worth.revenue_per_ha * kept
        self._d_area = revenue - worth.cost_per_ha - worth.slope_per_ha2 * area
        self.d_short = -(ky * revenue + year.dry_per_ha) * basin.ha_per_hm3
        self.curvature[scales.area] = worth.slope_per_ha2

    def gradient(self, in_lengths: bool) -> np.ndarray:
        """Of `value` in the decision, with the shortages held."""
        scales = self.year.scales
        gradient = self.water.gradient(self._seed, in_lengths)
        gradient[scales.area] += self._d_area
        gradient[scales.lengths] -= SPELL_TOLL * scales.money
        return gradient

    def spell_curvature(self) -> np.ndarray:
        """Minus the second derivative of `value` in each spell's length, from in-well drawdown."""
        basin, rows = self.year.basin, self.water.all_spells
        rise = (rows[1:] - rows[0])[:, :, PUMPED : PUMPED + len(basin.groups)]
        bend = 2 * self.year.worth.cost_per_hm3_m * rise**2 @ basin.groups["drawdown_m_day_hm3"]
        return np.append(bend / basin.days, np.zeros(12))

    def _minimums(self) -> None:
        year, scales, release = self.year, self.year.scales, self.release_hm3
        watered = self.area_ha - self.dry_ha
        counted = self.area_ha - year.dry_discount * self.dry_ha
        cost = scales.minimum_per_ha @ np.maximum(year.minimum_ha - counted, 0)
        self.lost_ha = 0.0
        if len(scales.orchards):
            alive = np.minimum(self.area_ha, watered / SURVIVAL_SHARE)
            lost = np.maximum(year.standing_ha - alive, 0)[scales.orchards]
            cost += year.worth.orchard_per_ha[scales.orchards] @ lost
            self.lost_ha = float(lost.sum())
        self.missing_base_hm3 = max(year.base_hm3 - self.total_pumped_hm3, 0.0)
        if self.missing_base_hm3:
            cost += base_per_hm3(year) * self.missing_base_hm3
        self.missing_release_hm3 = float(np.maximum(year.min_release_hm3 - release, 0).sum())
        self.missing_release_hm3 += max(year.min_annual_hm3 - self.allocation_hm3, 0.0)
        missing = scales.release_penalty * self.missing_release_hm3 / scales.water_hm3
        self.penalty = float(cost / scales.money + missing)

    def _limits(self) -> None:
        year, water, basin = self.year, self.water, self.year.basin
        flow_at, water_at, salt_at, _ = columns(len(basin.modules), len(basin.reaches))
        scale = year.scales.water_hm3
        self.flow_hm3 = water.months[:, flow_at:water_at]
        # Salt beyond the leaching limit in past months cannot be held against the rest.
        sums = np.stack([year.earlier, year.earlier + water.months.sum(axis=0)])
        before, after = sums[:, salt_at:] - basin.max_salinity_ds_m * sums[:, water_at:salt_at]
        self.excess_salt = after - np.maximum(before, 0)
        self.calendar = water.demand_hm3 / water.demand_hm3.sum()
        peak = self.decision[year.scales.pumping] * self.calendar.max() - year.monthly_wells_hm3
        hard = {
            Block.WELL_PEAK: (peak * year.scales.inverse[year.scales.pumping]).max() * scale,
            Block.LEACHING: self.excess_salt.max() * len(basin.modules),
            Block.CANAL_CAPACITY: (self.flow_hm3 / basin.reaches["capacity_hm3"].T - 1).max()
            * scale,
            Block.MAX_RELEASE: (self.release_hm3 - year.max_release_hm3).max(),
            Block.TOTAL_PUMPING: self.total_pumped_hm3 - year.cap_hm3,
            Block.TOP_UP: (self.pumped_hm3 - year.wells_hm3).max(),
        }
        if year.has_dams:
            hard[Block.STORAGE] = year.overdraft_hm3(self.transfer_hm3, self.release_hm3)
        # Pumping that has no use is cut from the plan, and a missed minimum has its price.
        soft = {
            Block.MODULE_SUPPLY: water.module_surplus_hm3,
            Block.CANAL_SUPPLY: water.canal_surplus_hm3,
            Block.MIN_RELEASE: self.missing_release_hm3,
            Block.TOTAL_PUMPING: self.missing_base_hm3,
            Block.SHORTAGE: self.gap_hm3.max(),
        }
        over = (*hard.items(), *soft.items())
        self.broken = Block(sum({int(block) for block, hm3 in over if hm3 > year.tolerance_hm3}))
        self.breach = max(self.charge_hm3 - year.limit_hm3, *hard.values()) / scale
        self.feasible = bool(self.breach <= FEASIBLE)

    @cached_property
    def storage(self) -> StorageYear:
        return self.year.foresee(self.transfer_hm3, self.release_hm3)

    @property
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
