"""New rules made by shifting, blending and bending rules that are on the front.

TPE finds the front's region but is slow to settle on its ridges and edges, and six parameters are
too many for it on the budget that suits two. A variation spends its trial next to a good rule.
"""

from collections.abc import Mapping, Sequence

import numpy as np

Bounds = Mapping[str, tuple[float, float]]
Parameters = dict[str, float]

LIMBS = (("drought_below_hm3", "drought_slope"), ("wet_above_hm3", "wet_slope"))
# A limb is short, so it must be steeper than the line to matter.
LIMB_STEEPNESS = 3.0
# Steps are drawn between these shares of a parameter's range, evenly in the logarithm.
STEP_RANGE = (0.01, 0.25)
BEND_CHANCE, BLEND_CHANCE, ALSO_SHIFT_CHANCE = 0.3, 0.3, 0.3


def limb_bounds(slopes: tuple[float, float], most_storage_hm3: float) -> Bounds:
    limb_slopes = min(slopes[0], 0.0), max(slopes[1], LIMB_STEEPNESS * slopes[1])
    ranges = (0.0, most_storage_hm3), limb_slopes
    return {name: pair for limb in LIMBS for name, pair in zip(limb, ranges, strict=True)}


def straight(line: Parameters, bounds: Bounds) -> Parameters:
    """The piecewise rule that equals a linear one."""
    most_storage_hm3 = bounds["wet_above_hm3"][1]
    return line | {
        "drought_below_hm3": most_storage_hm3 / 3,
        "drought_slope": line["slope"],
        "wet_above_hm3": most_storage_hm3 * 2 / 3,
        "wet_slope": line["slope"],
    }


def vary(
    rules: Sequence[Parameters], points: np.ndarray, bounds: Bounds, random: np.random.Generator
) -> Parameters:
    """A variation, in the parameters of `bounds`, of one of `rules`, whose scores are `points`."""
    rules = [{name: rule[name] for name in bounds} for rule in rules]
    chosen = _choose(points, random)
    rule = rules[chosen]
    piecewise = "wet_slope" in bounds
    if piecewise and random.random() < BEND_CHANCE:
        rule = _bend(rule, bounds, random)
    elif len(rules) > 1 and random.random() < BLEND_CHANCE:
        other = rules[(chosen + int(random.integers(1, len(rules)))) % len(rules)]
        share = random.uniform(-0.5, 1.0)
        rule = {name: value + share * (other[name] - value) for name, value in rule.items()}
    if random.random() < ALSO_SHIFT_CHANCE:
        rule = _shift(rule, bounds, random)
    for _ in range(10):  # ranges of no width may leave no new rule to find
        rule = _clipped(rule, bounds)
        if rule not in rules:
            break
        rule = _shift(rule, bounds, random)
    return _clipped(rule, bounds)


def _choose(points: np.ndarray, random: np.random.Generator) -> int:
    """The best rule under random weights. The extremes, which bound the front, come up most."""
    span = np.ptp(points, axis=0)
    regret = (points.max(axis=0) - points) / np.where(span > 0, span, 1.0)
    weights = random.dirichlet(np.full(points.shape[1], 0.4))
    return int((regret * weights).max(axis=1).argmin())


def _bend(rule: Parameters, bounds: Bounds, random: np.random.Generator) -> Parameters:
    """Grow one limb afresh. Gentle slopes are the more likely."""
    knot, slope = LIMBS[random.integers(2)]
    low, high = bounds[slope]
    rule = rule | {
        knot: random.uniform(*bounds[knot]),
        slope: low + (high - low) * random.random() ** 2,
    }
    if rule["drought_below_hm3"] > rule["wet_above_hm3"]:
        rule["drought_below_hm3"] = rule["wet_above_hm3"] = rule[knot]
    return rule


def _shift(rule: Parameters, bounds: Bounds, random: np.random.Generator) -> Parameters:
    step = np.exp(random.uniform(*np.log(STEP_RANGE)))
    names = random.permutation(list(bounds))[: random.integers(1, 4)].tolist()
    moves = {name: step * (bounds[name][1] - bounds[name][0]) * random.normal() for name in names}
    return {name: value + moves.get(name, 0.0) for name, value in rule.items()}


def _clipped(rule: Parameters, bounds: Bounds) -> Parameters:
    rule = {name: float(np.clip(rule[name], *pair)) for name, pair in bounds.items()}
    if "wet_slope" in rule:
        rule["drought_below_hm3"] = min(rule["drought_below_hm3"], rule["wet_above_hm3"])
    return rule
