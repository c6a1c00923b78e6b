"""Finds rivals to a plan: SLSQP in rounds, each on the variables and limits that matter then."""

from functools import lru_cache

import numpy as np
from scipy.optimize import linprog, minimize

from benchmarks.reference.problem import TrueProblem

# A rival is held closer to the limits than a plan is, so that it gains nothing by passing them.
KEPT = 2e-7
STEP = 1e-8
NEAR = 0.1
ROUNDS, ITERATIONS = 5, 30


class Search:
    """Without `spells`, the rivals keep the lengths that they start with."""

    def __init__(self, problem: TrueProblem, spells: bool) -> None:
        self.problem, self.movable = problem, problem.upper > problem.lower + 1e-9
        if not spells:
            self.movable[problem.parts["lengths"]] = False

    def values(self, plans: np.ndarray) -> np.ndarray:
        """By plan: what to minimise, then the room in every limit."""
        scores = self.problem.evaluate(plans)
        return np.column_stack([-10 * scores.worth / self.problem.money, *scores.room.values()])

    def slopes(self, plan: np.ndarray, free: np.ndarray) -> np.ndarray:
        steps = np.where(plan + STEP > self.problem.upper, -STEP, STEP)
        values = self.values(np.vstack([plan, plan + np.diag(steps)[free]]))
        return (values[1:] - values[0]).T / steps[free]

    def best_from(self, start: np.ndarray) -> np.ndarray | None:
        """The best plan within the limits that the rounds meet, other than the start itself."""
        plan = start.clip(self.problem.lower, self.problem.upper)
        best, least, near = None, np.inf, np.zeros(self.values(plan[None]).size, bool)
        for _ in range(ROUNDS):
            before = self.values(plan[None])[0]
            near[1:] |= before[1:] < NEAR
            met = self._round(plan, self._worth_moving(plan, before), near)
            values = self.values(np.array(met))
            breach = -values[:, 1:].min(1, initial=0)
            costs = np.where(breach <= KEPT, values[:, 0], np.inf)
            gain = min(least, before[0] if before[1:].min() >= -KEPT else np.inf) - costs.min(
                initial=1e300
            )
            if costs.min() < least:
                best, least = met[costs.argmin()], costs.min()
            near[1:] |= values[-1, 1:] < 0
            plan = met[np.argmin(values[:, 0] + 100 * breach)]
            if abs(gain) < 1e-4 and breach[-1] <= KEPT:
                break
        return best

    def _worth_moving(self, plan: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The variables between their bounds, and those that a linear model would take off one."""
        problem, movable = self.problem, self.movable
        slopes = self.slopes(plan, movable)
        down, up = (problem.lower - plan)[movable], (problem.upper - plan)[movable]
        bounds = np.column_stack([down, up]).clip(-0.2, 0.2)
        step = linprog(slopes[0], -slopes[1:], values[1:] + KEPT, bounds=bounds).x
        free = movable.copy()
        if step is not None:
            free[movable] = (np.minimum(-down, up) > 1e-7) | (np.abs(step) > 1e-7)
        return free

    def _round(self, plan: np.ndarray, free: np.ndarray, near: np.ndarray) -> list[np.ndarray]:
        """SLSQP's path over the `free` variables, within the `near` limits."""

        def whole(x: np.ndarray) -> np.ndarray:
            moved = plan.copy()
            moved[free] = x
            return moved.clip(self.problem.lower, self.problem.upper)

        @lru_cache(1)
        def value(key: bytes) -> np.ndarray:
            return self.values(whole(np.frombuffer(key))[None])[0]

        @lru_cache(1)
        def slope(key: bytes) -> np.ndarray:
            return np.ascontiguousarray(self.slopes(whole(np.frombuffer(key)), free))

        met: list[np.ndarray] = []
        result = minimize(
            lambda x: value(x.tobytes())[0],
            plan[free],
            jac=lambda x: slope(x.tobytes())[0],
            method="SLSQP",
            bounds=np.column_stack([self.problem.lower, self.problem.upper])[free],
            constraints={
                "type": "ineq",
                "fun": lambda x: value(x.tobytes())[near] + KEPT / 4,
                "jac": lambda x: slope(x.tobytes())[near],
            },
            options={"maxiter": ITERATIONS, "ftol": 1e-7},
            callback=lambda x: met.append(whole(x)),
        )
        return [*met, whole(result.x)]


def random_start(problem: TrueProblem, ours: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Any areas and pumping, with the spells and the reservoirs of the planner's plan."""
    plan, area, share = ours.copy(), problem.parts["area"], problem.parts["share"]
    plan[area] = rng.uniform(0.05, 0.6, len(plan[area]))
    plan[area] = np.maximum(plan[area], problem.least_ha / problem.unit[area])
    plan[share] = rng.uniform(0, 0.3, len(plan[share]))
    return problem.completed(plan.clip(problem.lower, problem.upper))
