"""The reservoirs' year as the planner foresees it, by the agents' own dispatch and physics."""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiled
from abm.dispatch import release_orders
from abm.physics import reservoir_month, weather_hm3


class StorageYear(NamedTuple):
    """Arrays are (month, reservoir). Linearised, end = retention x start + gain + transfers."""

    storage_hm3: np.ndarray
    retention: np.ndarray
    weather_gain_hm3: np.ndarray
    net_inflow_hm3: np.ndarray  # after fixed users, and without losses that found no water
    spill_hm3: np.ndarray  # by month, from the outlet
    rationed_hm3: float


@compiled
def foresee(
    reservoirs: np.ndarray,
    start_hm3: np.ndarray,
    inflow_hm3: np.ndarray,
    transfer_hm3: np.ndarray,
    request_hm3: np.ndarray,
) -> StorageYear:
    """Twelve months of dispatch for the district's monthly requests."""
    count = len(reservoirs)
    ends, retention = np.empty((12, count)), np.empty((12, count))
    gain, net_inflow = np.empty((12, count)), np.empty((12, count))
    storage, rationed, spills = start_hm3, 0.0, np.zeros(12)
    for t in range(12):
        orders = release_orders(
            reservoirs, t, storage, inflow_hm3[t], transfer_hm3[t], request_hm3[t]
        )
        rationed += request_hm3[t] - orders[count - 1]
        upstream = np.zeros(count)
        for k in range(count):
            reservoir = reservoirs[k]
            inflow, rain, evaporated, release, fixed, spill, end = reservoir_month(
                reservoirs, k, t, storage[k], inflow_hm3[t, k], upstream[k], orders[k]
            )
            if reservoir.downstream >= 0:
                upstream[reservoir.downstream] += (release + spill) * reservoir.arriving_share
            else:
                spills[t] = spill
            _, evaporation, slope = weather_hm3(reservoir, t, storage[k])
            ends[t, k] = end
            retention[t, k] = 1 + slope
            gain[t, k] = rain - evaporation - slope * storage[k]
            net_inflow[t, k] = inflow - fixed + evaporation - evaporated
        storage = ends[t]
    return StorageYear(ends, retention, gain, net_inflow, spills, rationed)


@compiled
def closed_months(
    reservoirs: np.ndarray, inflow_hm3: np.ndarray, idle: StorageYear, tolerance_hm3: float
) -> np.ndarray:
    """Months with no water for the district, given the year in which it takes none.

    Once the outlet falls short, all that came since its last spill was needed for others.
    """
    outlet = len(reservoirs) - 1
    closed, short = np.zeros(12, np.bool_), False
    for t in range(11, -1, -1):
        wanted = inflow_hm3[t, outlet] - reservoirs[outlet].fixed_release_hm3[t]
        unserved = idle.net_inflow_hm3[t, outlet] - wanted
        lacking = reservoirs[outlet].min_storage_hm3 - idle.storage_hm3[t, outlet]
        short = max(unserved, lacking) > tolerance_hm3 or (short and idle.spill_hm3[t] == 0)
        closed[t] = short
    return closed
