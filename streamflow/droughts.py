"""Runs of dry years."""

from typing import NamedTuple

import numpy as np


class Droughts(NamedTuple):
    """All four are zero for a record with no drought."""

    marl: float  # the longest run, years
    merl: float  # the mean run, years
    mars: float  # the largest deficit, hm3
    mers: float  # the mean deficit, hm3


def droughts(annual_hm3: np.ndarray, thresholds_hm3: np.ndarray) -> Droughts:
    """Statistics of the runs of years in which every site is below its threshold.

    `annual_hm3` is shaped (year, site). A run's deficit is summed over its years and sites.
    """
    shortfall = np.asarray(thresholds_hm3, dtype=float) - annual_hm3
    # A site that never flows cannot fall below its threshold of 0, and would hide every drought.
    flowing = (shortfall != 0).any(axis=0) | (np.asarray(thresholds_hm3) != 0)
    dry = (shortfall[:, flowing] > 0).all(axis=1) & flowing.any()
    if not dry.any():
        return Droughts(0.0, 0.0, 0.0, 0.0)
    begins = dry & ~np.concatenate(([False], dry[:-1]))
    run = np.cumsum(begins)[dry] - 1
    lengths = np.bincount(run)
    deficits = np.bincount(run, weights=shortfall[dry].sum(axis=1))
    return Droughts(*map(float, (lengths.max(), lengths.mean(), deficits.max(), deficits.mean())))
