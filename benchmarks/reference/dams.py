"""The reservoirs' year, for any releases to the district and down the river."""

import numpy as np

from abm.planner.year import Year
from abm.scenario.schema.reservoirs import Reservoir
from benchmarks.reference.district import column


def area_km2(dam: Reservoir, storage: np.ndarray) -> np.ndarray:
    if dam.area_table:
        points = [(0.0, 0.0), *((p.storage_hm3, p.area_km2) for p in dam.area_table)]
        return np.interp(storage, *np.transpose(points))
    full = storage / dam.capacity_hm3
    return dam.full_area_km2 * full * np.maximum(full, 0.01) ** (dam.area_exponent - 1)


def instream_hm3(dam: Reservoir, year_hm3: float) -> tuple[float, ...] | None:
    if dam.dry_year_below_hm3 is not None and year_hm3 < dam.dry_year_below_hm3:
        return dam.dry_instream_flow_hm3
    if dam.wet_year_above_hm3 is not None and year_hm3 > dam.wet_year_above_hm3:
        return dam.wet_instream_flow_hm3
    return dam.instream_flow_hm3


class Dams:
    """Arrays are by (month, dam), from upstream down. `outflow` is beyond the instream flow."""

    def __init__(self, year: Year, months: np.ndarray) -> None:
        names, inflow = year.basin.reservoir_names, year.known.inflow_hm3
        assert inflow is not None and year.known.storage_hm3 is not None
        self.first, self.start = year.month, year.known.storage_hm3
        self.rows = [next(r for r in year.basin.scenario.reservoirs if r.name == n) for n in names]
        self.capacity = column(self.rows, "capacity_hm3")
        self.floor = year.floor_hm3
        tops = [dam.flood_limit_hm3 or [dam.capacity_hm3] * 12 for dam in self.rows]
        self.top = np.transpose(tops)[months]
        self._net_m = (column(self.rows, "rain_mm") - column(self.rows, "evaporation_mm")).T / 1000
        self._net_m = self._net_m[months]
        # What each dam gains when a hm3 goes down the river from another, or from itself.
        self.moves = -np.eye(len(names))
        for k, dam in enumerate(self.rows[:-1]):
            self.moves[k, names.index(dam.downstream or "")] = 1 - dam.channel_loss_fraction
        # The other users go without as much as if the district took nothing; the river goes first.
        instream = np.transpose([instream_hm3(dam, inflow.sum()) for dam in self.rows])[months]
        lacking = np.maximum(year.idle.unserved_hm3, 0)
        self._given = inflow - column(self.rows, "fixed_release_hm3").T[months]
        self._given += np.maximum(lacking - instream, 0)
        self._given += np.maximum(instream - lacking, 0) @ self.moves

    def gain(self, month: int, storage: np.ndarray) -> np.ndarray:
        """What a month adds before any release, from the storages at its start."""
        km2 = np.stack([area_km2(dam, storage[..., k]) for k, dam in enumerate(self.rows)], -1)
        return km2 * self._net_m[month] + self._given[month]

    def storages(self, release: np.ndarray, outflow: np.ndarray) -> np.ndarray:
        """At the end of each month that is still to come, by (plan, month, dam)."""
        moved = outflow @ self.moves
        moved[:, :, -1] -= release
        ends = [np.tile(self.start, (len(release), 1))]
        for t in range(self.first, 12):
            ends.append(ends[-1] + self.gain(t, ends[-1]) + moved[:, t])
        return np.stack(ends[1:], 1)

    def outflow_for(self, release: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The outflows that leave these storages."""
        moved, start = np.zeros(ends.shape), self.start
        for t in range(self.first, 12):
            moved[t], start = ends[t] - start - self.gain(t, start), ends[t]
        moved[:, -1] += release
        return moved @ np.linalg.inv(self.moves)
