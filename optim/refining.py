"""The next rule near the front: of many variations, the one that promises to add the most.

Good rules lie on narrow ridges and at the edges of cliffs, where a blind step mostly misses.
"""

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from optim.front import non_dominated
from optim.space import Rules, Space
from optim.surrogate import Surrogate
from optim.variation import vary

PARENTS, CANDIDATES = 3, 120
NEAREST = 96  # the trials that the guesses rest on
SAMPLES, DIRECTIONS = 8, 48
TAILS = 2  # the degrees of freedom of Student's t
# Gains are counted from this far below the front's worst, in spans of the front. The more, the
# more its extremes count.
MARGIN = 0.5


def refine(
    space: Space, rules: Rules, points: np.ndarray, violations: np.ndarray, random: Generator
) -> dict[str, float]:
    """`points` and `violations` have a row for each of the first `rules`; the rest are under way.

    While no rule keeps the limits, the aim is to break them less.
    """
    count, objectives = points.shape
    violations = violations / _or_one(violations.std(axis=0))
    broken = np.maximum(violations, 0).sum(axis=1)
    best = np.flatnonzero(broken == broken.min())
    best = best[non_dominated(points[best])]
    span = np.maximum(np.ptp(points[best], axis=0), 0.1 * np.ptp(points, axis=0))
    points = (points - points[best].max(axis=0)) / _or_one(span) + 1 + MARGIN

    parents = best[_favourites(points[best], random)]
    pairs = (random.choice(rows, CANDIDATES) for rows in (parents, best))
    first, second = ({name: rules[name][rows] for name in space.bounds} for rows in pairs)
    candidates = vary(first, second, space, random)

    places, new = space.places(rules), space.places(candidates)
    near = np.argsort(cdist(places[:count], places[parents]).min(axis=1), kind="stable")[:NEAREST]
    surrogate = Surrogate(places[near], np.hstack([points, violations])[near], places[count:])
    mean, deviation = surrogate.guess(new)
    # The tails are heavy: a narrow peak may hide where all seems known.
    samples = mean + deviation * random.standard_t(TAILS, (SAMPLES, 1, mean.shape[1]))
    breaks = np.maximum(samples[..., objectives:], 0).sum(axis=-1)
    if broken.min() > 0:
        gains = np.maximum(broken.min() - breaks, 0)
    else:
        coming = surrogate.under_way()
        coming = coming[(coming[:, objectives:] <= 0).all(axis=1), :objectives]
        front = np.vstack([points[best], coming])
        gains = _added_volume(samples[..., :objectives], front, random) * (breaks == 0)
    novelty = cdist(new, places).min(axis=1)
    chosen = np.lexsort([novelty, gains.mean(axis=0), novelty > 0])[-1]
    return {name: float(values[chosen]) for name, values in candidates.items()}


def _favourites(front: np.ndarray, random: Generator) -> np.ndarray:
    """The best rows under random weights. The extremes, which bound the front, come up most."""
    weights = random.dirichlet(np.full(front.shape[1], 0.4), PARENTS)
    regret = front.max(axis=0) - front
    return (regret[:, None] * weights).max(axis=2).argmin(axis=0)


def _added_volume(points: np.ndarray, front: np.ndarray, random: Generator) -> np.ndarray:
    """In proportion, what each point adds to a front's hypervolume above zero.

    A volume is the mean, over directions, of how far it reaches, to the power of its dimension.
    """
    objectives = front.shape[1]
    directions = np.abs(random.normal(size=(objectives, DIRECTIONS)))
    directions /= np.linalg.norm(directions, axis=0)

    def volume(some: np.ndarray) -> np.ndarray:
        reaches = [some[..., k, None] / directions[k] for k in range(objectives)]
        return np.maximum(np.minimum.reduce(reaches), 0) ** objectives

    return np.maximum(volume(points) - volume(front).max(axis=0), 0).mean(axis=-1)


def _or_one(scales: np.ndarray) -> np.ndarray:
    return np.where(scales > 0, scales, 1.0)
