"""Corrects optuna-dashboard's account of a study whose trials have constraints.

Version 0.21 reads constraints only in Optuna's older form, and picks its best trials without them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from optim.front import non_dominated


def with_limits(study: dict[str, Any], stored: Sequence[FrozenTrial]) -> dict[str, Any]:
    """The dashboard's JSON of a whole study, with the search's own front as its best trials."""
    for trial in study["trials"]:
        trial["constraints"] = list(stored[trial["number"]].constraints.values())
    feasible = [
        trial
        for trial in study["trials"]
        if trial["state"] == "Complete" and all(excess <= 0 for excess in trial["constraints"])
    ]
    signs = [-1 if direction == "minimize" else 1 for direction in study["directions"]]
    points = np.array([trial["values"] for trial in feasible], float).reshape(-1, len(signs))
    return study | {"best_trials": [feasible[row] for row in non_dominated(points * signs)]}
