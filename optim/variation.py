"""New rules made by shifting, blending and bending rules that are on the front.

TPE finds the front's region but is slow to settle on its ridges and edges, and six parameters are
too many for it on the budget that suits two. A variation spends its trial next to a good rule.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from abm.rules import EXTRAS, PiecewiseRule, parameters_of

Bounds = Mapping[str, tuple[float, float]]
Parameters = dict[str, float]

LINE = ("slope", "intercept")
LIMBS = (("drought_below_hm3", "drought_slope"), ("wet_above_hm3", "wet_slope"))
# Steps are drawn between these shares of a parameter's range, evenly in the logarithm.
STEP_RANGE = (0.01, 0.25)
# How often a move is made. One that gives no new rule is followed by a shift.
LIMB_CHANCE, ALSO_STEEPEN_CHANCE = 0.45, 0.3
TURN_CHANCE, BLEND_CHANCE = 0.4, 0.15
# Where, as a share of available storage, a steep wet limb may start.
WET_STORAGES = (0.4, 0.9)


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
    rules: Sequence[Parameters],
    points: np.ndarray,
    bounds: Bounds,
    most_storage_hm3: float,
    random: np.random.Generator,
) -> Parameters:
    """A variation, in the parameters of `bounds`, of one of `rules`, whose scores are `points`."""
    rules = [{name: rule[name] for name in bounds} for rule in rules]
    chosen = _choose(points, random)
    rule = rules[chosen]
    piecewise = "wet_slope" in bounds
    if piecewise and random.random() < LIMB_CHANCE:
        rule = (_steepen, _bend, _pull, _shift)[random.integers(4)](rule, bounds, random)
    else:
        other = rules[random.integers(len(rules))]
        rule = _move_line(rule, other, bounds, most_storage_hm3, random)
        # A wet limb seldom touches a drought, so one trial can test it and a new line together.
        if piecewise and random.random() < ALSO_STEEPEN_CHANCE:
            rule = _steepen(rule, bounds, random)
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


def _move_line(
    rule: Parameters,
    other: Parameters,
    bounds: Bounds,
    most_storage_hm3: float,
    random: np.random.Generator,
) -> Parameters:
    """Turn the line, shift it, or blend the rule with another."""
    move = random.random()
    if move < BLEND_CHANCE:
        share = random.uniform(-0.5, 1.0)
        return {name: value + share * (other[name] - value) for name, value in rule.items()}
    if move < BLEND_CHANCE + TURN_CHANCE:
        moved = _turn(rule, bounds, most_storage_hm3, random)
    else:
        moved = _shift(rule, {n: bounds[n] for n in bounds if n in (*LINE, *EXTRAS)}, random)
    if "drought_slope" in rule:
        moved["drought_slope"] += moved["slope"] - rule["slope"]
    return moved


def _steepen(rule: Parameters, bounds: Bounds, random: np.random.Generator) -> Parameters:
    """Release more when nearly full, which is what saves spill."""
    return rule | {
        "wet_above_hm3": random.uniform(*WET_STORAGES) * bounds["wet_above_hm3"][1],
        "wet_slope": rule["slope"] + random.random() * (bounds["wet_slope"][1] - rule["slope"]),
    }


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


def _pull(rule: Parameters, bounds: Bounds, random: np.random.Generator) -> Parameters:
    """Raise or lower the rule at one knot, and hold it at the other knot and at both ends."""
    most_hm3 = bounds["wet_above_hm3"][1]
    knots = [rule[knot] for knot, _ in LIMBS]
    if random.random() < 0.5:
        knots[random.integers(2)] = random.uniform(0, most_hm3)
    storages = np.array([0, *sorted(knots), most_hm3])
    if not np.diff(storages).all():
        return rule
    limits = np.array([PiecewiseRule(**rule)(storage) for storage in storages])
    limits[random.integers(1, 3)] += _step(bounds["intercept"], random)
    drought, middle, wet = np.diff(limits) / np.diff(storages)
    middle = np.clip(middle, *bounds["slope"])
    line = middle, limits[1] - middle * storages[1]
    return rule | parameters_of(PiecewiseRule(*line, storages[1], drought, storages[2], wet))


def _turn(
    rule: Parameters, bounds: Bounds, most_storage_hm3: float, random: np.random.Generator
) -> Parameters:
    """Turn the line about one storage: good rules lie on ridges of slope against intercept."""
    slope = np.clip(rule["slope"] + _step(bounds["slope"], random), *bounds["slope"])
    lift_hm3 = (rule["slope"] - slope) * random.uniform(0, most_storage_hm3)
    return rule | {"slope": slope, "intercept": rule["intercept"] + lift_hm3}


def _shift(rule: Parameters, bounds: Bounds, random: np.random.Generator) -> Parameters:
    names = random.permutation(list(bounds))[: random.integers(1, 4)].tolist()
    moves = {name: _step(bounds[name], random) for name in names}
    return {name: value + moves.get(name, 0.0) for name, value in rule.items()}


def _step(ends: tuple[float, float], random: np.random.Generator) -> float:
    return (ends[1] - ends[0]) * np.exp(random.uniform(*np.log(STEP_RANGE))) * random.normal()


def _clipped(rule: Parameters, bounds: Bounds) -> Parameters:
    rule = {name: float(np.clip(rule[name], *pair)) for name, pair in bounds.items()}
    if "wet_slope" in rule:
        rule["drought_below_hm3"] = min(rule["drought_below_hm3"], rule["wet_above_hm3"])
    return rule
