"""New piecewise rules, made by bending and shifting rules that are on the front.

Six parameters are too many to sample afresh on the budget that suits two. Starting from the front
spends every trial next to a rule that is already good.
"""

from collections.abc import Mapping, Sequence

import numpy as np

Bounds = Mapping[str, tuple[float, float]]

# A limb is short, so it must be steeper than the line to matter.
LIMB_STEEPNESS = 3.0
# Steps are drawn between these shares of a parameter's range, evenly in the logarithm.
STEP_RANGE = (0.01, 0.25)
LIMBS = (("drought_below_hm3", "drought_slope"), ("wet_above_hm3", "wet_slope"))


def bounds(slopes: tuple[float, float], most_storage_hm3: float) -> dict[str, tuple[float, float]]:
    limb_slopes = min(slopes[0], 0.0), max(slopes[1], LIMB_STEEPNESS * slopes[1])
    ranges = (0.0, most_storage_hm3), limb_slopes
    return {name: pair for limb in LIMBS for name, pair in zip(limb, ranges, strict=True)}


def straight(line: Mapping[str, float], bounds: Bounds) -> dict[str, float]:
    """The piecewise rule that equals a linear one."""
    most_storage_hm3 = bounds["wet_above_hm3"][1]
    return {
        **line,
        "drought_below_hm3": most_storage_hm3 / 3,
        "drought_slope": line["slope"],
        "wet_above_hm3": most_storage_hm3 * 2 / 3,
        "wet_slope": line["slope"],
    }


def vary(
    rules: Sequence[Mapping[str, float]],
    points: np.ndarray,
    bounds: Bounds,
    random: np.random.Generator,
) -> dict[str, float]:
    """A variation of one of `rules`, whose objectives are `points`."""
    chosen = _choose(points, random)
    rule = dict(rules[chosen])
    move = random.choice(["limb", "blend", "shift"], p=MOVES)
    if move == "limb":
        knot, slope = LIMBS[int(random.random() < 0.6)]
        rule[knot] = random.uniform(*bounds[knot])
        low, high = bounds[slope]
        rule[slope] = low + (high - low) * random.random() ** 2
        if rule["drought_below_hm3"] > rule["wet_above_hm3"]:
            rule["drought_below_hm3"] = rule["wet_above_hm3"] = rule[knot]
    elif move == "blend" and len(rules) > 1:
        other = rules[(chosen + random.integers(1, len(rules))) % len(rules)]
        if random.random() < 0.5:
            share = random.uniform(-0.5, 1.0)
            rule = {name: value + share * (other[name] - value) for name, value in rule.items()}
        else:
            rule |= {name: other[name] for name in LIMBS[random.integers(2)]}
    if move == "shift" or rule in rules or random.random() < 0.3:
        step = np.exp(random.uniform(*np.log(STEP_RANGE)))
        for name in random.permutation(list(bounds))[: random.integers(1, 4)].tolist():
            rule[name] += step * (bounds[name][1] - bounds[name][0]) * random.normal()
    rule = {name: float(np.clip(rule[name], *pair)) for name, pair in bounds.items()}
    rule["drought_below_hm3"] = min(rule["drought_below_hm3"], rule["wet_above_hm3"])
    return rule


MOVES = (0.3, 0.25, 0.45)


def _choose(points: np.ndarray, random: np.random.Generator) -> int:
    """The best rule under random weights. Extremes, which bound the front, come up most."""
    span = np.ptp(points, axis=0)
    regret = (points.max(axis=0) - points) / np.where(span > 0, span, 1.0)
    weights = random.dirichlet(np.full(points.shape[1], 0.4))
    return int((regret * weights).max(axis=1).argmin())
