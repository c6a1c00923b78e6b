"""A main canal, reach by reach."""

from typing import TYPE_CHECKING

import numpy as np

from abm import delivery
from abm.agents.base import BasinAgent
from abm.conservation import require_balance
from abm.delivery import DIVERTED, DRAINED_SALT, ENTERING, LEAVING, PUMPED, SEEPAGE

if TYPE_CHECKING:
    from abm.model import BasinModel


class CanalAgent(BasinAgent):
    """Routes water and salt into the model's `canal_ledger` and `arrived`."""

    def __init__(self, model: "BasinModel", index: int) -> None:
        super().__init__(model)
        basin = model.basin
        self.name = basin.canal_names[index]
        mine = np.flatnonzero(basin.reaches["canal"] == index)
        self._reaches = slice(int(mine[0]), int(mine[-1]) + 1)
        fed_by = basin.modules["reach"]
        self._modules = ((mine[0] <= fed_by) & (fed_by <= mine[-1])).astype(float)
        self._well_ds_m = basin.groups["salinity_ds_m"][len(basin.modules) :][mine].tolist()
        self.drained_hm3 = self.drained_salt = 0.0

    def route(self, months: slice) -> None:
        model, basin, schedule = self.model, self.model.basin, self.model.planner.schedule
        delivery.route_months(
            months.start, months.stop, schedule.spells, schedule.lengths, model.head_share,
            self._reaches.start, self._reaches.stop, basin.days, basin.river_ds_m,
            basin.reaches, basin.modules, basin.groups, model.canal_ledger, model.arrived,
        )  # fmt: skip

    def close_year(self, ledger: list[list[float]], arrived_salt: np.ndarray) -> None:
        """Check the year's sums, and total what seeped away or ran off the tail."""
        ledger = ledger[self._reaches]
        sums, head = list(map(sum, zip(*ledger, strict=True))), ledger[0][ENTERING]
        self.drained_hm3 = sums[SEEPAGE] + ledger[-1][LEAVING]
        self.drained_salt = sums[DRAINED_SALT]
        salt_in = head * self.model.basin.river_ds_m
        for reach, well_ds_m in zip(ledger, self._well_ds_m, strict=True):
            salt_in += reach[PUMPED] * well_ds_m
        salt_out = self.drained_salt + float(arrived_salt.dot(self._modules))
        where = f"canal {self.name}"
        require_balance("water", where, head + sums[PUMPED], self.drained_hm3 + sums[DIVERTED])
        require_balance("salt", where, salt_in, salt_out)
