"""Which rule to try next. A proposal depends on the seed, its number and the trials told so far."""

import numpy as np
import optuna
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from abm.rules import LIMBS
from optim import variation
from optim.front import non_dominated
from optim.goal import Goal, Trial
from optim.space import Space

# The first trials are the flattest rules, where the front's sustainable end tends to lie, and the
# most generous one. A sampler seldom lands on such edges.
FLAT_TRIALS = 8
# TPE proposes the trials up to the first number and one in every few after; others vary the front.
TPE_TRIALS, TPE_EVERY = 24, 3
# A piecewise search begins with so many trials of the linear search. Until the lines have settled,
# a trial spent on a limb gains less than one spent on a line.
LINEAR_TRIALS = 100


class Proposer:
    """Optuna's multiobjective TPE chooses lines; variations of the front refine and bend them."""

    def __init__(self, space: Space, goal: Goal, seed: int) -> None:
        self._space, self._goal, self._seed = space, goal, seed
        self._bounds = space.bounds
        self._study = optuna.create_study(directions=["maximize"] * len(goal.objectives))
        self._untold: dict[int, optuna.Trial] = {}
        self._front: list[Trial] = []

    def ask(self, number: int, stored: dict[str, float] | None = None) -> dict[str, float]:
        """The parameters of a trial. A `stored` one is replayed without the cost of sampling."""
        random = np.random.default_rng([self._seed, number])
        piecewise = self._goal.rule == "piecewise"
        varied = bool(self._front) and number >= TPE_TRIALS and number % TPE_EVERY != 0
        if varied and piecewise and number >= LINEAR_TRIALS:
            return stored or self._vary(self._bounds, random)
        lines = {name: pair for name, pair in self._bounds.items() if name not in LIMBS}
        if line := stored or (self._vary(lines, random) if varied else self._edge(number, random)):
            self._study.enqueue_trial({name: line[name] for name in lines if name in line})
        else:
            # A sampler for each trial: one shared stream would start over after a resume.
            seed = int(random.integers(2**32))
            self._study.sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True)
        asked = self._study.ask({name: FloatDistribution(*pair) for name, pair in lines.items()})
        self._untold[number] = asked
        return variation.straight(asked.params, self._bounds) if piecewise else asked.params

    def tell(self, number: int, trial: Trial) -> None:
        if self._goal.accepts(trial):
            rivals = [trial, *self._front]  # an equal takes over, so the front can cross plateaus
            self._front = [rivals[row] for row in non_dominated(self._points(rivals))]
        asked = self._untold.pop(number, None)
        if asked is None:
            return
        if trial.error:
            self._study.tell(asked, state=TrialState.FAIL)
            return
        for name, violation in self._goal.violations(trial.scores).items():
            asked.set_constraint(name, violation)
        self._study.tell(asked, self._points([trial])[0].tolist())

    def _edge(self, number: int, random: np.random.Generator) -> dict[str, float] | None:
        (flattest, steepest), (least, most) = self._bounds["slope"], self._bounds["intercept"]
        if number < FLAT_TRIALS:
            share = (number + random.random()) / FLAT_TRIALS
            return {"slope": flattest, "intercept": least + share * (most - least)}
        return {"slope": steepest, "intercept": most} if number == FLAT_TRIALS else None

    def _vary(self, bounds: variation.Bounds, random: np.random.Generator) -> dict[str, float]:
        rules = [trial.parameters for trial in self._front]
        points = self._points(self._front)
        return variation.vary(rules, points, bounds, self._space.most_storage_hm3, random)

    def _points(self, trials: list[Trial]) -> np.ndarray:
        return np.array([self._goal.points(trial.scores) for trial in trials])
