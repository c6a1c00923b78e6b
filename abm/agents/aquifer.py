"""The aquifer as the district meets it: what its wells can give, and what its ponds can take."""

from typing import TYPE_CHECKING

import numpy as np

from abm.agents.base import BasinAgent
from abm.delivery import SEEPAGE

if TYPE_CHECKING:
    from abm.model import BasinModel

RESULTS = (
    "min_water_table_depth_m", "coastal_head_difference_m", "max_drawdown_m",
    "groundwater_change_hm3", "stream_depletion_hm3",
)  # fmt: skip


class AquiferAgent(BasinAgent):
    """Takes pumping, percolation, seepage and the ponds' water; its heads set lifts and yields.

    `lift_m` is by (month, well group). The wells' limits are by group, and None while as rated.
    `owed_hm3_day` is the last step's stream depletion, where the scenario charges it to the river.
    """

    def __init__(self, model: "BasinModel") -> None:
        super().__init__(model)
        groundwater, basin = model.setup.groundwater, model.basin
        self.run = groundwater.start(model.options.aquifer) if groundwater else None
        self._settings = settings = basin.scenario.aquifer
        self.step_months = 1 if settings and settings.step == "month" else 12
        self.lift_m = np.full((12, len(basin.groups)), basin.scenario.pumping.lift_m)
        self.yearly_wells_hm3: np.ndarray | None = None
        self.monthly_wells_hm3: np.ndarray | None = None
        self.owed_hm3_day = 0.0
        self.notices: dict[str, str] = {}

    def open_step(self, month: int) -> None:
        if self.run is None:
            return
        basin = self.model.basin
        self._days = sum(basin.days[month : month + self.step_months].tolist())
        self._pond_room_hm3: float | None = None
        self._recharged_hm3 = 0.0
        yields, self._well_share = self.run.yield_share(self._days), basin.well_share
        self.yearly_wells_hm3 = self.monthly_wells_hm3 = None
        if np.count_nonzero(yields < 1):
            by_group, peak = basin.group_mean(yields), basin.scenario.pumping.peak_month_share
            self._well_share = (
                basin.well_share * yields / np.maximum(by_group, 1e-300)[basin.well_group]
            )
            self.monthly_wells_hm3 = basin.group_capacity_hm3 * by_group * peak
            if self.step_months == 12:
                self.yearly_wells_hm3 = basin.group_capacity_hm3 * by_group * min(12 * peak, 1)
        self.lift_m[month:] = basin.by_group(self._well_share * self.run.lift_m())

    def take_for_ponds(self, month: int, spill_hm3: float) -> float:
        """What the ponds take of a month's spill."""
        wanted = min(spill_hm3, float(self.model.basin.pond_capacity_hm3[month]))
        if self.run is None or wanted == 0:
            return 0.0
        if self._pond_room_hm3 is None:
            self._pond_room_hm3 = self.run.pond_room_hm3(self._days)
        taken = min(wanted, max(self._pond_room_hm3 - self._recharged_hm3, 0.0))
        self._recharged_hm3 += taken
        return taken

    def advance(self, months: slice, percolation_hm3: np.ndarray) -> None:
        assert self.run is not None and self._settings is not None
        model, basin = self.model, self.model.basin
        pumped = model.planner.schedule.pumped_hm3[months].sum(axis=0)
        seepage = model.canal_ledger[months, :, SEEPAGE].sum(axis=0)
        self.run.advance(
            self._days,
            pumped[basin.well_group] * self._well_share,
            percolation_hm3,
            seepage[basin.reaches_as_listed],
            self._recharged_hm3,
        )
        if self._settings.depletion_charged_to:
            self.owed_hm3_day = max(self.run.depletion_hm3, 0.0) / self._days

    def close_year(self, water_year: int) -> dict[str, float]:
        """The year's results. The first oddity of each kind becomes a notice."""
        if self.run is None:
            return dict.fromkeys(RESULTS, np.nan)
        for kind, text in self.run.oddities_by_kind().items():
            self.notices.setdefault(kind, f"Water year {water_year}: {text}")
        return self.run.close_year() | {
            "min_water_table_depth_m": self.run.min_water_table_depth_m(),
            "coastal_head_difference_m": self.run.coastal_head_difference_m(),
        }
