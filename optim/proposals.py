"""Which rule to try next. A proposal depends on the seed, its number and the trials told so far."""

from dataclasses import dataclass

import numpy as np
import optuna
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from abm.scenario import intercept_range
from abm.scenario.schema import Scenario
from optim import limbs
from optim.front import non_dominated
from optim.goal import Goal, Trial

LINEAR = ("slope", "intercept")

# A piecewise search starts as the linear one, and later gives every few trials to new lines.
LINEAR_TRIALS = 40
LINEAR_EVERY = 5


@dataclass(frozen=True)
class Space:
    slopes: tuple[float, float]
    intercepts_hm3: tuple[float, float]
    most_storage_hm3: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Space":
        capacity_hm3 = sum(reservoir.capacity_hm3 for reservoir in scenario.reservoirs)
        available_hm3 = max(capacity_hm3 - scenario.rule.reserved_storage_hm3, 0.0)
        return cls(scenario.rule.slope_range, intercept_range(scenario), available_hm3)

    def bounds(self, family: str) -> dict[str, tuple[float, float]]:
        bounds = {"slope": self.slopes, "intercept": self.intercepts_hm3}
        if family == "piecewise":
            bounds |= limbs.bounds(self.slopes, self.most_storage_hm3)
        return bounds


class Proposer:
    """Optuna's multiobjective TPE chooses lines; limbs are grown from rules on the front."""

    def __init__(self, space: Space, goal: Goal, seed: int) -> None:
        self._goal, self._seed = goal, seed
        self._bounds = space.bounds(goal.rule)
        self._study = optuna.create_study(directions=["maximize"] * len(goal.objectives))
        self._untold: dict[int, optuna.Trial] = {}
        self._front: list[Trial] = []

    def ask(self, number: int, stored: dict[str, float] | None = None) -> dict[str, float]:
        """The parameters of a trial. A `stored` one is replayed without the cost of sampling."""
        random = np.random.default_rng([self._seed, number])
        piecewise = self._goal.rule == "piecewise"
        if piecewise and self._front and number >= LINEAR_TRIALS and number % LINEAR_EVERY:
            if stored:
                return stored
            rules = [trial.parameters for trial in self._front]
            return limbs.vary(rules, self._points(self._front), self._bounds, random)
        if stored:
            self._study.enqueue_trial({name: stored[name] for name in LINEAR})
        # A sampler for each trial: one shared stream would start over after a resume.
        self._study.sampler = optuna.samplers.TPESampler(
            seed=int(random.integers(2**32)), multivariate=True
        )
        asked = self._study.ask({name: FloatDistribution(*self._bounds[name]) for name in LINEAR})
        self._untold[number] = asked
        return limbs.straight(asked.params, self._bounds) if piecewise else asked.params

    def tell(self, number: int, trial: Trial) -> None:
        if self._goal.rule == "piecewise" and self._goal.accepts(trial):
            rivals = [*self._front, trial]
            self._front = [rivals[row] for row in non_dominated(self._points(rivals))]
        asked = self._untold.pop(number, None)
        if asked is None:
            return
        if trial.error:
            self._study.tell(asked, state=TrialState.FAIL)
            return
        for name, violation in self._goal.violations_m(trial.scores).items():
            asked.set_constraint(name, violation)
        self._study.tell(asked, self._points([trial])[0].tolist())

    def _points(self, trials: list[Trial]) -> np.ndarray:
        return np.array([[t.scores[name] for name in self._goal.objectives] for t in trials])
