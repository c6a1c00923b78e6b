"""The true consequences of a plan in the district, with their derivatives.

A decision is one vector: hectares of each crop, then hm3 pumped into each module and each
canal reach. Wells follow demand: a group supplies the same share of its module's or its reach's
water in every month. Derivatives have the decision as their last axis.
"""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiled
from abm.physics import flow_needed_hm3, pumping_work, salt_loss

# Keeps shares defined where nothing flows.
TRICKLE_HM3 = 1e-9


class Flows(NamedTuple):
    """The water that a decision moves. Monthly arrays have the month first."""

    demand_hm3: float  # on all fields, in the year
    d_demand: np.ndarray
    calendar: np.ndarray  # each month's share of that demand
    d_calendar: np.ndarray
    diverted_hm3: np.ndarray  # by module
    pumped_hm3: np.ndarray  # by well group
    d_reach_pumped: np.ndarray
    flow_hm3: np.ndarray  # by reach, with its wells' water
    d_flow: np.ndarray
    inflow_hm3: np.ndarray  # by reach, from upstream
    d_yearly_inflow: np.ndarray
    release_hm3: np.ndarray
    d_release: np.ndarray
    module_surplus_hm3: float  # pumping that found no use, and was taken out of the decision
    canal_surplus_hm3: float


class Economy(NamedTuple):
    profit: float  # before the district's fixed cost
    d_profit: np.ndarray
    curvature: np.ndarray  # minus the second derivatives in pumping
    excess_salt: np.ndarray  # by module: hm3 x dS/m above what the leaching limit allows
    d_excess_salt: np.ndarray


@compiled
def route_demand(
    decision: np.ndarray,
    days: np.ndarray,
    crops: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
) -> Flows:
    """Carry the crops' demand up the canals to the dam. Cuts `decision` to what has a use."""
    n, n_crops, n_modules, n_reaches = len(decision), len(crops), len(modules), len(reaches)
    demand, d_demand = TRICKLE_HM3, np.zeros(n)
    calendar, d_calendar = np.zeros(12), np.zeros((12, n))
    for c in range(n_crops):
        for t in range(12):
            calendar[t] += decision[c] * crops[c].water_hm3_ha[t]
            demand += decision[c] * crops[c].water_hm3_ha[t]
            d_demand[c] += crops[c].water_hm3_ha[t]
    for t in range(12):
        calendar[t] = (calendar[t] + TRICKLE_HM3 / 12) / demand
        for c in range(n_crops):
            d_calendar[t, c] = (crops[c].water_hm3_ha[t] - calendar[t] * d_demand[c]) / demand

    diverted, pumped = np.zeros((12, n_modules)), np.zeros((12, len(groups)))
    taken, d_taken = np.zeros(n_reaches), np.zeros((n_reaches, n))
    module_surplus = canal_surplus = 0.0
    for m in range(n_modules):
        r, j = modules[m].reach, n_crops + m
        gate_share = modules[m].land_share / modules[m].efficiency
        need = gate_share * demand
        module_surplus = max(module_surplus, decision[j] - need)
        decision[j] = min(decision[j], need)
        taken[r] += need - decision[j]
        d_taken[r, j] -= 1
        for c in range(n_crops):
            d_taken[r, c] += gate_share * d_demand[c]
        for t in range(12):
            diverted[t, m] = (need - decision[j]) * calendar[t]
            pumped[t, m] = decision[j] * calendar[t]

    flow, d_flow = np.zeros((12, n_reaches)), np.zeros((12, n_reaches, n))
    inflow, d_yearly_inflow = np.zeros((12, n_reaches)), np.zeros((n_reaches, n))
    d_pumped = np.zeros((12, n_reaches, n))
    release, d_release = np.zeros(12), np.zeros((12, n))
    for r in range(n_reaches - 1, -1, -1):
        reach, j = reaches[r], n_crops + n_modules + r
        passes_on = r + 1 < n_reaches and not reaches[r + 1].first
        yearly, d_yearly = TRICKLE_HM3, np.zeros(n)
        for t in range(12):
            delivery = taken[r] * calendar[t] + (inflow[t, r + 1] if passes_on else 0.0)
            flow[t, r], gain = flow_needed_hm3(reach, delivery, days[t])
            yearly += flow[t, r]
            for i in range(n):
                slope = d_taken[r, i] * calendar[t] + taken[r] * d_calendar[t, i]
                if passes_on:
                    slope += d_flow[t, r + 1, i] - d_pumped[t, r + 1, i]
                d_flow[t, r, i] = gain * slope
                d_yearly[i] += gain * slope
        canal_surplus = max(canal_surplus, decision[j] - yearly)
        decision[j] = min(decision[j], yearly)
        share = decision[j] / yearly
        for t in range(12):
            pattern = (flow[t, r] + TRICKLE_HM3 * calendar[t]) / yearly
            pumped[t, n_modules + r] = share * flow[t, r]
            inflow[t, r] = (1 - share) * flow[t, r]
            for i in range(n):
                d_pumped[t, r, i] = share * (d_flow[t, r, i] - pattern * d_yearly[i])
            d_pumped[t, r, j] += pattern
            if reach.first:
                release[t] += inflow[t, r]
                for i in range(n):
                    d_release[t, i] += d_flow[t, r, i] - d_pumped[t, r, i]
        for i in range(n):
            d_yearly_inflow[r, i] = d_yearly[i]
        d_yearly_inflow[r, j] -= 1
    return Flows(
        demand, d_demand, calendar, d_calendar, diverted, pumped, d_pumped, flow, d_flow,
        inflow, d_yearly_inflow, release, d_release, module_surplus, canal_surplus,
    )  # fmt: skip


@compiled
def appraise(
    decision: np.ndarray,
    flows: Flows,
    lift_m: np.ndarray,
    days: np.ndarray,
    crops: np.ndarray,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    cost_per_hm3_m: float,
    river_ds_m: float,
    max_ds_m: float,
) -> Economy:
    """Carry salt down the canals to the fields, and price the harvest and the pumping."""
    n, n_crops, n_modules, n_reaches = len(decision), len(crops), len(modules), len(reaches)
    profit, d_profit, curvature = 0.0, np.zeros(n), np.zeros(n)

    canal_ds_m, d_canal = np.zeros(n_reaches), np.zeros((n_reaches, n))
    for r in range(n_reaches):
        g = n_modules + r
        group, j = groups[g], n_crops + g
        yearly, pumped = TRICKLE_HM3, 0.0
        for t in range(12):
            volume = flows.pumped_hm3[t, g]
            yearly += flows.flow_hm3[t, r]
            pumped += volume
            work, slope, bend = pumping_work(volume, days[t], lift_m[g], group.drawdown_m_day_hm3)
            profit -= cost_per_hm3_m * work
            curvature[j] += cost_per_hm3_m * bend * flows.d_reach_pumped[t, r, j] ** 2
            for i in range(n):
                d_profit[i] -= cost_per_hm3_m * slope * flows.d_reach_pumped[t, r, i]
        share = pumped / yearly
        above = river_ds_m if reaches[r].first else canal_ds_m[r - 1]
        rise = group.salinity_ds_m - above
        canal_ds_m[r] = above + share * rise
        for i in range(n):
            d_canal[r, i] = -rise * share * flows.d_yearly_inflow[r, i] / yearly
            if not reaches[r].first:
                d_canal[r, i] += (1 - share) * d_canal[r - 1, i]
        d_canal[r, j] += rise * (1 - share) / yearly

    excess, d_excess = np.zeros(n_modules), np.zeros((n_modules, n))
    for m in range(n_modules):
        module, group, j = modules[m], groups[m], n_crops + m
        for t in range(12):
            work, slope, bend = pumping_work(
                flows.pumped_hm3[t, m], days[t], lift_m[m], group.drawdown_m_day_hm3
            )
            profit -= cost_per_hm3_m * work
            d_profit[j] -= cost_per_hm3_m * slope * flows.calendar[t]
            curvature[j] += cost_per_hm3_m * bend * flows.calendar[t] ** 2
            for c in range(n_crops):
                d_profit[c] -= cost_per_hm3_m * slope * decision[j] * flows.d_calendar[t, c]
        gate_share = module.land_share / module.efficiency
        need, r = gate_share * flows.demand_hm3, module.reach
        share, rise = decision[j] / need, group.salinity_ds_m - canal_ds_m[r]
        salinity = canal_ds_m[r] + share * rise
        harm = harm_bend = 0.0
        for c in range(n_crops):
            crop = crops[c]
            loss, slope, bend = salt_loss(crop, salinity)
            margin = module.land_share * (crop.revenue_per_ha * (1 - loss) - crop.net_cost_per_ha)
            profit += decision[c] * margin
            d_profit[c] += margin
            at_stake = module.land_share * decision[c] * crop.revenue_per_ha
            harm += at_stake * slope
            harm_bend += at_stake * bend
        curvature[j] += max(harm_bend, 0.0) * (rise / need) ** 2
        excess[m] = need * (salinity - max_ds_m)
        for i in range(n):
            d_need = gate_share * flows.d_demand[i]
            d_salinity = (1 - share) * d_canal[r, i] + rise * ((i == j) - share * d_need) / need
            d_profit[i] -= harm * d_salinity
            d_excess[m, i] = need * d_salinity + d_need * (salinity - max_ds_m)
    return Economy(profit, d_profit, curvature, excess, d_excess)
