"""The year's variables, its limits and what a plan is worth."""

from typing import Any, NamedTuple

import numpy as np

from abm.planner import Plan
from abm.planner.candidate import base_per_hm3
from abm.scenario.seasons import standing_months
from abm.spells import PUMPED, columns
from benchmarks.reference.dams import Dams
from benchmarks.reference.district import TINY, District, Spell, column, up_to

SEEPAGE_CHARGE = 1.25
DRY_CHARGE = 1.05
EKED_SHARE = 0.99998
# In money scales per water scale. At its own price, a rounding error in a missed release would
# outweigh the crops; so a rival may miss no more than the plan does, and earns this for less.
RELEASE_PRICE = 30.0


class Scores(NamedTuple):
    """By plan. Room is a share of each limit's own scale, and negative where it is broken."""

    profit: np.ndarray  # before the fixed cost and replanting
    worth: np.ndarray  # that, less the costs and the prices that steer a plan
    release: np.ndarray
    room: dict[str, np.ndarray]


class TrueProblem:
    """A plan is one row of numbers of order one; `parts` says which of them is what.

    Wells are decided as their usual share of the water, and shortages as a share of each crop's
    month, so that neither can pass what there is a use for.
    """

    def __init__(self, plan: Plan, well_lift_m: np.ndarray) -> None:
        self.plan, self.year = plan, plan.point.year
        year = self.year
        self.scenario = year.basin.scenario
        self.district = District(self.scenario, year.basin.reach_names, well_lift_m)
        self.dams = Dams(year, self.district.months)
        self.water, self.money = year.scales.water_hm3, year.scales.money
        self.to_come = np.arange(12) >= year.month
        self._the_past()
        self._crops()
        self._wells()
        self._releases()
        self._variables()

    def _the_past(self) -> None:
        past, district = self.year.known.past, self.district
        crops, groups = len(self.scenario.crops), len(district.capacity)
        _, water_at, salt_at, width = columns(len(district.land_share), len(district.reaches))
        row = past.row if past else np.zeros(width)
        self.had_pumped = row[PUMPED : PUMPED + groups]
        self.had_water, self.had_salt = row[water_at:salt_at], row[salt_at:]
        self.had_lacked = past.short_hm3 if past else np.zeros(crops)
        self.had_released = past.released_hm3 if past else 0.0
        self.sown = past.sown if past else np.zeros(crops, bool)
        self.sown_ha = past.area_ha * past.sown if past else np.zeros(crops)
        self.crops_stand = bool(self.year.at_risk or self.sown_ha.any())
        wetted = any(reach.bed_conductivity_m_day for reach in district.reaches)
        orchards = len(self.year.scales.orchards)
        self.charge = SEEPAGE_CHARGE * (wetted and not orchards and not self.year.at_risk)

    def _crops(self) -> None:
        crops, land = self.scenario.crops, self.district.land_ha
        depth = column(crops, "irrigation_mm")[:, self.district.months].T * 1e-5
        self.depth, self.ha_per_hm3 = depth * self.to_come[:, None], 1 / (depth.sum(0) + TINY)
        self.revenue = column(crops, "yield_t_ha") * column(crops, "price_per_t")
        self.cost = column(crops, "cost_per_ha") - column(crops, "subsidy_per_ha")
        self.ky, self.least_ha = column(crops, "ky"), column(crops, "min_area_ha") * ~self.sown
        self.most_ha = np.minimum(column(crops, "max_area_ha"), 2 * land)
        self.most_ha *= column(crops, "usual_area_ha") != 0
        worth, held_ha = self.year.worth, self.year.standing_ha
        earned = self.revenue - worth.cost_per_ha - worth.slope_per_ha2 * held_ha
        self.dry_per_ha = np.maximum(DRY_CHARGE * earned - self.ky * self.revenue, 0) * ~self.sown
        seasons = {crop.season for crop in crops}
        together = [[crop.season in (x, "perennial") for crop in crops] for x in seasons]
        together += np.transpose([standing_months(crop, crops) for crop in crops]).tolist()
        self.together = np.unique(together, axis=0).T.astype(float)

    def _wells(self) -> None:
        district, pumping = self.district, self.scenario.pumping
        self.yearly = np.maximum(district.capacity - self.had_pumped, 0)
        self.monthly = district.capacity * pumping.peak_month_share
        legal = np.inf if pumping.annual_cap_hm3 is None else pumping.annual_cap_hm3
        cap = min(legal, self.year.known.pumping_cap_hm3)
        self.cap = max(cap - self.had_pumped.sum(), 0)
        self.base = max(min(pumping.base_hm3, cap) - self.had_pumped.sum(), 0)
        harvest = self.most_ha * self.revenue * column(self.scenario.crops, "irrigated")
        lost = district.salt_loss(district.well_ds_m) @ harvest / harvest.sum()
        usable = np.clip(1.5 - 2 * lost, 0, 1) * self.year.known.on_call
        self.on_call = np.minimum(self.monthly, self.yearly) * usable
        self.eked = (
            EKED_SHARE * self.yearly * usable * min(self.cap / (self.yearly.sum() + TINY), 1)
        )

    def _releases(self) -> None:
        limits, months = self.scenario.district, self.district.months

        def monthly(value: Any) -> np.ndarray:
            return np.broadcast_to(np.inf if value is None else value, 12)[months]

        most = np.inf if limits.max_annual_release_hm3 is None else limits.max_annual_release_hm3
        self.limit = max(min(self.year.known.limit_hm3, most) - self.had_released, 0)
        self.most_release = monthly(limits.max_monthly_release_hm3)
        by_month = monthly(limits.min_monthly_release_hm3) * self.to_come
        self.least_release = np.append(by_month, limits.min_annual_release_hm3 - self.had_released)
        self.canal_hm3 = np.outer(
            self.district.days * 0.0864, [r.capacity_m3_s or np.inf for r in self.district.reaches]
        )

    def _variables(self) -> None:
        """Each part's unit and its upper bound in that unit, by item."""
        year, water, month = self.year, self.water, self.water / 12
        area, thirsty = np.maximum(self.most_ha, 1), self.depth * self.most_ha > 0
        kinds = np.array([self.yearly.any(), True, self.yearly.any(), self.crops_stand])
        release = self.plan.point.release_hm3
        missed = np.maximum(self.least_release - np.append(release, release.sum()), 0)
        parts: dict[str, tuple[Any, np.ndarray]] = {
            "area": (area, np.where(self.sown, self.sown_ha, self.most_ha) / area),
            "share": (1, self.yearly > 0),
            "busiest": (10, np.array([10])),  # usual pumping over a month's capacity, at its most
            "lengths": (1, np.outer(kinds, thirsty.any(1))),  # full, closed, eked and dry spells
            "short": (1, thirsty),
            "outflow": (water, 100 * np.outer(self.to_come, self.dams.capacity > 0)),
            "bypass": (month, 100 * self.to_come * (self.least_release.max() > 0)),
            "missed_release": (month, missed / month),
            "missed_area": (area, 20 * (self.most_ha > 0)),
            "lost_trees": (area, year.standing_ha * (year.worth.orchard_per_ha > 0) / area),
            "missed_base": (water, np.array([self.base / water])),
        }
        self.shapes = {name: top.shape for name, (_, top) in parts.items()}
        ends = np.cumsum([0, *(top.size for _, top in parts.values())])
        self.parts = {name: slice(*ends[k : k + 2]) for k, name in enumerate(parts)}
        self.unit = np.concatenate([np.full(t.shape, u, float).ravel() for u, t in parts.values()])
        self.upper = np.concatenate([top.ravel() for _, top in parts.values()]).astype(float)
        self.lower = np.zeros(len(self.upper))
        self.lower[self.parts["area"]] = self.sown_ha / area

    def unpack(self, plans: np.ndarray) -> dict[str, np.ndarray]:
        values = plans * self.unit
        return {n: values[:, at].reshape(-1, *self.shapes[n]) for n, at in self.parts.items()}

    def water_of(self, x: dict[str, np.ndarray]) -> tuple[Spell, Spell]:
        """A year of usual spells, and the months as the plans mix them."""
        spell, share = self.district.spell, x["share"][:, None]
        usual = spell(x["area"] @ self.depth.T, lambda g, wanted: wanted * share[..., g])
        if not x["lengths"].any():
            return usual, usual
        lengths = x["lengths"][..., None]
        months = [(1 - lengths.sum(1)) * part for part in usual]
        areas, which = np.unique(x["area"], axis=0, return_inverse=True)
        demand = areas @ self.depth.T
        calendar = demand / (demand.sum(1, keepdims=True) + TINY)
        eked = np.minimum(self.on_call, self.eked * calendar[..., None])
        kinds = [(self.on_call, True), (self.on_call, False), (eked, False)]
        for k, (most, dam) in enumerate(kinds):
            if lengths[:, k].any():
                other = spell(demand, up_to(most), dam)
                for mean, part in zip(months, other, strict=True):
                    mean += lengths[:, k] * part[which]
        return usual, Spell(*months)

    def evaluate(self, plans: np.ndarray) -> Scores:
        x, year, district, water = self.unpack(plans), self.year, self.district, self.water
        area, (usual, months) = x["area"], self.water_of(x)
        demand = area @ self.depth.T
        short = x["short"] * self.depth * area[:, None]
        dry = (short.sum(1) + self.had_lacked) * self.ha_per_hm3
        taken = months.water.sum(1) + self.had_water
        salt = months.salt.sum(1) + self.had_salt
        loss = district.salt_loss(salt / (taken + TINY) * (taken > 1e-4))  # 100 m3 is no water
        harvested = np.maximum(area - self.ky * dry, 0) * (1 - district.land_share @ loss)
        profit = harvested @ self.revenue - area @ self.cost - district.pumping_cost(months.pumped)

        steering = area @ (year.worth.cost_per_ha - self.cost) + dry @ self.dry_per_ha
        steering += area**2 @ year.worth.slope_per_ha2 / 2
        steering += x["missed_area"] @ year.scales.minimum_per_ha
        steering += x["lost_trees"] @ year.worth.orchard_per_ha
        steering += x["missed_release"].sum(1) * RELEASE_PRICE * self.money / water
        steering += x["lengths"].reshape(len(plans), -1) @ year.scales.spell_toll
        if self.base:
            steering += x["missed_base"][:, 0] * base_per_hm3(year)

        release = months.release.sum(2) + x["bypass"]
        total = release.sum(1, keepdims=True)
        saved = (usual.seepage - months.seepage).sum(1)
        charged = months.release.sum((1, 2)) + self.charge * saved  # a bypass counts toward that
        storage = self.dams.storages(release, x["outflow"])
        pumped, usually = months.pumped.sum(1), usual.pumped.sum(1)
        rated, hectares = district.capacity + 1e-9, self.unit[self.parts["area"]]
        calendar = demand / (demand.sum(1, keepdims=True) + TINY)
        leaching = 1 - district.field_efficiency * (1 - np.minimum(loss / self.ky, 1))
        leached = leaching[:, :, self.most_ha > 0].max(2)
        watered = taken / (taken + 1e-3 * water * district.land_share)  # dry land leaches nothing
        counted = area - year.dry_discount * dry + x["missed_area"]
        alive = np.stack([area, 2 * (area - dry)], 1) + x["lost_trees"][:, None]
        released = np.hstack([release, total]) + x["missed_release"]
        room = {
            "land": 1 - area @ self.together / district.land_ha,
            "min_area": (counted - self.least_ha) / hectares,
            "trees": ((alive - year.standing_ha) / hectares)[..., year.worth.orchard_per_ha > 0],
            "allocation": (self.limit - np.column_stack([total, charged])) / water,
            "max_release": (self.most_release - release) / water * 12,
            "min_release": (released - self.least_release)[:, self.least_release > 0] / water * 12,
            "usual_pumping": ((self.yearly - usually) / rated)[:, self.yearly > 0],
            "pumping_capacity": ((self.yearly - pumped) / rated)[:, self.yearly > 0],
            "busiest": (x["busiest"] - usually / (self.monthly + TINY))[:, self.yearly > 0] / 10,
            "monthly_pumping": 1 - x["busiest"] * calendar,
            "pumping_cap": (self.cap - pumped.sum(1)) / water,
            "canal_capacity": 1 - months.flow / self.canal_hm3,
            "leaching": (1 - leached / self.scenario.district.max_leaching_fraction) * watered,
            "month": 1 - x["lengths"].sum(1),
            "shortage": (short.sum(2) + months.water @ district.efficiency - demand) / water,
            "min_storage": (storage - self.dams.floor[self.to_come]) / self.dams.capacity,
            "flood_limit": (self.dams.top[self.to_come] - storage) / self.dams.capacity,
        }
        if self.base:
            room["base_pumping"] = (pumped.sum(1) + x["missed_base"][:, 0] - self.base) / water
        room = {name: np.minimum(v.reshape(len(plans), -1), 1e3) for name, v in room.items()}
        return Scores(profit, profit - steering, release, room)

    def breach(self, plan: np.ndarray) -> float:
        """The most by which a plan passes any limit or bound."""
        rooms = [*self.evaluate(plan[None]).room.values(), plan - self.lower, self.upper - plan]
        return max(0.0, -min(float(room.min(initial=0)) for room in rooms))

    def ours(self) -> np.ndarray:
        """The planner's plan in these variables."""
        point, year = self.plan.point, self.year
        pumping, share = point.decision[year.scales.pumping], np.zeros(len(self.yearly))

        def gives(group: Any, wanted: np.ndarray) -> np.ndarray:
            share[group] = np.minimum(pumping[group] / (wanted[0].sum(0) + TINY), 1)
            return wanted * share[group]

        self.district.spell((self.depth @ point.area_ha)[None], gives)
        ends = year.dispatch(self.plan.transfer_hm3, point.release_hm3)[0][0]
        values = {
            "area": point.area_ha,
            "share": share,
            "lengths": point.water.lengths[1:] * self.depth.any(1),
            "short": np.minimum(point.short_hm3 / (self.depth * point.area_ha + TINY), 1),
            "outflow": self.dams.outflow_for(point.release_hm3, ends),
            "bypass": point.release_hm3 - point.canals_hm3,
        }
        plan = np.zeros(len(self.unit))
        for name, value in values.items():
            plan[self.parts[name]] = value.ravel() / self.unit[self.parts[name]]
        return self.completed(plan)

    def completed(self, plan: np.ndarray) -> np.ndarray:
        """The plan with the least that will do of each variable that only keeps account."""
        plan, parts = plan.copy(), self.parts
        for name in ("busiest", "missed_area", "lost_trees", "missed_base"):
            plan[parts[name]] = 0
        room = {name: values[0] for name, values in self.evaluate(plan[None]).room.items()}
        plan[parts["busiest"]] = -room["busiest"].min(initial=0)
        plan[parts["missed_area"]] = np.maximum(-room["min_area"], 0)
        orchards = np.flatnonzero(self.year.worth.orchard_per_ha > 0)
        plan[parts["lost_trees"]][orchards] = -room["trees"].reshape(2, -1).min(0, initial=0)
        plan[parts["missed_base"]] = max(-room["base_pumping"][0], 0) if self.base else 0
        plan[parts["missed_release"]] = self.upper[parts["missed_release"]]
        return plan
