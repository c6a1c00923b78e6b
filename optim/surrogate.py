"""A guess at the scores of untried rules, from tried ones nearby: a Gaussian process."""

from functools import partial

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

# Scores are taken to be related over this many times the median distance between the rules.
REACH = 0.7
NUGGET = 1e-7
# Scores have cliffs and plateaus, so a guess is as unsure as those of so many neighbours were.
NEIGHBOURS = 6

_solve = partial(linalg.solve_triangular, lower=True, check_finite=False)


class Surrogate:
    """Places and scores have a row for each rule. Rules `under_way` leave less to learn nearby."""

    def __init__(self, tried: np.ndarray, scores: np.ndarray, under_way: np.ndarray) -> None:
        self._count = count = len(tried)
        self._places = np.vstack([tried, under_way])
        distances = cdist(self._places, self._places)
        self._reach = REACH * float(np.median(distances[:count, :count])) or 1.0
        covariance = self._related(distances) + NUGGET * np.eye(len(distances))
        self._factor = linalg.cholesky(covariance, lower=True, check_finite=False)
        inverse = _solve(self._factor[:count, :count], np.eye(count))
        self._level = scores.mean(axis=0)
        self._weights = inverse @ (scores - self._level)
        # The squared error of each tried rule's guess from the others, over its expected one.
        self._surprise = (inverse.T @ self._weights) ** 2 / (inverse**2).sum(axis=0)[:, None]

    def under_way(self) -> np.ndarray:
        """The expected scores of the rules under way."""
        return self._level + self._factor[self._count :, : self._count] @ self._weights

    def guess(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected scores, and their standard deviations."""
        distances = cdist(self._places, places)
        shares = _solve(self._factor, self._related(distances))
        unexplained = np.maximum(1 - (shares**2).sum(axis=0), 0)
        some = min(NEIGHBOURS, self._count)
        nearest = np.argpartition(distances[: self._count], some - 1, axis=0)[:some]
        variance = unexplained[:, None] * self._surprise[nearest].mean(axis=0)
        return self._level + shares[: self._count].T @ self._weights, np.sqrt(variance)

    def _related(self, distances: np.ndarray) -> np.ndarray:
        scaled = distances / self._reach
        return (1 + scaled) * np.exp(-scaled)  # Matern 3/2
