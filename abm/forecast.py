"""The inflow that a planner with no foresight expects."""

import numpy as np


def forecast_inflow(past_hm3: np.ndarray, percentile: float) -> np.ndarray:
    """A percentile of past yearly totals, spread over months and sites as in their mean.

    `past_hm3` is (year, month, site). With no past, or none that brought water, it expects none.
    """
    totals = past_hm3.sum(axis=(1, 2))
    if len(totals) == 0 or totals.mean() <= 0:
        return np.zeros(past_hm3.shape[1:])
    return past_hm3.mean(axis=0) * (max(np.percentile(totals, percentile), 0.0) / totals.mean())
