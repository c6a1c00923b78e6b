"""The indices again under other cutoffs and weights, from the stored yearly irrigated areas."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from abm.indices import resilience
from abm.scenario.schema.rules import IndexSettings

PARTS = ["rel", "res", "ivul"]
CUTOFFS = (0.75, 0.85, 0.95)


def by_cutoff(
    years: pd.DataFrame, settings: IndexSettings, cutoffs: Iterable[float]
) -> pd.DataFrame:
    """The rule, realization, cutoff, res and sus of every finished run at each cutoff."""
    runs = years.pivot(index=["rule", "realization"], columns="year", values="irrigated_fraction")
    runs = runs.dropna()
    fractions = runs.to_numpy()
    if runs.empty:
        return pd.DataFrame(columns=["rule", "realization", "cutoff", "res", "sus"], dtype=float)
    parts = []
    for cutoff in cutoffs:
        res = np.array([resilience(run, cutoff) for run in fractions])
        sus = np.dot(settings.weights, [fractions.mean(axis=1), res, fractions.min(axis=1)])
        parts.append(pd.DataFrame({"cutoff": cutoff, "res": res, "sus": sus}, index=runs.index))
    return pd.concat(parts).reset_index()


def by_weights(runs: pd.DataFrame, settings: IndexSettings) -> pd.DataFrame:
    """Each rule's mean SUS, a column for each way to weigh its three parts."""
    weights = {
        "As in the scenario": settings.weights,
        "Only the average year (REL)": (1, 0, 0),
        "Only the longest shortage (RES)": (0, 1, 0),
        "Only the worst year (IVUL)": (0, 0, 1),
    }
    means = runs.groupby("rule", sort=False)[PARTS].mean()
    return means @ pd.DataFrame(weights, index=PARTS)
