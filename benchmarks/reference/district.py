"""The district's canals, wells and salt: the water of each spell."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from abm.scenario import Scenario
from abm.scenario.schema.district import Reach

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0])
TINY = 1e-300
MOST_M3_S = 1000.0
# What a well group gives, from its number and the water that is wanted where it pumps.
Gives = Callable[[Any, np.ndarray], np.ndarray]


def column(rows: Sequence[Any], name: str) -> np.ndarray:
    return np.array([getattr(row, name) for row in rows], float)


def up_to(most: np.ndarray) -> Gives:
    return lambda group, wanted: np.minimum(wanted, most[..., group])


def rounded_ramp(x: np.ndarray, width: float = 0.05) -> np.ndarray:
    return np.where(x > width, x, np.maximum(x + width, 0) ** 2 / (4 * width))


class Channel:
    """A reach's loss, tabulated once against the rate at its head and at its end."""

    def __init__(self, reach: Reach, days: np.ndarray) -> None:
        self._hm3_per_m3_s = days * 0.0864
        rate = np.geomspace(1e-7, MOST_M3_S, 3000)
        x = _exponent(reach, rate)
        self._at_head = CubicSpline(np.log(rate), x)
        self._at_end = CubicSpline(np.log(rate) - x, x)

    def _loss(self, table: CubicSpline, volume: np.ndarray) -> np.ndarray:
        return table(np.log(np.maximum(volume / self._hm3_per_m3_s, TINY)).clip(*table.x[[0, -1]]))

    def arriving(self, flow: np.ndarray) -> np.ndarray:
        return flow * np.exp(-self._loss(self._at_head, flow))

    def flow_for(self, delivery: np.ndarray) -> np.ndarray:
        return delivery * np.exp(self._loss(self._at_end, delivery))


def _exponent(reach: Any, rate: np.ndarray) -> np.ndarray:
    if reach.conveyance_efficiency:
        return np.full(len(rate), -np.log(reach.conveyance_efficiency))
    running, width, depth = np.hypot(rate, reach.min_flow_m3_s), reach.width_m, np.ones(len(rate))
    for _ in range(40):  # Manning's formula for the depth; each pass leaves under 0.4 of the error
        depth = (running * reach.roughness / reach.slope**0.5) ** 0.6 * (width + 2 * depth) ** 0.4
        depth /= width
    bed_m2 = (width + 2 * depth) * reach.length_km * 1000
    m3_day = reach.bed_conductivity_m_day * bed_m2 * (1 + depth / reach.bed_thickness_m)
    return m3_day / 86400 / running


class Spell(NamedTuple):
    """Arrays are hm3 by (plan, month, item); salt is hm3 x dS/m."""

    release: np.ndarray  # by canal
    flow: np.ndarray  # by reach
    pumped: np.ndarray  # by well group
    water: np.ndarray  # by module
    salt: np.ndarray

    @property
    def seepage(self) -> np.ndarray:
        return self.release.sum(2) + self.pumped.sum(2) - self.water.sum(2)


class District:
    """Reaches and well groups are in the planner's order, so that plans can be compared."""

    def __init__(self, scenario: Scenario, reach_names: list[str], well_lift_m: np.ndarray) -> None:
        self.scenario = s = scenario
        self.months = (np.arange(12) + s.inflows.water_year_start_month - 1) % 12
        self.days = DAYS[self.months]
        self.reaches = [next(r for r in s.reaches if r.name == name) for name in reach_names]
        self.channels = [Channel(reach, self.days) for reach in self.reaches]
        canals = [reach.canal for reach in self.reaches]
        self.heads = sorted({canals.index(canal) for canal in canals})
        self.fed_by = np.array(
            [[m.reach == name and not m.wells_only for name in reach_names] for m in s.modules],
            float,
        )
        self.land_ha = column(s.modules, "area_ha").sum()
        self.land_share = column(s.modules, "area_ha") / self.land_ha
        self.efficiency = column(s.modules, "efficiency")

        targets = [(m.name, None) for m in s.modules] + [(None, name) for name in reach_names]
        member = np.array([[(w.module, w.reach) == t for w in s.wells] for t in targets], float)
        count = column(s.wells, "count")
        wells = member * count * column(s.wells, "capacity_hm3")
        self.capacity = wells.sum(1)
        share = wells / (self.capacity[:, None] + TINY)
        self.well_ds_m, self.lift_m = share @ column(s.wells, "salinity_ds_m"), share @ well_lift_m
        m2_day = count * [w.specific_capacity_m2_day or np.inf for w in s.wells]
        self.drawdown = share**2 @ (1e6 / m2_day)
        self.cost_per_hm3_m = 2725 / s.pumping.efficiency * s.pumping.energy_price_per_kwh

        self.field_efficiency = column(s.crops, "irrigation_efficiency")
        self._slope = np.maximum(column(s.crops, "salt_slope_pct_per_ds_m") / 100, 1e-12)
        self._threshold = column(s.crops, "salt_threshold_ds_m")

    def salt_loss(self, water_ds_m: np.ndarray) -> np.ndarray:
        """The share of its yield that each crop loses, on a new last axis."""
        over = water_ds_m[..., None] * (1 + 1 / (1 - self.field_efficiency)) / 5 - self._threshold
        return self._slope * (rounded_ramp(over) - rounded_ramp(over - 1 / self._slope))

    def pumping_cost(self, pumped: np.ndarray) -> np.ndarray:
        height = self.lift_m + self.drawdown * pumped / self.days[:, None]
        return self.cost_per_hm3_m * (pumped * height).sum((1, 2))

    def spell(self, demand: np.ndarray, gives: Gives, dam: bool = True) -> Spell:
        """Work out full supply from the tails up, then send down the water that there is."""
        modules, count = len(self.land_share), len(self.reaches)
        need = demand[:, :, None] * (self.land_share / self.efficiency)
        own = gives(slice(modules), need)
        asked = (need - own) @ self.fed_by
        flow, pumped, passed, filled, ds_m = np.zeros((5, *asked.shape))
        for r in reversed(range(count)):
            if r + 1 < count and r + 1 not in self.heads:
                passed[..., r] = flow[..., r + 1] - pumped[..., r + 1]
            flow[..., r] = self.channels[r].flow_for(asked[..., r] + passed[..., r])
            pumped[..., r] = gives(modules + r, flow[..., r])
        release = (flow - pumped)[..., self.heads] * dam

        river = self.scenario.district.river_salinity_ds_m
        for r in range(count):
            filled[..., r] = 1
            if not dam:
                above = 0 if r in self.heads else filled[..., r - 1] * passed[..., r - 1]
                flow[..., r] = above + pumped[..., r]
                wanted = asked[..., r] + passed[..., r]
                filled[..., r] = self.channels[r].arriving(flow[..., r]) / (wanted + TINY)
            upstream = river if r in self.heads else ds_m[..., r - 1]
            from_wells = pumped[..., r] / (flow[..., r] + TINY)
            ds_m[..., r] = upstream + from_wells * (self.well_ds_m[modules + r] - upstream)
        diverted = (need - own) * (filled @ self.fed_by.T)
        salt = own * self.well_ds_m[:modules] + diverted * (ds_m @ self.fed_by.T)
        return Spell(release, flow, np.concatenate([own, pumped], 2), own + diverted, salt)
