"""The water balance of every cell over one implicit time step, and its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from abm.aquifer.model import Boundary, FixedHeads, FlowModel, Grid, Ramps, Sources
from abm.aquifer.solver.kernels import in_and_out, ramp_flows
from streamflow.errors import InputError

SMOOTHING = 1e-6  # the share of a cell's thickness over which MODFLOW's Newton rounds saturation

Budget = dict[str, tuple[float, float]]  # rates into and out of the aquifer, by package type


@dataclass(frozen=True)
class Step:
    """`per_time` is one over the step's length, or zero if it is steady.

    `added` is an inflow to each cell on top of the model's own boundaries.
    """

    old_heads: np.ndarray
    per_time: float
    added: np.ndarray


def saturation(grid: Grid, heads: np.ndarray, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """The wet share of each cell, with rounded corners, and its derivative by head."""
    share = np.clip((heads - grid.bottom) / grid.thickness, 0, 1)
    if not rounding:
        return share, ((share > 0) & (share < 1)) / grid.thickness
    gain = 1 / (1 - rounding)
    edge = np.minimum(share, 1 - share)
    corner = np.minimum(edge, rounding)
    from_edge = gain * (corner**2 / (2 * rounding) + edge - corner)
    return np.where(
        share < 0.5, from_edge, 1 - from_edge
    ), gain * corner / rounding / grid.thickness


class Equations:
    """A model under the boundaries of one period. As in MODFLOW, a fixed head overrides the
    storage and every other boundary of its cell."""

    def __init__(self, model: FlowModel, boundaries: Sequence[Boundary]) -> None:
        self.model = model
        grid, faces = model.grid, model.faces
        self.size = grid.top.size
        fixed = [part for part in boundaries if isinstance(part, FixedHeads)]
        self.fixed_cells = np.concatenate([np.empty(0, int), *(part.cells for part in fixed)])
        self.fixed_heads = np.concatenate([np.empty(0), *(part.head for part in fixed)])
        times_fixed = np.bincount(self.fixed_cells, minlength=self.size)
        if times_fixed.max() > 1:
            place = grid.describe(int(times_fixed.argmax()))
            raise InputError(f"CHD fixes the head at {place} twice. Remove one of the lines.")
        self.free = grid.active & (times_fixed == 0)
        self._fixed_faces = np.flatnonzero(self.free[faces.first] != self.free[faces.second])
        self.conductance_sum = self._to_cells(faces.conductance, faces.conductance)

        self.sources = np.zeros(self.size)
        self._source_budget: Budget = {}
        for part in boundaries:
            if isinstance(part, Sources):
                rate = part.rate * self.free[part.cells]
                self.sources += np.bincount(part.cells, rate, self.size)
                _book(self._source_budget, part.package, rate)

        self._ramp_spans: list[tuple[str, slice]] = []
        cells, tables = [np.empty(0, int)], [np.empty((5, 0))]
        for part in boundaries:
            if isinstance(part, Ramps):
                keep = self.free[part.cells] & (part.conductance > 0)
                smooth = np.full(keep.size, part.smooth)
                start = sum(map(len, cells))
                self._ramp_spans.append((part.package, slice(start, start + int(keep.sum()))))
                cells.append(part.cells[keep])
                tables.append(
                    np.stack([part.conductance, part.level, part.low, part.high, smooth])[:, keep]
                )
        self.ramp_cells = np.concatenate(cells).astype(np.uint32)
        self.ramp_table = np.ascontiguousarray(np.hstack(tables))

        storage = model.storage
        self.elastic = np.zeros(self.size) if storage is None else storage.elastic * self.free
        self._drains = storage is not None and bool(storage.convertible.any())
        self.confined = not (self._drains or model.convertible.any())

    def first_guess(self, heads: np.ndarray) -> np.ndarray:
        guess = heads.copy()
        guess[self.fixed_cells] = self.fixed_heads
        return guess

    def residual(self, heads: np.ndarray, step: Step) -> np.ndarray:
        """The net inflow to each free cell, storage included: zero at the solution."""
        flow, _, _ = self._face_flows(heads)
        elastic, drained, _ = self._storage_flows(heads, step)
        ramps = np.bincount(self.ramp_cells, self._ramp_flows(heads)[0], self.size)
        net = self._to_cells(-flow, flow) + elastic + drained + ramps + self.sources + step.added
        return net * self.free

    def jacobian(self, heads: np.ndarray, step: Step) -> sparse.csc_array:
        """How fast each cell's residual falls as each head rises."""
        first, second = self.model.faces.first, self.model.faces.second
        _, by_first, by_second = self._face_flows(heads)
        own = np.bincount(self.ramp_cells, self._ramp_flows(heads)[1], self.size)
        own = own + self._to_cells(by_first, -by_second) + self._storage_flows(heads, step)[2]
        every = np.arange(self.size)
        places = (np.r_[first, second, every], np.r_[second, first, every])
        return sparse.csc_array((np.r_[by_second, -by_first, own], places), (self.size, self.size))

    def budget(self, heads: np.ndarray, step: Step) -> Budget:
        budget = dict(self._source_budget)
        elastic, drained, _ = self._storage_flows(heads, step)
        if self.model.storage is not None:
            _book(budget, "STO-SS", elastic)
        if self._drains:
            _book(budget, "STO-SY", np.asarray(drained))
        inflow, _ = self._ramp_flows(heads)
        for package, span in self._ramp_spans:
            _book(budget, package, inflow[span])
        if self._fixed_faces.size:
            flow = self._face_flows(heads)[0][self._fixed_faces]
            into_second = self.free[self.model.faces.second[self._fixed_faces]]
            _book(budget, "CHD", np.where(into_second, flow, -flow))
        return budget

    def _to_cells(self, at_first: np.ndarray, at_second: np.ndarray) -> np.ndarray:
        faces = self.model.faces
        sums = np.bincount(np.r_[faces.first, faces.second], np.r_[at_first, at_second], self.size)
        return sums.astype(float)

    def _ramp_flows(self, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inflow, slope = np.empty(self.ramp_cells.size), np.empty(self.ramp_cells.size)
        ramp_flows(heads, self.ramp_cells, self.ramp_table, inflow, slope)
        return inflow, slope

    def _face_flows(self, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The flow from first cell to second, and its derivatives by their heads.

        Sideways, the conductance is scaled by the wet share of the cell upstream.
        """
        faces = self.model.faces
        drop = heads[faces.first] - heads[faces.second]
        if self.confined:
            return faces.conductance * drop, faces.conductance, -faces.conductance
        wet, slope = saturation(self.model.grid, heads, SMOOTHING)
        upstream = np.where(drop > 0, faces.first, faces.second)
        thins = faces.horizontal & self.model.convertible[upstream]
        conductance = faces.conductance * np.where(thins, wet[upstream], 1)
        growth = faces.conductance * thins * slope[upstream] * drop
        return (
            conductance * drop,
            conductance + growth * (drop > 0),
            -conductance + growth * (drop <= 0),
        )

    def _storage_flows(
        self, heads: np.ndarray, step: Step
    ) -> tuple[np.ndarray, np.ndarray | float, np.ndarray]:
        """Release by compression and by drainage, and how fast their sum falls with head."""
        capacity = self.elastic * step.per_time
        confined_release = capacity * (step.old_heads - heads)
        storage, grid = self.model.storage, self.model.grid
        if storage is None or not self._drains:
            return confined_release, 0.0, capacity
        rounding = SMOOTHING if self.model.newton else 0.0
        was_wet, _ = saturation(grid, step.old_heads, rounding)
        wet, wetting = saturation(grid, heads, rounding)

        def pressure(head: np.ndarray, share: np.ndarray) -> np.ndarray:
            if storage.elastic_only_when_full:
                return np.maximum(head - grid.top, 0)
            return share * (head - grid.bottom - share * grid.thickness / 2)

        release = capacity * (pressure(step.old_heads, was_wet) - pressure(heads, wet))
        stiffness = capacity * (heads >= grid.top if storage.elastic_only_when_full else wet)
        pores = storage.drainable * self.free * grid.thickness * step.per_time
        return (
            np.where(storage.convertible, release, confined_release),
            pores * (was_wet - wet),
            np.where(storage.convertible, stiffness, capacity) + pores * wetting,
        )


def _book(budget: Budget, package: str, flows: np.ndarray) -> None:
    rate_in, rate_out = in_and_out(flows)
    earlier_in, earlier_out = budget.get(package, (0.0, 0.0))
    budget[package] = (earlier_in + rate_in, earlier_out + rate_out)
