"""Sequential convex steps: linearise about the plan, solve, move, until the plan settles."""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.planner import trust
from abm.planner.answers import answer_of, with_usual_volumes
from abm.planner.blocks import Block, joined
from abm.planner.candidate import Candidate
from abm.planner.compiled import Values
from abm.planner.repair import repaired
from abm.planner.solvers import Answer, StepSolver
from abm.planner.spell_prices import shortage_pays
from abm.planner.tangents import Tangents
from abm.planner.year import Year

MAX_STEPS = 150
# A plan has settled when a step changes its value by less than this share.
SETTLED = 1e-5
# Spells leave many plans nearly tied, so they allow this many times as much.
WITH_SPELLS = 10.0
EXACT = 1e-9  # in money scales
CURVED = Block.TOP_UP | Block.LEACHING | Block.CANAL_SUPPLY
# Free steps usually converge within this many; the trust region is for those that swing.
FREE_STEPS = 3
# After this many, only steps that gain are taken.
BOLD_STEPS = 30
LEAST_RADIUS = 1e-4
# Water is linear in the spells' lengths, so careful steps may move those this many times as far.
LENGTHS_WIDER = 10.0
# Bold steps that gain nothing this many times in a row have gone as far as they will.
PATIENCE = 3
FAINT = 10.0  # if the model ends within this many times a change that counts as none
BREACH_PRICE = 30.0  # in money scales per water scale


@dataclass(frozen=True)
class Outcome:
    point: Candidate
    blocks: Block
    converged: bool
    steps: int
    retries: int
    radius: np.ndarray  # of the last trust region
    answer: Answer | None  # to the last step


def crop_mix(point: Candidate) -> tuple[int, ...]:
    """What tells optima apart: each crop is at its least (-1), at its most (1) or between (0)."""
    scales = point.year.scales
    least = (point.year.minimum_ha * scales.inverse[scales.area]).tolist()
    return tuple(
        -1 if area < low + 1e-4 else int(area > 1 - 1e-4)
        for area, low in zip(point.scaled.tolist(), least, strict=False)
    )


def improve(
    solver: StepSolver,
    point: Candidate,
    blocks: Block,
    near: Answer | None = None,
    known: Container[tuple[int, ...]] = (),
    rival: Candidate | None = None,
) -> Outcome:
    """The local optimum near `point`. The answer to a like step, `near`, only saves time.

    Steps are given up once they reach a `known` crop mix, or promise no more than a `rival` has.
    """
    search = _Search(solver, point, blocks, near)
    converged = search.boldly(known, rival)
    if converged is None:
        converged = search.carefully()
    return search.outcome(converged)


def climb(solver: StepSolver, point: Candidate, blocks: Block, near: Answer | None) -> Outcome:
    """The nearest local optimum to a plan within the limits, which free steps might leap over."""
    search = _Search(solver, point, blocks, near)
    return search.outcome(search.carefully())


class _Step(NamedTuple):
    trial: Candidate
    predicted: float  # its value in the convex model
    primal: Values
    excess: bool  # whether no step within the trust region could keep the limits


class _Search:
    def __init__(
        self, solver: StepSolver, point: Candidate, blocks: Block, near: Answer | None
    ) -> None:
        self._solver, self.point, self.blocks, self._near = solver, point, blocks, near
        self.radius = np.ones(
            len(point.scaled) + point.year.has_dams * point.year.no_transfers.size
        )
        self.steps = self.retries = 0

    def outcome(self, converged: bool) -> Outcome:
        found = converged, self.steps, self.retries, self.radius, self._near
        return Outcome(self.point, self.blocks, *found)

    def boldly(self, known: Container[tuple[int, ...]], rival: Candidate | None) -> bool | None:
        """Take every step, even past the limits. Returns whether they settled; None if unsure."""
        before, best, stalls = self.point, None, 0
        if self.point.feasible and self.point.fits_the_land():
            best = self.point
        for moves in range(1, BOLD_STEPS + 1):
            step, point = self._step(), self.point
            self.point = trial = step.trial
            if known and crop_mix(trial) in known:
                return False
            slack = _slack(trial, self.blocks)
            money = trial.year.scales.money
            if rival and trial.feasible and trial.merit > rival.merit + slack:
                rival = None
            if rival and moves > 1 and not _may_beat(rival, step, slack):
                return False
            settled = _settled(point, trial, step.predicted, slack)
            if trial.feasible and (settled or (moves == 1 and _was_exact(step, self.blocks))):
                if best and best.feasible and best.merit > trial.merit + FAINT * slack:
                    break  # the steps leapt from a better optimum
                return True
            gain = np.inf if best is None else _standing(trial) - _standing(best)
            best = trial if best is None or gain > 0 else best
            stalls = 0 if gain > slack else stalls + 1
            stuck = stalls >= PATIENCE and abs(step.predicted - best.value) < FAINT * slack * money
            if Block.SHORTAGE in self.blocks and not best.water.is_usual and (settled or stuck):
                self.point = repaired(best)
                if self.point.feasible and self.point.merit > best.merit - PATIENCE * slack:
                    return True
                self.point = trial
            hoped = (step.predicted - point.value) / money
            if step.excess or (not settled and 0 < hoped < gain / 0.7):
                self.radius = np.minimum(3 * self.radius, 1.0)
            elif moves >= FREE_STEPS:
                trust.adapt(self.radius, before, point, trial)
            if (settled or stalls >= PATIENCE) and not step.excess and Block.TOP_UP in self.blocks:
                trust.close_in(self.radius, point, trial, step.primal)
            before = point
        self.point = max(map(repaired, (self.point, best or self.point)), key=_rank)
        return None

    def carefully(self) -> bool:
        """From a plan within the limits, take only steps that gain once within them too."""
        radius, money = 0.1, self.point.year.scales.money
        widths = np.ones(len(self.radius))
        widths[self.point.year.scales.lengths] = LENGTHS_WIDER
        while self.steps < MAX_STEPS:
            self.radius, point = np.minimum(radius * widths, 1.0), self.point
            self.blocks = joined(self.blocks, point.broken)
            step = self._step()
            trial, hoped = repaired(step.trial), (step.predicted - point.value) / money
            self.point = max(point, trial, key=_rank)
            slack = _slack(point, self.blocks)
            if _settled(point, trial, step.predicted, slack) or radius < LEAST_RADIUS:
                return self.point.feasible
            gained = self.point.merit - point.merit
            used = min(radius, np.max(np.abs(step.trial.position - point.position) / widths))
            radius = min(2 * radius, 1.0) if gained > max(hoped / 2, 0) else used / 3
        return False

    def _step(self) -> _Step:
        """One convex step, tried again with every block that it turns out to need."""
        point, year = self.point, self.point.year
        while True:
            self.steps += 1
            blocks = self.blocks
            tangents = Tangents(point, blocks, self.radius)
            answer = self._solver.solve(
                blocks, tangents.values, self._near, hasty=Block.TOP_UP in blocks
            )
            self._near = answer or self._near
            if Block.SHORTAGE not in blocks and _may_go_short(tangents, answer, blocks, year):
                self.blocks = joined(blocks, Block.SHORTAGE)
                continue
            excess = False
            if answer is None:
                answer = self._solver.solve(blocks | Block.EXCESS, tangents.values, self._near)
                assert answer is not None
                self._near, excess = answer, bool(answer.primal["excess"] > 1e-9)
            self.retries += answer.retries
            decision, timing = answer_of(year, answer.primal)
            trial = point.moved(with_usual_volumes(point, decision, blocks), timing)
            if not trial.broken & ~blocks:
                predicted = tangents.predicted_value(decision, timing.short_hm3)
                return _Step(trial, predicted, answer.primal, excess)
            self.blocks = joined(blocks, trial.broken)


def _may_beat(rival: Candidate, step: _Step, slack: float) -> bool:
    hope = step.predicted / rival.year.scales.money - min(step.trial.penalty, rival.penalty)
    return not rival.feasible or hope >= rival.merit + slack


def _was_exact(step: _Step, blocks: Block) -> bool:
    """Whether its limits were linear, and it foresaw its value."""
    year = step.trial.year
    if year.basin.has_wetted_beds or blocks & CURVED:
        return False
    return abs(step.predicted - step.trial.value) <= EXACT * year.scales.money


def _may_go_short(tangents: Tangents, answer: Answer | None, blocks: Block, year: Year) -> bool:
    if answer is None:
        return bool(blocks & Block.TOP_UP or year.least_ha.any())
    return Block.TOP_UP in blocks and shortage_pays(tangents, answer.duals)


def _slack(plan: Candidate, blocks: Block) -> float:
    """The change, in money scales, that counts as none."""
    share = SETTLED * WITH_SPELLS ** (Block.TOP_UP in blocks)
    size = abs(plan.value)
    if Block.SHORTAGE in blocks:  # in a drought, calibrated costs can dwarf the profit
        size = min(size, 3 * abs(plan.profit))
    return share * max(size / plan.year.scales.money, 0.01)


def _settled(point: Candidate, trial: Candidate, predicted: float, slack: float) -> bool:
    change = max(abs(predicted - point.value), abs(trial.value - point.value))
    calm = abs(trial.penalty - point.penalty) <= max(slack, SETTLED * max(trial.penalty, 1.0))
    return calm and change <= slack * point.year.scales.money


def _standing(plan: Candidate) -> float:
    """Its merit, after a rough price for the limits that it breaks."""
    return plan.merit - BREACH_PRICE * max(plan.breach, 0.0)


def _rank(plan: Candidate) -> tuple[bool, float]:
    return plan.feasible, plan.merit
