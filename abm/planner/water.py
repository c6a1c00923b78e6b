"""The water that a decision moves in each month, and its derivatives in the decision."""

from functools import cached_property

import numpy as np

from abm import spells
from abm.compiling import compiled
from abm.planner.usual_spell import GAIN, usual_spell, usual_spell_back
from abm.planner.well_spells import well_spells
from abm.planner.year import Year
from abm.spells import DRY, EKED, LENGTHS, USUAL

WHOLE_YEAR = -1
DEMAND_STEP = 1e-6  # relative, for the well spells' derivatives


class Water:
    """`months` has a row for each month; see `abm.spells`. Cuts `decision` to what has a use."""

    def __init__(self, year: Year, decision: np.ndarray) -> None:
        basin, scales = year.basin, year.scales
        self.year, self._pumping_hm3 = year, decision[scales.pumping]
        self.demand_hm3 = year.water_hm3_ha @ decision[scales.area] + year.trickle_hm3
        self._tables = basin.river_ds_m, basin.modules, basin.reaches, basin.groups
        self.usual = np.zeros((1, 12, basin.row_width))
        self._kept = np.zeros((GAIN + 12, len(basin.reaches)))
        self.module_surplus_hm3, self.canal_surplus_hm3 = usual_spell(
            self.demand_hm3, self._pumping_hm3, basin.days, *self._tables, self.usual[0], self._kept
        )
        self.lengths = np.ones((DRY + 1, 12))
        self.lengths[1:] = decision[scales.lengths].reshape(-1, 12)
        self.is_usual = not self.lengths[1:].any()
        if self.is_usual:
            self.months = self.usual[0]
        else:
            self.lengths[USUAL] = np.maximum(1 - self.lengths[1:].sum(axis=0), 0)
            self.months = spells.mixed(self.all_spells, self.lengths)

    @property
    def pumped_hm3(self) -> np.ndarray:
        """By (month, well group)."""
        return self.months[:, spells.PUMPED : spells.PUMPED + len(self._pumping_hm3)]

    @cached_property
    def all_spells(self) -> np.ndarray:
        """Rows by (spell, month), for all but the dry one."""
        return np.concatenate([self.usual, self._well_spells(DRY - 1)])

    def _well_spells(
        self, count: int, more: np.ndarray | float = 0.0, in_all: float = 0.0
    ) -> np.ndarray:
        demand, total = self.demand_hm3 + more, float(self.demand_hm3.sum()) + in_all
        (monthly, yearly), days = self.year.on_call_hm3(), self.year.basin.days
        return well_spells(demand, total, monthly, yearly, count, days, *self._tables)

    @cached_property
    def _spell_slopes(self) -> np.ndarray:
        """Of the well spells' rows in their month's demand, then the eked one's in the year's."""
        slopes, rows = np.zeros((DRY, *self.months.shape)), self.all_spells
        least = 1e-3 * self.year.tolerance_hm3
        count = int(max(np.flatnonzero(self.lengths[:DRY].any(axis=1)), default=USUAL))
        if count:
            step = DEMAND_STEP * self.demand_hm3 + least
            slopes[:count] = (self._well_spells(count, step) - rows[1 : count + 1]) / step[:, None]
        if count == EKED:
            more = DEMAND_STEP * float(self.demand_hm3.sum()) + least
            slopes[-1] = (self._well_spells(count, in_all=more)[-1] - rows[EKED]) / more
        return slopes

    def gradient(self, seed: np.ndarray, in_lengths: bool) -> np.ndarray:
        """The derivatives of a number whose derivatives in `months` are `seed`."""
        return _gradient(seed.copy(), *self._state(in_lengths))

    def slopes(self, picks: np.ndarray, in_lengths: bool) -> np.ndarray:
        """The derivatives of entries of `months`, given as (month or WHOLE_YEAR, column)."""
        return _slopes(picks, *self._state(in_lengths))

    def usual_slopes(self, picks: np.ndarray) -> np.ndarray:
        """The same for the usual spell's rows."""
        return _slopes(picks, *self._state(None))

    def _state(self, in_lengths: bool | None) -> tuple:
        if in_lengths is None or (self.is_usual and not in_lengths):
            mixing = self.usual, self.usual, self.lengths
        else:
            mixing = self.all_spells, self._spell_slopes, self.lengths
        usual = self.demand_hm3, self._pumping_hm3, *self._tables, self._kept
        return *mixing, self.year.water_hm3_ha, *usual


@compiled
def _gradient(
    seed: np.ndarray,
    rows: np.ndarray,
    spell_slopes: np.ndarray,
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
    crops = water_hm3_ha.shape[1]
    gradient, d_demand = np.zeros(crops + len(groups) + LENGTHS), np.zeros(12)
    d_lengths, d_total = gradient[-LENGTHS:].reshape(-1, 12), 0.0
    for t in range(12 if len(rows) > 1 else 0):
        for k in range(seed.shape[1]):
            if seed[t, k] != 0:
                for s in range(1, DRY):
                    d_lengths[s - 1, t] += seed[t, k] * (rows[s, t, k] - rows[USUAL, t, k])
                    d_demand[t] += seed[t, k] * lengths[s, t] * spell_slopes[s - 1, t, k]
                d_total += seed[t, k] * lengths[EKED, t] * spell_slopes[-1, t, k]
                d_lengths[DRY - 1, t] -= seed[t, k] * rows[USUAL, t, k]
                seed[t, k] *= lengths[USUAL, t]
    usual_spell_back(
        seed, demand, pumping, river_ds_m, modules, reaches, groups, rows[USUAL], kept,
        d_demand, gradient[crops:-LENGTHS],
    )  # fmt: skip
    for t in range(12):
        for c in range(crops):
            gradient[c] += (d_demand[t] + d_total) * water_hm3_ha[t, c]
    return gradient


@compiled
def _slopes(
    picks: np.ndarray,
    rows: np.ndarray,
    spell_slopes: np.ndarray,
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
    slopes = np.empty((len(picks), water_hm3_ha.shape[1] + len(groups) + LENGTHS))
    for i in range(len(picks)):
        seed = np.zeros(rows.shape[1:])
        for t in range(12):
            seed[t, picks[i, 1]] = picks[i, 0] == t or picks[i, 0] == WHOLE_YEAR
        gradient = _gradient(
            seed, rows, spell_slopes, lengths, water_hm3_ha, demand, pumping, river_ds_m,
            modules, reaches, groups, kept,
        )  # fmt: skip
        for k in range(len(gradient)):  # assigning a whole row takes Numba 2 s to compile
            slopes[i, k] = gradient[k]
    return slopes
