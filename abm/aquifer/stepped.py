"""Runs that solve the whole grid at every step, in process or with mf6."""

from typing import TYPE_CHECKING

import numpy as np

from abm.aquifer.modflow.mf6 import Budget
from abm.aquifer.run import WELLS, AquiferRun, Exchange, Step
from abm.aquifer.steppers import Stepper
from streamflow.errors import SimulationError

if TYPE_CHECKING:
    from abm.aquifer.groundwater import Groundwater

STORAGE = ("STO-SS", "STO-SY", "CSUB-CGELASTIC", "CSUB-ELASTIC", "CSUB-INELASTIC", "CSUB-WATERCOMP")


class Origin:
    """What the runs of one engine share: their first heads, and the model without the district."""

    def __init__(self, ground: "Groundwater", stepper: Stepper) -> None:
        self._ground = ground
        self.heads = natural = ground.model.start_heads
        if use := ground.usual_use():
            self.heads = self._steady(stepper, use, "")
            require_wet(ground, use, self.heads)
            if ground.has_streams:
                natural = self._steady(stepper, ground.idle_step(use.days), " with no district")
        self._natural_start = natural
        # The lengths of the steps so far, the streams' inflow in each, and the last heads.
        self._natural: tuple[list[float], list[float], np.ndarray] = ([], [], natural)

    def natural_inflow_hm3(self, stepper: Stepper, lengths: list[float]) -> float:
        """From streams in the last of these steps, with no district. All runs ask the same."""
        known, inflows, heads = self._natural
        if known[: len(lengths)] != lengths[: len(known)]:
            known, inflows, heads = [], [], self._natural_start
        for days in lengths[len(known) :]:
            stress = self._ground.stress(self._ground.idle_step(days))
            heads, budget = stepper.step(heads, stress, sum(known))
            inflow = inflow_hm3(self._ground, budget, self._ground.streams, days)
            known, inflows = [*known, days], [*inflows, inflow]
        self._natural = known, inflows, heads
        return inflows[len(lengths) - 1]

    def _steady(self, stepper: Stepper, use: Step, case: str) -> np.ndarray:
        stress = self._ground.stress(use, steady=True)
        try:
            return stepper.step(self._ground.model.start_heads, stress, 0.0)[0]
        except SimulationError as error:
            raise SimulationError(f"In the spin-up to steady heads{case}: {error}") from error


class SteppedRun(AquiferRun):
    def __init__(self, ground: "Groundwater", stepper: Stepper, origin: Origin) -> None:
        self._stepper, self._origin = stepper, origin
        self._heads, self._day = origin.heads, 0.0
        self._metres = ground.grid.metres_per_unit
        self._heads_m = self._heads * self._metres
        super().__init__(ground, origin.heads)

    def _heads_at(self, cells: np.ndarray) -> np.ndarray:
        return self._heads_m[cells]

    def _try(self, step: Step, cells: np.ndarray) -> np.ndarray:
        heads, _ = self._stepper.step(self._heads, self._ground.stress(step), self._day)
        return heads[cells] * self._metres

    def _take(self, step: Step) -> Exchange:
        ground = self._ground
        heads, budget = self._stepper.step(self._heads, ground.stress(step), self._day)
        if ground.watched.can_dry:
            require_wet(ground, step, heads)
        depletion = float("nan")
        if ground.has_streams:
            lengths = [*(earlier.days for earlier in self.history.steps), step.days]
            natural = self._origin.natural_inflow_hm3(self._stepper, lengths)
            depletion = inflow_hm3(ground, budget, ground.streams, step.days) - natural
        self._heads, self._day = heads, self._day + step.days
        self._heads_m = heads * self._metres
        return Exchange(-inflow_hm3(ground, budget, STORAGE, step.days), depletion)

    def close(self) -> None:
        self._stepper.close()


def inflow_hm3(
    ground: "Groundwater", budget: Budget, packages: tuple[str, ...], days: float
) -> float:
    """What some types of package gave the aquifer over a step, less what they took."""
    rate = sum(budget[name][0] - budget[name][1] for name in packages if name in budget)
    return rate * days / ground.grid.days_per_unit * ground.grid.metres_per_unit**3 / 1e6


def require_wet(ground: "Groundwater", step: Step, heads: np.ndarray) -> None:
    """Without Newton, MODFLOW shuts a dry cell and drops its wells without a word."""
    wells = step.links[WELLS]
    used = wells.cells[wells.spread(step.volumes[WELLS]) != 0]
    for cell in used[np.isnan(heads[used])][:1]:
        raise SimulationError(
            f"The aquifer's cell at {ground.describe(cell)}, which the district pumps, "
            "went dry. Link it to a deeper layer, or give the model the NEWTON option."
        )
