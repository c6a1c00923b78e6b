"""What the planner knows when it plans."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Past:
    """The part of the water year that cannot be changed any more."""

    month: int  # the first that is still to come
    sown: np.ndarray  # by crop: whether its area is settled
    area_ha: np.ndarray
    short_hm3: np.ndarray  # by crop
    released_hm3: float
    row: np.ndarray  # the sum of the past months' rows; see `abm.spells`


@dataclass(frozen=True, eq=False)
class Conditions:
    """Limits are for the whole water year. What is None is as the scenario has it.

    Without storages, the reservoirs give whatever is asked.
    """

    limit_hm3: float
    lift_m: np.ndarray  # by well group
    storage_hm3: np.ndarray | None = None  # now
    inflow_hm3: np.ndarray | None = None  # (month, reservoir)
    reservoirs: np.ndarray | None = None  # the basin's table, with this year's instream flows
    yearly_wells_hm3: np.ndarray | None = None  # by group: what the wells can give
    monthly_wells_hm3: np.ndarray | None = None
    pumping_cap_hm3: float = np.inf  # of the rule
    standing_ha: np.ndarray | None = None  # by crop: orchards from earlier years
    given_hm3: np.ndarray | None = None  # releases by month, then for the year; NaN where free
    past: Past | None = None
    on_call: np.ndarray | float = 1.0  # by group: the share that pumps outside usual spells
