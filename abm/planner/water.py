"""The water that a decision moves in each month, and its derivatives in the decision."""

from functools import cached_property
from typing import Any

import numpy as np

from abm import spells
from abm.compiling import compiler
from abm.planner.usual_spell import GAIN, usual_spell, usual_spell_back
from abm.planner.well_spells import well_spells
from abm.planner.year import Year
from abm.spells import DRY, EKED, LENGTHS, SERVED, USUAL

WHOLE_YEAR = -1
NO_PICKS = np.zeros((0, 2), int)
DEMAND_STEP = 1e-6  # relative, for the well spells' derivatives
SPAN = 0.05  # and for their curvature
ALL_USUAL = np.outer(np.arange(DRY + 1) == USUAL, np.ones(12))
ONLY_EKED = np.arange(DRY + 1)[:, None] == EKED


class Water:
    """`months` has a row for each month; see `abm.spells`. Cuts `decision` to what has a use.

    `spells` has the rows by (spell, month) of the spells in use, but for the dry one.
    """

    def __init__(self, year: Year, decision: np.ndarray) -> None:
        basin, scales = year.basin, year.scales
        self.year, self._pumping_hm3 = year, decision[scales.pumping]
        self.demand_hm3 = year.water_hm3_ha.dot(decision[scales.area]) + year.trickle_hm3
        self._tables = basin.river_ds_m, basin.modules, basin.reaches, basin.groups
        self.lengths = ALL_USUAL
        self.is_usual = not np.count_nonzero(decision[scales.lengths])
        self.spells = np.zeros((1 if self.is_usual else DRY, 12, basin.row_width))
        self.months = self.usual = self.spells[USUAL]
        self._kept = np.zeros((GAIN + 12, len(basin.reaches)))
        self.module_surplus_hm3, self.canal_surplus_hm3 = usual_spell(
            self.demand_hm3, self._pumping_hm3, basin.days, *self._tables, self.usual, self._kept
        )
        if not self.is_usual:
            others = decision[scales.lengths].reshape(-1, 12)
            self.lengths = np.concatenate([np.maximum(1 - others.sum(axis=0), 0)[None], others])
            self._well_spells(self.spells, self.lengths > 0)
            self.months = spells.mixed(self.spells, self.lengths)

    @property
    def pumped_hm3(self) -> np.ndarray:
        """By (month, well group)."""
        return self.months[:, spells.PUMPED : spells.PUMPED + len(self._pumping_hm3)]

    @cached_property
    def all_spells(self) -> np.ndarray:
        """Like `spells`, but with those too that the decision does not use."""
        rows = np.zeros((DRY, *self.months.shape))
        rows[: len(self.spells)] = self.spells
        return self._well_spells(rows, self.lengths <= 0)

    def _well_spells(
        self, rows: np.ndarray, wanted: np.ndarray, more: Any = 0.0, in_all: float = 0.0
    ) -> np.ndarray:
        demand, total = self.demand_hm3 + more, sum(self.demand_hm3.tolist()) + in_all
        (monthly, yearly), days = self.year.on_call_hm3, self.year.basin.days
        well_spells(demand, total, monthly, yearly, wanted, days, *self._tables, rows)
        return rows

    @cached_property
    def _nudged(self) -> tuple[np.ndarray, np.ndarray]:
        """The well spells in use with a little more demand in their month, and that little.

        In the usual spell's place stands the eked one, with more demand in the year.
        """
        rows, used = np.zeros((DRY, *self.months.shape)), self.lengths > 0
        least, demand = 1e-3 * self.year.tolerance_hm3, self.demand_hm3.tolist()
        steps = DEMAND_STEP * np.array([*demand, sum(demand)]) + least
        if used[EKED].any():
            rows[USUAL] = self._well_spells(rows.copy(), used & ONLY_EKED, 0.0, steps[-1])[EKED]
        return rows if self.is_usual else self._well_spells(rows, used, steps[:12]), steps

    def eked_bend(self) -> float:
        """Minus the second derivative, in the year's demand, of what eked spells serve.

        One group after another reaches its capacity, so this is the mean over a wide span.
        """
        if not self.lengths[EKED].any():
            return 0.0
        used, total = (self.lengths > 0) & ONLY_EKED, float(self.demand_hm3.sum())
        bend = 2 * self.spells[EKED, :, SERVED]
        for share in (-SPAN, SPAN):
            rows = np.zeros(self.spells.shape)
            self._well_spells(rows, used, share * self.demand_hm3, share * total)
            bend -= rows[EKED, :, SERVED]
        return max(float(self.lengths[EKED] @ bend), 0.0) / (SPAN * total) ** 2

    def gradient(self, seed: np.ndarray, in_lengths: bool) -> np.ndarray:
        """The derivatives of a number whose derivatives in `months` are `seed`."""
        return _slopes(NO_PICKS, seed.copy(), *self._state(in_lengths))[0]

    def slopes(self, picks: np.ndarray, in_lengths: bool) -> np.ndarray:
        """The derivatives of entries of `months`, given as (month or WHOLE_YEAR, column)."""
        return _slopes(picks, np.zeros(self.months.shape), *self._state(in_lengths))

    def usual_slopes(self, picks: np.ndarray) -> np.ndarray:
        """The same for the usual spell's rows."""
        return _slopes(picks, np.zeros(self.months.shape), *self._state(None))

    def _state(self, in_lengths: bool | None) -> tuple:
        if in_lengths is None or (self.is_usual and not in_lengths):
            mixing = self.spells[:1], self.spells, self.demand_hm3, self.lengths
        else:
            mixing = self.all_spells, *self._nudged, self.lengths
        usual = self.demand_hm3, self._pumping_hm3, *self._tables, self._kept
        return *mixing, self.year.water_hm3_ha, *usual


@compiler(fastmath={"reassoc", "contract", "arcp"})
def _slopes(
    picks: np.ndarray,
    seed: np.ndarray,
    rows: np.ndarray,
    nudged: np.ndarray,
    steps: np.ndarray,
    lengths: np.ndarray,
    water_hm3_ha: np.ndarray,
    demand: np.ndarray,
    pumping: np.ndarray,
    river_ds_m: float,
    modules: np.ndarray,
    reaches: np.ndarray,
    groups: np.ndarray,
    kept: np.ndarray,
) -> np.ndarray:
    """A row for each pick, given a `seed` of zeros; without picks, one for the seed as it is."""
    crops, salt_at = water_hm3_ha.shape[1], spells.columns(len(modules), len(reaches))[2]
    slopes = np.zeros((max(len(picks), 1), crops + len(groups) + LENGTHS))
    for i in range(len(slopes)):
        first, end = 0, seed.shape[1]
        if len(picks):
            first = picks[i, 1]
            end = first + 1
            for t in range(12):
                seed[t, first] = picks[i, 0] == t or picks[i, 0] == WHOLE_YEAR
        d_demand, d_total, d_lengths = np.zeros(12), 0.0, slopes[i, -LENGTHS:]
        for t in range(12 if len(rows) > 1 else 0):
            for k in range(first, end):
                weight = seed[t, k]
                if weight != 0:
                    for s in range(1, DRY):
                        d_lengths[12 * (s - 1) + t] += weight * (rows[s, t, k] - rows[USUAL, t, k])
                        rise = (nudged[s, t, k] - rows[s, t, k]) / steps[t]
                        d_demand[t] += weight * lengths[s, t] * rise
                    rise = (nudged[USUAL, t, k] - rows[EKED, t, k]) / steps[12]
                    d_total += weight * lengths[EKED, t] * rise
                    d_lengths[12 * (DRY - 1) + t] -= weight * rows[USUAL, t, k]
                    seed[t, k] = weight * lengths[USUAL, t]
        usual_spell_back(
            seed, first, end, demand, pumping, river_ds_m, modules, reaches, groups, rows[USUAL],
            kept, d_demand, slopes[i, crops:],
        )  # fmt: skip
        for t in range(12):
            for c in range(crops):
                slopes[i, c] += (d_demand[t] + d_total) * water_hm3_ha[t, c]
            # Only salt's derivatives spread to other columns.
            for k in range(0 if first >= salt_at else first, end):
                seed[t, k] = 0.0
    return slopes
