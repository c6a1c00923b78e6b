"""Sequential convex steps: linearise about the plan, solve, move, until the plan settles."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from abm.planner.candidate import Point
from abm.planner.problem import Block
from abm.planner.solvers import Answer, StepSolver

MAX_STEPS = 150
# A plan has settled when a step changes its profit by less than this share.
SETTLED = 1e-5
# Free steps usually converge within this many; the trust region is for those that swing.
FREE_STEPS = 3
# Steps that never settle fall back on a share of their last plan. A share of zero is feasible.
RETREATS = (0.9999, 0.999, 0.99, 0.9, 0.7, 0.5, 0.25, 0.0)


@dataclass(frozen=True)
class Outcome:
    point: Point
    blocks: Block
    converged: bool
    steps: int
    retries: int
    radius: np.ndarray  # of the last trust region


def moved(point: Point, answer: Answer) -> Point:
    """The true plan at a step's answer."""
    year, primal, scaled = point.year, answer.primal, answer.scaled
    # An interior-point solver stops just short of its bounds.
    scaled[scaled < 1e-8] = 0.0
    scaled[scaled > 1 - 1e-9] = 1.0
    transfers = year.no_transfers
    if "outflow" in primal:
        transfers = np.ascontiguousarray(np.maximum(primal["outflow"], 0) * year.scales.water_hm3)
    return Point(year, scaled * year.scales.decision, transfers)


def predicted_gain(point: Point, decision: np.ndarray) -> float:
    """The change of profit that the convex model expects on the way to `decision`."""
    move = decision - point.decision
    return float((point.economy.d_profit - point.economy.curvature * move / 2) @ move)


def merit(point: Point) -> float:
    return point.economy.profit / point.year.scales.money - point.shortfall_cost()


def crop_mix(point: Point) -> tuple[int, ...]:
    """What tells optima apart: each crop is at its least (-1), at its most (1) or between (0)."""
    least = point.year.scales.min_area.tolist()
    return tuple(
        -1 if area < low + 1e-4 else int(area > 1 - 1e-4)
        for area, low in zip(point.scaled.tolist(), least, strict=False)
    )


def improve(
    solver: StepSolver, point: Point, blocks: Block, known: Container[tuple[int, ...]] = ()
) -> Outcome:
    """The local optimum near `point`; if the steps never settle, the best plan that they met.

    Steps that reach a `known` crop mix are given up, as not converged.
    """
    money = point.year.scales.money
    radius = np.ones(len(point.position))
    last_move = np.zeros(len(radius))
    met, moves, retries = [], 0, 0
    for step in range(1, MAX_STEPS + 1):
        values = point.parameters(blocks, radius)
        answer = solver.solve(blocks, values)
        if answer is None and Block.SHORTFALL not in blocks:
            blocks |= Block.SHORTFALL
            continue
        answer = answer or solver.solve(blocks | Block.EXCESS, values)
        assert answer is not None
        retries += answer.retries
        trial = moved(point, answer)
        if known and crop_mix(trial) in known:
            return Outcome(trial, blocks, False, step, retries, radius)
        if trial.broken & ~blocks:
            blocks |= trial.broken
            continue
        change = max(
            abs(predicted_gain(point, trial.decision)),
            abs(trial.economy.profit - point.economy.profit),
        )
        settled = change <= SETTLED * max(abs(trial.economy.profit), 0.01 * money)
        if Block.SHORTFALL in blocks:
            cost = trial.shortfall_cost()
            settled &= abs(cost - point.shortfall_cost()) <= SETTLED * max(cost, 1.0)
        elif Block.MIN_RELEASE in trial.broken:
            settled = False
        if trial.feasible:
            if settled:
                return Outcome(trial, blocks, True, step, retries, radius)
            met.append((trial.decision, trial.transfer_hm3))
        move, point, moves = trial.position - point.position, trial, moves + 1
        if moves >= FREE_STEPS:
            _adapt(radius, move, last_move)
        last_move = move
    met += [(share * point.decision, share * point.transfer_hm3) for share in RETREATS]
    plans = (Point(point.year, *plan) for plan in met)
    best = max((plan for plan in plans if plan.feasible), key=merit)
    return Outcome(best, blocks, False, MAX_STEPS, retries, radius)


def _adapt(radius: np.ndarray, move: np.ndarray, last_move: np.ndarray) -> None:
    """Halve the trust region of a variable that swings; widen it for one that presses on."""
    size = np.abs(move)
    swings = (move * last_move < 0) & (size > 0.3 * np.abs(last_move)) & (size > 1e-6)
    presses = (move * last_move > 0) & (size > 0.99 * radius)
    radius[swings] = size[swings] / 2
    radius[presses] = np.minimum(2 * radius[presses], 1.0)
