"""The parameter values of `AnnualProblem` for one step from a candidate."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from abm.compiling import compiled, in_place
from abm.planner.blocks import BY_DEMAND, RELEASES, Block
from abm.planner.candidate import Candidate, base_per_hm3
from abm.planner.compiled import Values
from abm.planner.scales import slope_pattern
from abm.planner.water import WHOLE_YEAR
from abm.planner.year import FEASIBLE, INSIDE
from abm.spells import DRY, PUMPED, RELEASE, SEEPED, SERVED, USUAL, columns
from abm.sums import over_year, total

# Steps aim this far inside the water limits, so that rounding does not carry a plan past them.
MARGIN = 2e-7
# An interior-point solver needs some room where a limit is zero. In water scales.
ROOM = FEASIBLE / 20
# A little curvature, in money scales, keeps a step from jumping between spells that tie.
SPELL_INERTIA = 1e-4
# Usual pumping and spells draw down the same wells. A step has only each one's own curvature, and
# would overshoot where they move together unless that were raised by these factors.
SPELL_COUPLING, USUAL_COUPLING = 1.3, 2.0


@cache
def _picks(months: Sequence[int], picked: Sequence[int]) -> np.ndarray:
    return np.array([(t, k) for t in months for k in picked])


CANALS = Block.CANAL_SUPPLY | Block.CANAL_CAPACITY | Block.LEACHING
MONTH_BEFORE = np.arange(-1, 11)
MONTHS, YEAR = range(12), (WHOLE_YEAR,)
YEARLY_RELEASE, YEARLY_SEEPAGE = _picks(YEAR, (RELEASE,)), _picks(YEAR, (SEEPED,))
MONTHLY_RELEASE, MONTHLY_SERVED = _picks(MONTHS, (RELEASE,)), _picks(MONTHS, (SERVED,))


@compiled
def _scaled_line(
    value: np.ndarray,
    slope: np.ndarray,
    pattern: np.ndarray,
    scale: np.ndarray,
    at: np.ndarray,
    unit: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Tangents in scaled units: their values at zero, and their slopes within `pattern`."""
    intercepts, slopes, count = np.empty(len(value)), np.empty(pattern.size), 0
    for i in range(len(value)):
        intercepts[i] = value[i] / unit
        for j in range(pattern.shape[1]):
            if pattern[i, j]:
                slopes[count] = slope[i, j] * scale[j] / unit
                intercepts[i] -= slopes[count] * at[j]
                count += 1
    return intercepts, slopes[:count]


@in_place
def _about(
    at: np.ndarray,
    unit: np.ndarray,
    money: float,
    gradient: np.ndarray,
    curvature: np.ndarray,
    bounds: np.ndarray,
    radius: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` with the scaled objective's gain and curvature, and the lower and upper bounds."""
    for k in range(out.shape[1]):
        out[1, k] = curvature[k] * unit[k] * unit[k] / money
        out[0, k] = gradient[k] * unit[k] / money + out[1, k] * at[k]
        least, most = (bounds[0, k] / unit[k], bounds[1, k] / unit[k]) if unit[k] else (0.0, 0.0)
        out[2, k] = min(max(at[k] - radius[k], least), most)
        out[3, k] = max(min(at[k] + radius[k], most), least)


class Tangents:
    """`values` allow a step within `radius` of the candidate's position."""

    def __init__(self, at: Candidate, blocks: Block, radius: np.ndarray) -> None:
        self.at, self._year, self._blocks = at, at.year, blocks
        self._scales, self._basin = at.year.scales, at.year.basin
        self._spells = Block.TOP_UP in blocks
        self._size = self._scales.size(blocks)
        self._lines: dict[str, tuple[np.ndarray, float]] = {}
        self.values: Values = {}
        self._demand_curvature = 0.0
        self._objective()
        self._core(radius)
        if blocks:
            self._wells()
        if blocks & CANALS:
            self._canals()
        if Block.SHORTAGE in blocks:
            self._shortage()
        if blocks & RELEASES:
            self._releases()
        if Block.STORAGE in blocks:
            self._reservoirs(radius[len(at.decision) :])

    def predicted_value(self, decision: np.ndarray, short_hm3: np.ndarray | None) -> float:
        """What the convex model expects a decision to be worth."""
        at, move = self.at, decision - self.at.decision
        value = at.value + float(self._gradient.dot(move) - (self._curvature * move).dot(move) / 2)
        if short_hm3 is not None:
            value += float(over_year(short_hm3 - at.short_hm3).dot(at.d_short))
        if self._demand_curvature:
            more_hm3 = (self._year.water_hm3_ha @ move[self._scales.area]).sum()
            value -= self._demand_curvature * float(more_hm3) ** 2 / 2
        return value

    def priced_gradient(self, duals: Values) -> np.ndarray:
        """Money scales per unit of the decision, less what it takes of the priced limits."""
        gain = self._gradient / self._scales.money
        for name, (slope, unit) in self._lines.items():
            if name in duals:
                gain -= (duals[name] / unit).dot(slope)
        if "base_pumping" in duals:
            slope, unit = self._lines["pumped"]
            gain += duals["base_pumping"] @ slope / unit
        return gain

    def slope(self, name: str) -> np.ndarray:
        return self._lines[name][0]

    def _tangent(self, name: str, value: np.ndarray, slope: np.ndarray, parts: float = 1) -> None:
        """A relation in hm3, to be counted in the water scale over `parts`."""
        unit, size = self._scales.water_hm3 / parts, self._size
        self._lines[name] = slope, unit
        pattern = slope_pattern(self._basin, self._scales, name, size)
        self.values[name], self.values[f"{name}_slope"] = _scaled_line(
            value, slope, pattern, self._scales.decision, self.at.scaled, unit
        )

    def _slopes(self, picks: np.ndarray) -> np.ndarray:
        return self.at.water.slopes(picks, self._spells)

    def _objective(self) -> None:
        at, scales = self.at, self._scales
        self._gradient = at.gradient(self._spells)
        self._curvature = at.curvature
        if self._spells:
            self._curvature = at.curvature.copy()
            bend = SPELL_COUPLING * at.spell_curvature()
            self._curvature[scales.lengths] = bend + SPELL_INERTIA * scales.money
            usual = max(at.water.lengths[USUAL].dot(at.calendar), 0.05)
            self._curvature[scales.pumping] *= USUAL_COUPLING * usual**2

    def _core(self, radius: np.ndarray) -> None:
        at, year, scales = self.at, self._year, self._scales
        table = np.empty((4, self._size))
        _about(
            at.scaled,
            scales.decision,
            scales.money,
            self._gradient,
            self._curvature,
            self._bounds(),
            radius,
            table,
        )
        self.values.update(zip(("gain", "curvature", "lower", "upper"), table, strict=True))
        with_minimum, per_ha = scales.with_minimum(self._blocks), scales.inverse[scales.area]
        self.values["land"] = np.array(year.land_ha / self._basin.irrigable_ha)
        self.values["minimum"] = (year.minimum_ha * per_ha)[with_minimum]
        self.values["dry_discount"] = year.dry_discount[with_minimum]
        if len(orchards := scales.orchards):
            worth = year.worth.orchard_per_ha * scales.decision[scales.area] / scales.money
            self.values |= {
                "standing": (year.standing_ha * per_ha)[orchards],
                "dry_before": (year.short_hm3 * self._basin.ha_per_hm3 * per_ha)[orchards],
                "orchard_worth": worth[orchards],
            }
        slope, charged = self._slopes(YEARLY_RELEASE), [total(at.canals_hm3)]
        if self._spells:  # they may add seepage as well as save it, so the charge is a second limit
            saving = at.water.usual_slopes(YEARLY_SEEPAGE) - self._slopes(YEARLY_SEEPAGE)
            slope = np.concatenate([slope, slope + year.charged * saving])
            charged.append(at.canals_charge_hm3)
        over = np.array(charged) - (year.limit_hm3 * (1 - MARGIN) + ROOM * scales.water_hm3)
        self._tangent("over_allocation", over, slope)

    def _bounds(self) -> np.ndarray:
        at, year, scales = self.at, self._year, self._scales
        bounds = np.zeros((2, len(at.scaled)))
        most = bounds[1]
        bounds[0, scales.area], most[scales.area] = year.least_ha, year.most_ha
        most[scales.pumping] = year.wells_hm3
        if self._spells:
            most[scales.lengths].reshape(DRY, 12)[:] = year.growing
            if not year.may_run_dry:
                most[-12:] = at.scaled[-12:]
            if Block.SHORTAGE in self._blocks:  # with the dam shut, a full spell is a closed one
                most[scales.lengths][:12] *= year.max_release_hm3 > 0
        return bounds

    def _wells(self) -> None:
        at, year, scales, basin = self.at, self._year, self._scales, self._basin
        per_hm3, water = scales.inverse[scales.pumping], scales.water_hm3
        area = scales.decision[scales.area]
        if self._blocks & BY_DEMAND:
            self.values["full_demand"] = year.water_hm3_ha.sum(axis=0) * area / water
        if Block.WELL_PEAK in self._blocks:
            peak = year.monthly_wells_hm3 * per_hm3
            busiest = (at.scaled[scales.pumping] / np.maximum(peak, 1e-9)).max()
            d_calendar = year.water_hm3_ha - np.outer(at.calendar, year.water_hm3_ha.sum(axis=0))
            slope = min(busiest, 12.0) * d_calendar * area / at.water.demand_hm3.sum()
            slope = np.clip(slope, -1e4, 1e4)
            self.values |= {"peak": peak, "calendar": at.calendar, "over_peak_slope": slope}
            self.values["over_peak"] = MARGIN - 1 - slope @ at.scaled[scales.area]
        if self._blocks & (Block.TOP_UP | Block.TOTAL_PUMPING):
            slope = self._slopes(_picks(YEAR, range(PUMPED, PUMPED + len(basin.groups))))
        if Block.TOTAL_PUMPING in self._blocks:
            in_all = slope.sum(axis=0, keepdims=True)
            self._tangent("pumped", np.array([at.total_pumped_hm3]), in_all)
            self.values["cap"] = np.array(year.cap_hm3 * (1 - MARGIN) / water + ROOM)
            self.values["base"] = np.array(year.base_hm3 * (1 + MARGIN) / water)
            price = base_per_hm3(year) if year.base_hm3 else 1.0 * scales.money / water
            self.values["base_price"] = np.array(price * water / scales.money)
        if self._spells:
            # The tolerance is large beside a small group, so steps aim inside the limit instead.
            inside = np.maximum(year.wells_hm3 - year.tolerance_hm3, year.wells_hm3 * (1 - INSIDE))
            over = at.pumped_hm3 - np.maximum(inside, ROOM * water / 10)
            self._tangent("over_wells", over, slope, len(per_hm3))

    def _canals(self) -> None:
        at, basin, water = self.at, self._basin, self._scales.water_hm3
        modules, reaches = len(basin.modules), len(basin.reaches)
        flow_at, water_at, salt_at, width = columns(modules, reaches)
        flows = range(flow_at, water_at)
        if Block.CANAL_SUPPLY in self._blocks:
            own = self._scales.pumping.start + modules + np.arange(reaches)
            slope = -at.water.usual_slopes(_picks(YEAR, flows))
            slope[np.arange(reaches), own] += 1
            over = at.decision[own] - at.water.usual[:, flow_at:water_at].sum(axis=0)
            self._tangent("over_canal_supply", over, slope)
        if Block.CANAL_CAPACITY in self._blocks:
            most = basin.reaches["capacity_hm3"].T * (1 - MARGIN)
            over = np.maximum(at.flow_hm3 - most, -10 * water).ravel()
            self._tangent("over_canal_capacity", over, self._slopes(_picks(MONTHS, flows)), 12)
        if Block.LEACHING in self._blocks:
            slope = self._slopes(_picks(YEAR, range(salt_at, width)))
            slope -= basin.max_salinity_ds_m * self._slopes(_picks(YEAR, range(water_at, salt_at)))
            self._tangent("over_leaching", at.excess_salt - ROOM * water / modules, slope, modules)

    def _shortage(self) -> None:
        at, scales = self.at, self._scales
        slope = -self._slopes(MONTHLY_SERVED)
        slope[:, scales.area] += self._year.water_hm3_ha
        self._tangent("gap", at.gap_hm3 - ROOM * scales.water_hm3 / 12, slope, 12)
        price = at.d_short[scales.thirsty.nonzero()[1]]
        self.values["short_gain"] = price * scales.short_hm3 / scales.money
        self._demand_curvature = at.demand_curvature()
        bend = np.array([self._demand_curvature * scales.water_hm3**2 / scales.money])
        self.values["demand_curvature"] = bend
        self.values["demand_gain"] = bend * total(at.water.demand_hm3) / scales.water_hm3

    def _releases(self) -> None:
        year, water = self._year, self._scales.water_hm3
        self._tangent("canals", self.at.canals_hm3, self._slopes(MONTHLY_RELEASE), 1 + MARGIN)
        self.values["max_release"] = year.max_release_hm3 / water + ROOM
        if Block.MIN_RELEASE in self._blocks:
            least = np.concatenate([year.min_release_hm3, [year.min_annual_hm3]])
            self.values["min_release"] = least / water
            self.values["limit"] = np.array(year.limit_hm3 / water + ROOM)
            self.values["to_come"] = (np.arange(12) >= year.month).astype(float)

    def _reservoirs(self, radius: np.ndarray) -> None:
        year, path, water = self._year, self.at.storage, self._scales.water_hm3
        floor, now = year.floor_hm3, year.month
        before = floor[MONTH_BEFORE]
        before[now] = year.known.storage_hm3
        gain = path.retention * before + path.weather_gain_hm3 - floor + year.idle.net_inflow_hm3
        span = radius.reshape(floor.shape) * year.reservoirs["capacity_hm3"]
        top = np.maximum(year.ceiling_hm3, path.storage_hm3)
        values = {
            "retention": path.retention.copy(),
            "net_gain": gain / water + ROOM / 12,
            "least": np.maximum(path.storage_hm3 - span - floor, 0) / water,
            "most": (np.minimum(np.maximum(path.storage_hm3 + span, floor), top) - floor) / water
            + ROOM,
        }
        # A past month gets some water of its own to hold, and hands none on.
        values["retention"][now] = 0.0
        values["net_gain"][:now], values["most"][:now] = 0.1, 1.0
        self.values |= values
