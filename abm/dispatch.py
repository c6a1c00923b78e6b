"""The month's release orders: who gets water first, and which reservoir gives it.

The order of priority is fixed users, instream flows, minimum storage, then the district. Water
stays upstream until it is needed, and the nearest reservoir gives first.
"""

import numpy as np

from abm.compiling import in_place
from abm.physics import weather_hm3

ORDERS, ROOM_ROWS = 0, 3


@in_place
def _draw(
    reservoirs: np.ndarray,
    month: int,
    level: np.ndarray,
    orders: np.ndarray,
    target: int,
    wanted_level: float,
    reserve: float,
) -> None:
    """Raise `target` with upstream water, leaving each giver `reserve` times its minimum."""
    for giver in range(target - 1, -1, -1):
        if level[target] >= wanted_level:
            return
        arriving, k = 1.0, giver
        while 0 <= k < target:
            arriving *= reservoirs[k].arriving_share
            k = reservoirs[k].downstream
        spare = level[giver] - reserve * reservoirs[giver].min_storage_hm3[month]
        if k != target or spare <= 0:
            continue
        volume, k = min(spare, (wanted_level - level[target]) / arriving), giver
        level[giver] -= volume
        while k != target:
            orders[k] += volume
            volume *= reservoirs[k].arriving_share
            k = reservoirs[k].downstream
        level[target] += volume


@in_place
def release_orders(
    reservoirs: np.ndarray,
    month: int,
    storage_hm3: np.ndarray,
    inflow_hm3: np.ndarray,
    transfer_hm3: np.ndarray,
    floor_hm3: np.ndarray,
    request_hm3: float,
    room: np.ndarray,
) -> None:
    """Fill `room[ORDERS]` with each reservoir's release; the last is what the district gets.

    `transfer_hm3` is water that the plan moves down before it is needed. It may come from under a
    reservoir's minimum, down to the `floor_hm3` that it would be at if the district took nothing.
    Both are by (month, reservoir).
    """
    count = len(reservoirs)
    outlet = count - 1
    level, orders, overflow = room[1], room[ORDERS], room[2]
    for k in range(count):
        level[k] = orders[k] = 0.0
    for k in range(count):
        reservoir = reservoirs[k]
        rain, evaporation, _ = weather_hm3(reservoir, month, storage_hm3[k])
        level[k] += storage_hm3[k] + inflow_hm3[k] + rain - evaporation
        instream = reservoir.instream_flow_hm3[month]
        level[k] -= reservoir.fixed_release_hm3[month] + instream
        _draw(reservoirs, month, level, orders, k, 0.0, 1.0)
        _draw(reservoirs, month, level, orders, k, 0.0, 0.0)
        instream, level[k] = max(instream + min(level[k], 0.0), 0.0), max(level[k], 0.0)
        if k != outlet:
            orders[k] = min(transfer_hm3[month, k], max(level[k] - floor_hm3[month, k], 0.0))
            overflow[k] = max(level[k] - orders[k] - reservoir.flood_limit_hm3[month], 0.0)
            level[k] -= orders[k] + overflow[k]
            passed = orders[k] + overflow[k] + instream
            level[reservoir.downstream] += passed * reservoir.arriving_share
    for k in range(count):
        _draw(reservoirs, month, level, orders, k, reservoirs[k].min_storage_hm3[month], 1.0)
    minimum = reservoirs[outlet].min_storage_hm3[month]
    _draw(reservoirs, month, level, orders, outlet, minimum + request_hm3, 1.0)
    orders[outlet] = min(request_hm3, max(level[outlet] - minimum, 0.0))
    for k in range(outlet):
        # A reservoir that ends below its limit has released, not spilled, all that left it.
        if level[k] < reservoirs[k].flood_limit_hm3[month] * (1 - 1e-12):
            orders[k] += overflow[k]
