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
CAUTION = 2.0  # margins are known only at these cells, and others may have fallen further

Trial = Callable[[np.ndarray], np.ndarray]  # the margins after a step with these shares


@dataclass(frozen=True)
class _Ease:
    """A step at full flow that left every cell in use `slack` to spare, from `margins`."""

    load: np.ndarray
    margins: np.ndarray
    slack: float


class Throttle:
    """For one run. Cells with the same label in `units` get one share, the least of theirs."""

    def __init__(self, zone: np.ndarray, units: np.ndarray | None = None) -> None:
        self._zone, self._units = zone, units
        self._last = np.ones(zone.size)
        self._ease: _Ease | None = None

    def shares(self, margins: np.ndarray, load: np.ndarray, trial: Trial) -> np.ndarray:
        """The share of its full flow that each cell bears, given its margin now.

        `load` holds numbers that grow with the strain of the step, such as its volume and length.
        """
        full = self._tied((margins > 0).astype(float))
        if not full.any() or self._is_at_ease(margins, load):
            return full
        shares = full * np.maximum(self._last, max(self._last.mean() / 2, 1e-3))
        untouched, short = None, np.zeros(margins.size, bool)
        for attempt in range(MAX_TRIALS):
            after = _attempt(trial, shares)
            slack = float((after - self._zone)[full > 0].min())
            if slack >= 0 and np.array_equal(shares, full):
                self._ease, self._last = _Ease(load, margins, slack), np.ones(margins.size)
                return full
            if untouched is None:
                untouched = np.maximum(_attempt(trial, 0 * shares), 0)
            was_short, short = short, (shares > 0) & (after < 0)
            self._last = self._tied(np.where(short, 0.0, shares))
            better = self._improved(shares, untouched, after)
            # A cell that its neighbours drain would otherwise take many trials to give up.
            better = self._tied(np.where(short & was_short, better / 4, better))
            change = np.maximum(np.abs(better - shares), shares * short)
            if attempt and change.max() <= TOLERANCE * shares.max() and better.min() < 1:
                break
            shares = better
        return self._last

    def _improved(self, shares: np.ndarray, untouched: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The answer if each margin fell in proportion to its own cell's share."""
        lost = np.isinf(after)
        fall = np.maximum(untouched - np.where(lost, 0, after), 0)
        better = shares * untouched / np.maximum(shares * self._zone + fall, 1e-300)
        return np.where(lost, shares / 2, np.minimum(better, 1))

    def _is_at_ease(self, margins: np.ndarray, load: np.ndarray) -> bool:
        """No head ends a step lower than last time by more than heads have fallen since."""
        ease = self._ease
        if ease is None or (load > 1.15 * ease.load).any():  # months differ by up to 11 %
            return False
        if ((margins > 0) & ~(ease.margins > 0)).any():
            return False
        return CAUTION * np.nanmax(ease.margins - margins) <= ease.slack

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
