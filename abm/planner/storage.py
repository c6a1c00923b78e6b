"""The reservoirs' year as the planner foresees it, by the agents' own dispatch and physics."""

from typing import NamedTuple

import numpy as np
from numba import njit

from abm.dispatch import release_orders
from abm.physics import reservoir_month, weather_hm3


class StorageYear(NamedTuple):
    """Arrays are (month, reservoir). Linearised, end = retention x start + gain + transfers."""

    storage_hm3: np.ndarray
    retention: np.ndarray
    weather_gain_hm3: np.ndarray
    net_inflow_hm3: np.ndarray  # after fixed users, and without losses that found no water
    rationed_hm3: float


@njit(cache=True)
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
    storage, rationed = start_hm3, 0.0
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
            _, evaporation, slope = weather_hm3(reservoir, t, storage[k])
            ends[t, k] = end
            retention[t, k] = 1 + slope
            gain[t, k] = rain - evaporation - slope * storage[k]
            net_inflow[t, k] = inflow - fixed + evaporation - evaporated
        storage = ends[t]
    return StorageYear(ends, retention, gain, net_inflow, rationed)
