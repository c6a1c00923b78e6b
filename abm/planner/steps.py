"""Sequential convex steps: linearise about the plan, solve, move, until the plan settles."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from abm.planner.blocks import Block, joined
from abm.planner.candidate import Candidate, Timing
from abm.planner.compiled import Values
from abm.planner.solvers import Answer, StepSolver
from abm.planner.tangents import Tangents
from abm.planner.year import Year
from abm.spells import USUAL

MAX_STEPS = 150
# A plan has settled when a step changes its value by less than this share.
SETTLED = 1e-5
# Spells leave many plans nearly tied, and a revision rests on a guess: each allows this much more.
LOOSER = 10.0
# Free steps usually converge within this many; the trust region is for those that swing.
FREE_STEPS = 3
# Steps that never settle fall back on a share of their last plan's water. Zero is feasible.
RETREATS = (0.9999, 0.999, 0.99, 0.9, 0.7, 0.5, 0.25, 0.0)


@dataclass(frozen=True)
class Outcome:
    point: Candidate
    blocks: Block
    converged: bool
    steps: int
    retries: int
    radius: np.ndarray  # of the last trust region


def answer_of(year: Year, primal: Values) -> tuple[np.ndarray, Timing]:
    """A step's answer in hectares and hm3."""
    scales, water = year.scales, year.scales.water_hm3
    scaled = np.zeros(len(scales.decision))
    scaled[: len(primal["decision"])] = primal["decision"]
    # An interior-point solver stops just short of its bounds.
    scaled[scaled < 1e-8] = 0.0
    scaled[np.abs(scaled - 1) < 1e-9] = 1.0
    decision = scaled * scales.decision
    decision[scales.area] = decision[scales.area].clip(year.least_ha, year.most_ha)
    transfer = short = owed = None
    if "outflow" in primal:
        transfer = np.ascontiguousarray(np.maximum(primal["outflow"], 0) * water)
    if len(primal["decision"]) > scales.pumping.stop:
        lengths = decision[scales.lengths].reshape(3, 12)
        lengths[lengths < 1e-6] = 0.0
        lengths /= np.maximum(lengths.sum(axis=0), 1)
    if "short" in primal:
        short = np.zeros(scales.thirsty.shape)
        short[scales.thirsty] = np.maximum(primal["short"], 0) * scales.short_hm3
    if "bypass" in primal:
        release = np.maximum(primal["release"], 0) * water
        owed = np.where(primal["bypass"] > 1e-7, release, np.minimum(release, year.min_release_hm3))
        owed[: year.month] = 0.0
    return decision, Timing(transfer, short, owed)


def crop_mix(point: Candidate) -> tuple[int, ...]:
    """What tells optima apart: each crop is at its least (-1), at its most (1) or between (0)."""
    scales = point.year.scales
    least = (point.year.minimum_ha * scales.inverse[scales.area]).tolist()
    return tuple(
        -1 if area < low + 1e-4 else int(area > 1 - 1e-4)
        for area, low in zip(point.scaled.tolist(), least, strict=False)
    )


def improve(
    solver: StepSolver, point: Candidate, blocks: Block, known: Container[tuple[int, ...]] = ()
) -> Outcome:
    """The local optimum near `point`; if the steps never settle, the best plan that they met.

    Steps that reach a `known` crop mix are given up, as not converged.
    """
    year = point.year
    radius = np.ones(len(point.position))
    last_move = np.zeros(len(radius))
    met, moves, retries = [], 0, 0
    for step in range(1, MAX_STEPS + 1):
        tangents = Tangents(point, blocks, radius)
        answer = solver.solve(blocks, tangents.values)
        if Block.SHORTAGE not in blocks and _may_go_short(tangents, answer, blocks, year):
            blocks = joined(blocks, Block.SHORTAGE)
            continue
        excess = answer is None
        answer = answer or solver.solve(blocks | Block.EXCESS, tangents.values)
        assert answer is not None
        retries += answer.retries
        decision, timing = answer_of(year, answer.primal)
        predicted = tangents.predicted_value(decision, timing.short_hm3)
        if Block.TOP_UP in blocks:
            _keep_usual_volumes(point, decision)
        trial = Candidate(year, decision, timing)
        if known and crop_mix(trial) in known:
            return Outcome(trial, blocks, False, step, retries, radius)
        if trial.broken & ~blocks:
            blocks = joined(blocks, trial.broken)
            continue
        settled = _settled(point, trial, predicted, blocks)
        if trial.feasible:
            if settled:
                return Outcome(trial, blocks, True, step, retries, radius)
            met.append(trial)
        move, moves = trial.position - point.position, moves + 1
        if moves >= FREE_STEPS:
            _adapt(radius, move, last_move)
        if not trial.feasible:
            _close_in(radius, move, point, trial, settled and Block.TOP_UP in blocks, excess)
        point, last_move = trial, move
    met += [_retreat(point, share) for share in RETREATS]
    best = max(met, key=lambda plan: (plan.feasible, plan.merit))
    return Outcome(best, blocks, False, MAX_STEPS, retries, radius)


def _may_go_short(tangents: Tangents, answer: Answer | None, blocks: Block, year: Year) -> bool:
    if answer is None:
        return bool(blocks & Block.TOP_UP or year.least_ha.any())
    return Block.TOP_UP in blocks and tangents.shortage_pays(answer.duals)


def _keep_usual_volumes(point: Candidate, decision: np.ndarray) -> None:
    """Let each well group pump in its usual spells what the step foresaw.

    That volume is its usual pumping times those spells' share of the year, and a step sees only
    the first-order change of the product.
    """
    year, scales = point.year, point.year.scales
    demand = year.water_hm3_ha @ decision[scales.area] + year.trickle_hm3
    usual = 1 - decision[scales.lengths].reshape(3, 12).sum(axis=0)
    before, after = point.water.lengths[USUAL] @ point.calendar, usual @ demand / demand.sum()
    if after > 0.05:
        volume = (
            before * decision[scales.pumping] + (after - before) * point.decision[scales.pumping]
        )
        decision[scales.pumping] = np.clip(volume / after, 0, year.wells_hm3)


def _settled(point: Candidate, trial: Candidate, predicted: float, blocks: Block) -> bool:
    change = max(abs(predicted - point.value), abs(trial.value - point.value))
    scale = max(abs(trial.value), 0.01 * point.year.scales.money)
    share = SETTLED * LOOSER ** (bool(blocks & Block.TOP_UP) + 2 * bool(point.year.known.past))
    calm = abs(trial.penalty - point.penalty) <= share * max(trial.penalty, 1.0)
    return calm and change <= share * scale


def _retreat(point: Candidate, share: float) -> Candidate:
    """The plan with a share of its water: smaller if nothing is sown, and else dry for a spell."""
    year, decision = point.year, point.decision.copy()
    if year.least_ha.any():
        lengths = decision[year.scales.lengths].reshape(3, 12)
        lengths *= share
        lengths[-1] += 1 - share
    else:
        decision[: year.scales.pumping.stop] *= share
    return Candidate(year, decision, Timing(*(v if v is None else share * v for v in point.timing)))


def _close_in(
    radius: np.ndarray,
    move: np.ndarray,
    point: Candidate,
    trial: Candidate,
    settled: bool,
    excess: bool,
) -> None:
    """Size the trust region so that the next step keeps the limits that this one broke."""
    decision, storages = np.split(radius, [len(trial.decision)])
    if excess:  # no step within it could keep them
        decision[:] = np.minimum(4 * decision, 1.0)
    elif settled:
        decision[:] = np.minimum(decision, max(np.abs(move).max() / 5, 1e3 * trial.breach))
    if Block.STORAGE in trial.broken & point.broken and trial.breach > point.breach / 2:
        storages /= 4  # the step counts on storages that the dispatch does not follow


def _adapt(radius: np.ndarray, move: np.ndarray, last_move: np.ndarray) -> None:
    """Halve the trust region of a variable that swings; widen it for one that presses on."""
    size = np.abs(move)
    swings = (move * last_move < 0) & (size > 0.3 * np.abs(last_move)) & (size > 1e-6)
    presses = (move * last_move > 0) & (size > 0.99 * radius)
    radius[swings] = size[swings] / 2
    radius[presses] = np.minimum(2 * radius[presses], 1.0)
