"""A dam, month by month."""

from typing import TYPE_CHECKING, NamedTuple

from abm.agents.base import BasinAgent
from abm.conservation import require_balance
from abm.physics import reservoir_month

if TYPE_CHECKING:
    from abm.model import BasinModel


class ReservoirMonth(NamedTuple):
    storage_start_hm3: float
    inflow_hm3: float
    upstream_hm3: float
    rain_hm3: float
    evaporation_hm3: float
    release_hm3: float
    fixed_release_hm3: float
    spill_hm3: float
    storage_end_hm3: float
    instream_flow_hm3: float
    recharge_hm3: float


class ReservoirAgent(BasinAgent):
    """Holds water, serves its other users, releases what is ordered and spills when full."""

    def __init__(self, model: "BasinModel", index: int) -> None:
        super().__init__(model)
        self.index, self.name = index, model.basin.reservoir_names[index]
        row = model.basin.reservoirs[index]
        self.capacity_hm3 = float(row["capacity_hm3"])
        self.storage_hm3 = float(row["initial_storage_hm3"])
        self._downstream, self._arriving = int(row["downstream"]), float(row["arriving_share"])
        self.upstream_hm3 = 0.0
        # Plain tuples, which are quicker to make and which the garbage collector passes over.
        self._months: list[tuple[float, ...]] = []
        self._named: list[ReservoirMonth] = []

    @property
    def months(self) -> list[ReservoirMonth]:
        """Every month so far."""
        self._named += map(ReservoirMonth._make, self._months[len(self._named) :])
        return self._named

    def last_year(self) -> ReservoirMonth:
        """The sums of the last twelve months."""
        return ReservoirMonth._make(map(sum, zip(*self._months[-12:], strict=True)))

    def operate(self, month: int, inflow_hm3: float, order_hm3: float) -> None:
        model, start, upstream = self.model, self.storage_hm3, self.upstream_hm3
        inflow, rain, evaporation, release, fixed, instream, spill, end = reservoir_month(
            model.planner.reservoirs, self.index, month, start, inflow_hm3, upstream, order_hm3
        )
        passed, recharge = release + instream + spill, 0.0
        require_balance(
            "water", self.name, start + upstream + rain + inflow, evaporation + fixed + passed + end
        )
        self.storage_hm3, self.upstream_hm3 = end, 0.0
        if self._downstream >= 0:
            model.reservoirs[self._downstream].upstream_hm3 += passed * self._arriving
        elif spill > 0:
            recharge = model.aquifer.take_for_ponds(month, spill)
        self._months.append((
            start, inflow, upstream, rain, evaporation, release, fixed, spill - recharge, end,
            instream, recharge,
        ))  # fmt: skip
