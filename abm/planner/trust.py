"""The trust region: how far each part of a plan's position may move in one step."""

import numpy as np

from abm.planner.candidate import Candidate
from abm.planner.compiled import Values
from abm.planner.year import FEASIBLE

LEAST_MOVE = 1e-6  # the direction of a smaller one is a matter of rounding


def close_in(radius: np.ndarray, point: Candidate, trial: Candidate, primal: Values) -> None:
    """Shrink the trust region of whatever misled a step that has settled outside the limits."""
    decision, storages = np.split(radius, [len(trial.decision)])
    water_hm3 = trial.year.scales.water_hm3
    if "storage" in primal:
        misjudged = np.abs(primal["release"] - trial.release_hm3 / water_hm3).sum()
        overdraft = trial.overdraft_hm3 / water_hm3
        if overdraft > 2 * misjudged + FEASIBLE:  # it counts on storages that the dispatch shuns
            storages /= 4
            return
    move = np.abs(trial.scaled - point.scaled).max()
    decision[:] = np.minimum(decision, move / 4 + 30 * trial.breach)


def adapt(radius: np.ndarray, before: Candidate, point: Candidate, trial: Candidate) -> None:
    """Halve the trust region of a variable that swings; widen it for one that presses on."""
    move, last_move = trial.position - point.position, point.position - before.position
    size, last_size = np.abs(move), np.abs(last_move)
    onward = move * last_move * (np.minimum(size, last_size) > LEAST_MOVE)
    swings = (onward < 0) & (size > 0.3 * last_size)
    presses = (onward > 0) & (size > 0.99 * radius)
    radius[swings] = size[swings] / 2
    radius[presses] = np.minimum(2 * radius[presses], 1.0)
