"""The reservoirs' year as the planner foresees it, by the agents' own dispatch and physics."""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiled, in_place
from abm.dispatch import ORDERS, ROOM_ROWS, release_orders
from abm.physics import reservoir_month, weather_hm3


class StorageYear(NamedTuple):
    """Arrays are (month, reservoir). Linearised, end = retention x start + gain + transfers."""

    storage_hm3: np.ndarray
    retention: np.ndarray
    weather_gain_hm3: np.ndarray
    net_inflow_hm3: np.ndarray  # after the other users, and without losses that found no water
    unserved_hm3: np.ndarray  # what those users and losses did not get
    spill_hm3: np.ndarray  # by month, from the outlet
    rationed_hm3: np.ndarray  # by month


@compiled
def foresee(
    reservoirs: np.ndarray,
    first_month: int,
    start_hm3: np.ndarray,
    inflow_hm3: np.ndarray,
    transfer_hm3: np.ndarray,
    floor_hm3: np.ndarray,
    request_hm3: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The rest of the year's dispatch for the district's requests: see `StorageYear`."""
    count = len(reservoirs)
    by_dam, by_month = np.zeros((5, 12, count)), np.zeros((2, 12))
    ends, retention, gain = by_dam[0], by_dam[1], by_dam[2]
    net_inflow, unserved = by_dam[3], by_dam[4]
    storage, room, upstream = start_hm3, np.zeros((ROOM_ROWS, count)), np.zeros(count)
    orders = room[ORDERS]
    for t in range(first_month, 12):
        release_orders(
            reservoirs, t, storage, inflow_hm3[t], transfer_hm3, floor_hm3, request_hm3[t], room
        )
        by_month[1, t] = request_hm3[t] - orders[count - 1]
        for k in range(count):
            reservoir = reservoirs[k]
            inflow, rain, evaporated, release, fixed, instream, spill, end = reservoir_month(
                reservoirs, k, t, storage[k], inflow_hm3[t, k], upstream[k], orders[k]
            )
            upstream[k] = 0.0
            if reservoir.downstream >= 0:
                share = reservoir.arriving_share
                upstream[reservoir.downstream] += (release + spill + instream) * share
                net_inflow[t, reservoir.downstream] += instream * share
            else:
                by_month[0, t] = spill
            _, evaporation, slope = weather_hm3(reservoir, t, storage[k])
            ends[t, k] = end
            retention[t, k] = 1 + slope
            gain[t, k] = rain - evaporation - slope * storage[k]
            taken = fixed + instream + evaporated - inflow
            net_inflow[t, k] += evaporation - taken
            owed = reservoir.fixed_release_hm3[t] + reservoir.instream_flow_hm3[t]
            unserved[t, k] = owed + evaporation - inflow_hm3[t, k] - taken
        storage = ends[t]
    return by_dam, by_month


@in_place
def overdraft_hm3(
    by_dam: np.ndarray, by_month: np.ndarray, idle: np.ndarray, floor_hm3: np.ndarray
) -> float:
    """Water that a plan counts on and the reservoirs do not have, from two results of `foresee`."""
    worst = by_month[1].sum()
    for t in range(12):
        for k in range(by_dam.shape[2]):
            worst = max(worst, floor_hm3[t, k] - by_dam[0, t, k], by_dam[4, t, k] - idle[4, t, k])
    return worst


def ceiling_hm3(reservoirs: np.ndarray, idle: StorageYear, tolerance_hm3: float) -> np.ndarray:
    """The most that the dispatch leaves in each reservoir, given the year without the district.

    While one is under its minimum, those above it keep no more than their own.
    """
    minimum = reservoirs["min_storage_hm3"].T
    lacking, drawn = minimum - idle.storage_hm3 > tolerance_hm3, np.zeros(minimum.shape, bool)
    for k in reversed(range(len(reservoirs) - 1)):
        below = reservoirs["downstream"][k]
        drawn[:, k] = lacking[:, below] | drawn[:, below]
    return np.where(drawn, minimum, reservoirs["flood_limit_hm3"].T)


def closed_months(
    reservoirs: np.ndarray, first_month: int, idle: StorageYear, tolerance_hm3: float
) -> np.ndarray:
    """Months with no water for the district, given the year in which it takes none.

    Once the outlet falls short, all that came since its last spill was needed for others.
    """
    lacking = reservoirs["min_storage_hm3"][-1] - idle.storage_hm3[:, -1]
    closed = np.maximum(lacking, idle.unserved_hm3[:, -1]) > tolerance_hm3
    closed[:first_month] = False
    if closed.any():
        for t in range(10, first_month - 1, -1):
            closed[t] |= closed[t + 1] and idle.spill_hm3[t] == 0
    return closed
