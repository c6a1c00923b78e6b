"""How much of a flow the aquifer can bear: out of wells, or in from ponds.

Each cell has a margin: the water above a well's base, or the dry ground under a pond. It bears
its whole flow while the margin at the *end* of the step is at least its `zone`, and less in
proportion below that, so no margin is ever used up. Flows and margins depend on each other, and
are found together by trial steps, which every engine can take.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from streamflow.errors import SimulationError

MAX_TRIALS = 12
TOLERANCE = 0.01  # of the largest share
FIRST_SHARE, LEAST_SHARE = 0.02, 1e-4
LIKE = 1.15  # steps count as alike up to this ratio, as months are
CAUTION = 2.0  # margins are known only at these cells, and others may have fallen further

Load = tuple[float, float]  # the length of a step, and its volume at full flow
Trial = Callable[[np.ndarray], np.ndarray]  # the margins after a step with these shares


@dataclass(frozen=True)
class _Ease:
    """A step at `full` flow that left every cell in use `slack` to spare, from `margins`."""

    load: Load
    margins: np.ndarray
    full: np.ndarray
    slack: float

    def holds(self, margins: np.ndarray, load: Load) -> bool:
        """No head ends a step lower than last time by more than heads have fallen since."""
        if load[0] > LIKE * self.load[0] or load[1] > LIKE * self.load[1]:
            return False
        if (margins > 0).tobytes() != (self.margins > 0).tobytes():  # other cells are in use
            return False
        return CAUTION * np.fmax.reduce(self.margins - margins) <= self.slack


class Throttle:
    """For one run. Cells with the same label in `units` get one share, the least of theirs.

    A model whose cells can dry is `delicate`: a trial that overdraws it is slow, or fails.
    """

    def __init__(self, zone: np.ndarray, units: np.ndarray | None, *, delicate: bool) -> None:
        self._zone, self._units = zone, units
        self._cap = FIRST_SHARE if delicate else 1.0  # on the first trial of the run
        self._fall = np.zeros(zone.size)  # of each margin at full flow, by the last trials
        self._ease: _Ease | None = None

    def shares(self, margins: np.ndarray, load: Load, trial: Trial) -> np.ndarray:
        """The share of its full flow that each cell bears, given its margin now."""
        if self._ease and self._ease.holds(margins, load):
            return self._ease.full
        full = self._tied((margins > 0).astype(float))
        if not full.any():
            return full
        shares = full * self._tied(self._estimate(margins).clip(LEAST_SHARE, self._cap))
        self._cap = 1.0
        best, untouched = 0 * full, None
        too_much, misses = np.full(full.size, np.inf), np.zeros(full.size)
        for attempt in range(MAX_TRIALS):
            after = _attempt(trial, shares)
            slack = float((after - self._zone)[full > 0].min())
            if slack >= 0 and np.array_equal(shares, full):
                self._learn(shares, margins, after)
                self._ease = _Ease(load, margins, full, slack)
                return full
            if untouched is None:
                untouched = _attempt(trial, 0 * shares)
            self._learn(shares, untouched, after)
            short = (shares > 0) & (after < 0)
            misses = (misses + 1) * short  # in a row
            if np.isinf(after[short]).any():  # what the others bore then proves nothing
                hopeless = (misses > 2) & np.isfinite(after).any()  # dried by its neighbours
                too_much = np.where(hopeless, 0, np.where(short, shares, too_much))
                shares = self._tied(np.where(hopeless, 0, shares / 2**misses))
                continue
            safe = self._tied(np.where(short, 0, shares))
            better = full * np.minimum(self._estimate(untouched), (shares + too_much) / 2)
            # A cell that its neighbours drain would otherwise take many trials to give up.
            better = self._tied(np.where(misses > 1, better / 4, better))
            change = np.maximum(np.abs(better - shares), shares * short)
            reviving = (better > 1.5 * shares).any() or np.array_equal(better, full)
            if attempt and change.max() <= TOLERANCE * shares.max() and not reviving:
                return safe
            best, shares = max(best, safe, key=np.sum), better
        return best

    def _learn(self, shares: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
        told = (shares > 0) & np.isfinite(before) & np.isfinite(after)
        self._fall[told] = np.maximum(before[told] - after[told], 0) / shares[told]

    def _estimate(self, margins: np.ndarray) -> np.ndarray:
        """The shares if each margin fell in proportion to its own cell's flow."""
        return np.fmax(margins / (self._zone + self._fall), 0).clip(max=1)

    def _tied(self, shares: np.ndarray) -> np.ndarray:
        if self._units is None:
            return shares
        least = np.ones(self._units.max(initial=0) + 1)
        np.minimum.at(least, self._units, shares)
        return least[self._units]


def _attempt(trial: Trial, shares: np.ndarray) -> np.ndarray:
    """The margins; minus infinity in cells that went dry, and in all if the step has no answer."""
    try:
        after = trial(shares)
    except SimulationError:
        if not shares.any():
            raise
        return np.full(shares.size, -np.inf)
    return np.where(np.isnan(after), -np.inf, after)
