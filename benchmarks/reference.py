"""The true annual problem, written a second time from docs/model.md and solved by SLSQP.

It shares no physics, no derivative and no solver with the planner. It takes from the planner
only the year's data: lifts, inflows, and the storage floors that the order of priority sets.
Functions work on a batch of plans, one a row, so that a finite-difference gradient is one call.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from abm.planner import Plan

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0])
TINY = 1e-9
FEASIBLE = 1e-6


def column(rows, name):
    return np.array([getattr(row, name) for row in rows], float)


def rounded_ramp(x, width=0.05):
    return np.where(x > width, x, np.maximum(x + width, 0) ** 2 / (4 * width))


class TrueProblem:
    """Variables: crop areas, pumping by module and reach, outflows, and the busiest wells' use."""

    def __init__(self, plan: Plan, well_lift_m: np.ndarray) -> None:
        self.plan, self.year = plan, plan.point.year
        basin = self.year.basin
        self.scenario = s = basin.scenario
        self.order = (np.arange(12) + s.inflows.water_year_start_month - 1) % 12
        self.days = DAYS[self.order]
        self.reaches = [next(r for r in s.reaches if r.name == n) for n in basin.reach_names]
        self.dams = [next(r for r in s.reservoirs if r.name == n) for n in basin.reservoir_names]
        self.depth = column(s.crops, "irrigation_mm")[:, self.order] * 1e-5
        # Months that the plan leaves unirrigated are unirrigated for its rivals too.
        missed = self.depth[:, self.year.skipped].sum(1) / (self.depth.sum(1) + 1e-300)
        self.depth[:, self.year.skipped] = 0
        self.watered_yield = np.maximum(1 - column(s.crops, "ky") * missed, 0)
        self.land = column(s.modules, "area_ha").sum()
        self.land_share = column(s.modules, "area_ha") / self.land
        self.on_reach = np.array([basin.reach_names.index(m.reach) for m in s.modules])

        targets = [(m.name, None) for m in s.modules] + [(None, r.name) for r in self.reaches]
        member = np.array([[(w.module, w.reach) == t for w in s.wells] for t in targets], float)
        self.capacity = member @ column(s.wells, "capacity_hm3")
        share = member * column(s.wells, "capacity_hm3") / (self.capacity[:, None] + TINY)
        self.well_ds_m, self.lift = share @ column(s.wells, "salinity_ds_m"), share @ well_lift_m
        self.drawdown = share**2 @ (1e6 / column(s.wells, "specific_capacity_m2_day"))

        self.water = self.year.scales.water_hm3
        most = np.minimum(column(s.crops, "max_area_ha"), self.land)
        outflows = 12 * len(self.dams)
        self.unit = np.concatenate([most, self.capacity, np.full(outflows, self.water), [1.0]])
        self.unit = np.maximum(self.unit, TINY)
        # A rival may miss a minimum by as much as the plan does, and no more.
        least = np.minimum(column(s.crops, "min_area_ha"), plan.area_ha)
        self.lower, self.upper = np.zeros(len(self.unit)), np.ones(len(self.unit))
        self.lower[: len(least)] = np.minimum(least / self.unit[: len(least)], 1)
        self.upper[: len(least)] = np.where(missed > 0.25 + 1e-9, TINY, 1)
        self.upper[-1 - outflows : -1] = 100
        self.cuts = np.cumsum([len(s.crops), len(s.modules), len(self.reaches), outflows])

    def seepage(self, reach, flow):
        rate = ((flow * 1e6 / (self.days * 86400)) ** 2 + reach.min_flow_m3_s**2) ** 0.5
        depth = (reach.roughness * rate / reach.width_m / reach.slope**0.5) ** 0.6
        bed_m2 = (reach.width_m + 2 * depth) * reach.length_km * 1000
        m3_day = reach.bed_conductivity_m_day * bed_m2 * (1 + depth / reach.bed_thickness_m)
        return -flow * np.expm1(-m3_day / 86400 / rate)

    def flow_for(self, reach, delivery):
        flow = delivery
        for _ in range(100):
            seepage = self.seepage(reach, flow + 1e-20j)  # a complex step gives the slope
            step = (delivery + seepage.real - flow) / (1 - seepage.imag * 1e20)
            flow = flow + step
            if np.all(np.abs(step) <= 1e-8 * np.abs(flow)):
                return flow
        raise ArithmeticError("The canal flow did not converge.")

    def evaluate(self, scaled):
        """Profit, and each limit's room as a share of its own scale (negative when broken)."""
        s, district = self.scenario, self.scenario.district
        area, module_pump, reach_pump, outflow, busiest = np.split(scaled * self.unit, self.cuts, 1)
        demand = area @ self.depth + TINY
        calendar = demand / demand.sum(1, keepdims=True)
        need = demand.sum(1, keepdims=True) * self.land_share / column(s.modules, "efficiency")
        flows, pumped, release, passed = {}, {}, 0.0, 0.0
        for r, reach in reversed(list(enumerate(self.reaches))):
            taken = (need - module_pump)[:, self.on_reach == r].sum(1, keepdims=True)
            flows[r] = self.flow_for(reach, taken * calendar + passed)
            yearly = flows[r].sum(1, keepdims=True)
            pattern = np.where(yearly > 1e-6, flows[r] / np.maximum(yearly, 1e-6), calendar)
            pumped[r] = reach_pump[:, [r]] * pattern
            passed = flows[r] - pumped[r]
            if r == 0 or self.reaches[r - 1].canal != reach.canal:
                release, passed = release + passed, 0.0
        flow = np.stack([flows[r] for r in sorted(flows)], 1)
        canal_ds_m, modules = np.zeros(reach_pump.shape), len(s.modules)
        for r, reach in enumerate(self.reaches):
            head = r == 0 or self.reaches[r - 1].canal != reach.canal
            above = district.river_salinity_ds_m if head else canal_ds_m[:, r - 1]
            share = np.minimum(reach_pump[:, r] / np.maximum(flow[:, r].sum(1), 1e-6), 2)
            canal_ds_m[:, r] = above + share * (self.well_ds_m[modules + r] - above)
        share = np.minimum(module_pump / need, 2)
        mixed = share * self.well_ds_m[:modules] + (1 - share) * canal_ds_m[:, self.on_reach]

        efficiency = column(s.crops, "irrigation_efficiency")
        soil = mixed[:, :, None] * (1 + 1 / (1 - efficiency)) / 5
        slope = np.maximum(column(s.crops, "salt_slope_pct_per_ds_m") / 100, 1e-12)
        over = soil - column(s.crops, "salt_threshold_ds_m")
        loss = slope * (rounded_ramp(over) - rounded_ramp(over - 1 / slope))
        leaching = 1 - efficiency + efficiency * np.minimum(loss / column(s.crops, "ky"), 1)
        margin = column(s.crops, "yield_t_ha") * column(s.crops, "price_per_t") * (1 - loss)
        margin *= self.watered_yield
        margin += column(s.crops, "subsidy_per_ha") - column(s.crops, "cost_per_ha")
        volume = np.concatenate(
            [
                module_pump[:, :, None] * calendar[:, None],
                np.stack([pumped[r] for r in sorted(pumped)], 1),
            ],
            axis=1,
        )
        head = self.lift[:, None] + self.drawdown[:, None] * volume / self.days
        energy_kwh = 2725 * (volume * head).sum((1, 2)) / s.pumping.efficiency
        profit = np.einsum("bmc,m,bc->b", margin, self.land_share, area)
        profit -= energy_kwh * s.pumping.energy_price_per_kwh

        seasons = {crop.season for crop in s.crops} - {"perennial"} or {"perennial"}
        holds = [[crop.season in (x, "perennial") for x in sorted(seasons)] for crop in s.crops]
        total, planned = release.sum(1, keepdims=True), self.plan.flows.release_hm3
        grown = column(s.crops, "max_area_ha") > 0
        room = {
            "land": 1 - area @ np.array(holds, float) / self.land,
            "allocation": (self.year.limit_hm3 - total) / self.water,
            "module_demand": (need - module_pump) / self.water * modules,
            "canal_demand": (flow.sum(2) - reach_pump) / self.water * len(self.reaches),
            "busiest": busiest - scaled[:, self.cuts[0] : self.cuts[2]],
            "monthly_pumping": 1 - busiest * calendar / s.pumping.peak_month_share,
            "leaching": 1 - leaching[:, :, grown].max(2) / district.max_leaching_fraction,
            "max_release": (self.year.max_release_hm3 - release) / self.water * 12,
        }
        for r, reach in enumerate(self.reaches):
            if reach.capacity_m3_s:
                room[reach.name] = 1 - flow[:, r] / (reach.capacity_m3_s * self.days * 0.0864)
        if district.min_monthly_release_hm3:
            least = np.minimum(district.min_monthly_release_hm3, planned)
            room["min_release"] = (release - least) / self.water * 12
        if district.min_annual_release_hm3:
            least = min(district.min_annual_release_hm3, planned.sum())
            room["min_annual_release"] = (total - least) / self.water
        storage = self.storages(release, outflow.reshape(len(area), 12, -1))
        capacity = column(self.dams, "capacity_hm3")
        room["min_storage"] = (storage - self.year.floor_hm3) / capacity
        room["max_storage"] = 1 - storage / capacity
        return profit, {name: values.reshape(len(area), -1) for name, values in room.items()}

    def weather(self, month, storage):
        full = storage / column(self.dams, "capacity_hm3")
        exponent = column(self.dams, "area_exponent")
        km2 = column(self.dams, "full_area_km2") * full * np.maximum(full, 0.01) ** (exponent - 1)
        net_mm = column(self.dams, "rain_mm") - column(self.dams, "evaporation_mm")
        return km2 * net_mm[:, self.order[month]] / 1000

    def storages(self, release, outflow):
        storage = np.tile(self.year.conditions.storage_hm3, (len(release), 1))
        names, ends = [dam.name for dam in self.dams], []
        for t in range(12):
            storage = storage + self.weather(t, storage) + self.year.idle.net_inflow_hm3[t]
            storage -= outflow[:, t]
            storage[:, -1] -= release[:, t]
            for k, dam in enumerate(self.dams[:-1]):
                arriving = outflow[:, t, k] * (1 - dam.channel_loss_fraction)
                storage[:, names.index(dam.downstream)] += arriving
            ends.append(storage)
        return np.stack(ends, 1)

    def ours(self) -> np.ndarray:
        """The planner's plan in these variables, with the outflows that its storages imply."""
        plan, names = self.plan, [dam.name for dam in self.dams]
        ends = self.year.foresee(plan.transfer_hm3, plan.flows.release_hm3).storage_hm3
        starts = np.vstack([self.year.conditions.storage_hm3, ends[:-1]])
        outflow = starts - ends + self.year.idle.net_inflow_hm3
        outflow += [self.weather(t, start) for t, start in enumerate(starts)]
        for k, dam in enumerate(self.dams[:-1]):
            outflow[:, names.index(dam.downstream)] += outflow[:, k] * (
                1 - dam.channel_loss_fraction
            )
        outflow[:, -1] -= plan.flows.release_hm3
        scaled = np.concatenate([plan.area_ha, plan.pumping_hm3, outflow.ravel(), [0]]) / self.unit
        scaled[-1] = scaled[self.cuts[0] : self.cuts[2]].max()
        return scaled

    def score(self, scaled: np.ndarray) -> tuple[float, float]:
        """The true profit before fixed costs, and the worst breach of any limit or bound."""
        profit, room = self.evaluate(scaled[None])
        rooms = [*room.values(), scaled - self.lower, self.upper - scaled]
        return float(profit[0]), max(0.0, -min(float(values.min()) for values in rooms))

    def starts(self, rng: np.random.Generator, count: int) -> list[np.ndarray]:
        """The planner's own answer, then random plans that leave the reservoirs as it does."""
        found = [np.clip(self.ours(), self.lower, self.upper)]
        for _ in range(count - 1):
            start = found[0].copy()
            crops, wells = self.cuts[0], self.cuts[2]
            start[:crops] = np.maximum(rng.uniform(0.05, 0.6, crops), self.lower[:crops])
            start[crops:wells] = rng.uniform(0, 0.3, wells - crops)
            found.append(start)
        return found

    def solve(self, start: np.ndarray) -> np.ndarray:
        """The best feasible plan on SLSQP's way from `start`, or else where it ended."""
        money = self.year.scales.money / 10

        def stacked(batch):
            profit, room = self.evaluate(batch)
            return np.column_stack([-profit / money, *room.values()])

        @lru_cache(1)
        def value(key):
            return stacked(np.frombuffer(key)[None])[0]

        @lru_cache(1)
        def slope(key):
            batch = np.frombuffer(key) + 1e-7 * np.eye(len(start))
            return np.ascontiguousarray((stacked(batch) - value(key)).T / 1e-7)

        met = []

        def note(x):
            if value(x.tobytes())[1:].min() >= -FEASIBLE and not np.array_equal(x, start):
                met.append((value(x.tobytes())[0], x.copy()))

        result = minimize(
            lambda x: value(x.tobytes())[0],
            start,
            jac=lambda x: slope(x.tobytes())[0],
            method="SLSQP",
            bounds=list(zip(self.lower, self.upper, strict=True)),
            constraints={
                "type": "ineq",
                "fun": lambda x: value(x.tobytes())[1:] + 2e-7,
                "jac": lambda x: slope(x.tobytes())[1:],
            },
            options={"maxiter": 80, "ftol": 1e-8},
            callback=note,
        )
        note(result.x)
        return min(met, key=lambda pair: pair[0])[1] if met else result.x
