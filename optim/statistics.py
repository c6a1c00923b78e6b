"""Percentiles of an ensemble, and confidence intervals by resampling its realizations."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from optim.jobs import SCORES

PERCENTILES = (5, 25, 50, 75, 95)
RESAMPLES = 2000
CONFIDENCE_PCT = 95
VALUES_AT_ONCE = 2_000_000

Statistic = Callable[[np.ndarray], np.ndarray]
"""Reduces the last axis, which runs over realizations."""


def mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=-1)


def resample(values: np.ndarray, statistic: Statistic) -> np.ndarray:
    """The statistic of each resample, along the last axis.

    The resamples depend on the number of realizations alone, so all rules are paired.
    """
    count = values.shape[-1]
    random = np.random.default_rng(count)
    rows = (random.integers(count, size=count) for _ in range(RESAMPLES))
    if values.size * RESAMPLES > VALUES_AT_ONCE:
        return np.stack([statistic(values[..., row]) for row in rows], axis=-1)
    return statistic(values[..., np.array(list(rows))])


def estimate(values: np.ndarray, statistic: Statistic = mean) -> np.ndarray:
    """The statistic and the ends of its interval, along a new first axis.

    One realization gives no interval, and none gives no statistic.
    """
    result = np.full((3, *values.shape[:-1]), np.nan)
    if values.shape[-1] > 0:
        result[0] = statistic(values)
    if values.shape[-1] > 1:
        result[1:] = interval(resample(values, statistic))
    return result


def interval(resampled: np.ndarray) -> np.ndarray:
    tail = (100 - CONFIDENCE_PCT) / 2
    return np.percentile(resampled, [tail, 100 - tail], axis=-1)


def percentile_table(runs: pd.DataFrame) -> pd.DataFrame:
    """For each rule and score: the mean with its interval, and percentiles, of finished runs."""
    parts = []
    for rule, group in runs.groupby("rule", sort=False):
        values = group.loc[group["error"] == "", list(SCORES)].to_numpy().T
        count = values.shape[1]
        part = {"rule": rule, "score": SCORES}
        part |= zip(("mean", "low", "high"), estimate(values), strict=True)
        for p in PERCENTILES:
            part[f"p{p}"] = np.percentile(values, p, axis=1) if count else np.nan
        parts.append(pd.DataFrame(part | {"runs": count, "failed": len(group) - count}))
    return pd.concat(parts, ignore_index=True)


def paired_table(first: pd.DataFrame, second: pd.DataFrame, names: tuple[str, str]) -> pd.DataFrame:
    """Means of two ensembles with the same rows, and first less second, where both finished."""
    both = (first["error"] == "") & (second["error"] == "")
    parts = []
    for rule in first["rule"].unique():
        rows = both & (first["rule"] == rule)
        a, b = (runs.loc[rows, list(SCORES)].to_numpy().T for runs in (first, second))
        part = {"rule": rule, "score": SCORES}
        for name, values in zip(names, (a, b), strict=True):
            part[name] = mean(values) if rows.any() else np.nan
        part |= zip(("difference", "low", "high"), estimate(a - b), strict=True)
        parts.append(pd.DataFrame(part | {"runs": int(rows.sum())}))
    return pd.concat(parts, ignore_index=True)
