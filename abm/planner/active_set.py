"""Carries the optimum of one convex step over to the next, which spares the solver.

Most steps hold nearly the same limits as the last. With the binding limits as equations, the
optimality conditions (Karush-Kuhn-Tucker) are one linear system. The old answer solves that
system but for an error. As the error is taken away the answer moves along a straight line, until
a limit starts or stops binding, and then along another (Best's parametric method).

The problem is Clarabel's: minimise x P x / 2 + q x with A x <= b, where P is diagonal. Its state z
is x and then the rows' prices, each between two bounds. With K = [[P, A'], [A, 0]], an entry's
*pull* is that of K z + (q, -b). At the optimum an entry has no pull, or is pulled against a bound.
"""

import numpy as np

from abm.compiling import inlined
from abm.planner.kkt import TURNS, compiled, inverted, solve, switch, times

TOLERANCE = 1e-9  # on the sum of the errors
# Each round resists a change of z by this much, so that no system is singular and a tie moves
# nothing. The answer is judged without it.
INERTIA = 1e-6
FAR = 1e7  # how many times its own length a line may run on when only inertia holds it back
ROUNDS = 60
# Where many answers nearly tie, rounds wander among them, and Clarabel gets no nearer. After this
# many, an answer with this much error stands: it is a proposal, which the true relations judge.
TIED_ROUNDS, TIED = 20, 3e-7
ON_BOUND = 1e-8


@compiled
def carry_over(
    data: np.ndarray, layout: np.ndarray, entries: np.ndarray, bounds: np.ndarray, z: np.ndarray
) -> bool:
    """Turn the guess `z` into the optimum, or fail. See `kkt.Layout` for the three tables."""
    size = len(z)
    sign, bend, constant = np.empty(size), np.empty(size), np.empty(size)
    low, high = np.empty(size), np.empty(size)
    for k in range(size):
        sign[k], bend[k] = layout[k, 0], data[layout[k, 1]]
        constant[k] = sign[k] * data[layout[k, 2]]
        low[k], high[k] = 0.0 if layout[k, 3] else -np.inf, np.inf
    for i in range(len(bounds)):
        k, slope, limit = bounds[i, 0], data[bounds[i, 1]], data[bounds[i, 2]]
        if slope > 0:
            high[k] = min(high[k], limit / slope)
        elif slope < 0:
            low[k] = max(low[k], limit / slope)
        elif limit < 0:
            return False
    free = np.empty(size, np.bool_)
    for k in range(size):
        if low[k] > high[k] + TOLERANCE:
            return False
        high[k] = max(low[k], high[k])
        free[k] = low[k] + ON_BOUND < z[k] < high[k] - ON_BOUND
        if not free[k]:
            z[k] = low[k] if z[k] <= low[k] + ON_BOUND else high[k]

    # K without its diagonal, its zeros, and the rows of entries that cannot move.
    starts, places = np.zeros(size + 1, np.uint32), np.empty(len(entries), np.uint32)
    values, count = np.empty(len(entries)), 0
    for k in range(size):
        for i in range(layout[k, 4], layout[k, 5] if low[k] < high[k] else 0):
            j, value = entries[i, 0], data[entries[i, 1]]
            if low[j] == high[j]:
                constant[k] += value * z[j]
            elif value != 0:
                places[count], values[count] = j, value
                count += 1
        starts[k + 1] = count
    matrix = starts, places, values

    pull, diagonal, last = np.empty(size), np.empty(size), np.inf
    for k in range(size):
        diagonal[k] = bend[k] + sign[k] * INERTIA
    inverse, turns = inverted(matrix, diagonal, free), int(np.int64(0))
    for done in range(ROUNDS):
        error = 0.0
        for k in range(size):
            pull[k] = constant[k] + bend[k] * z[k] + times(matrix, k, z)
            uphill = sign[k] * pull[k]
            if not ((z[k] == low[k] and uphill > 0) or (z[k] == high[k] and uphill < 0)):
                error += abs(uphill)
        if error <= (TOLERANCE if done < TIED_ROUNDS else TIED):
            return True
        if turns == TURNS:
            inverse, turns = inverted(matrix, diagonal, free), 0
        # An error that a round without a turn did not lessen is one that only inertia holds back.
        reach, before = FAR if error > 0.9 * last else 1.0, turns
        turns = _follow(matrix, inverse, turns, diagonal, low, high, free, z, pull, reach)
        if reach == FAR and turns == before:
            return False
        last = error if turns == before else np.inf
    return False


@inlined
def _follow(
    matrix: tuple,
    inverse: tuple,
    turns: int,
    diagonal: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    free: np.ndarray,
    z: np.ndarray,
    pull: np.ndarray,
    reach: float,
) -> int:
    """Take the error out of `pull`, turning wherever an entry meets a bound or leaves one.

    The first line may be `reach` times as long as that needs. Returns the new count of `turns`.
    """
    size, left = len(z), reach
    given, move, rise = np.zeros(size), np.zeros(size), np.zeros(size)
    for k in range(size):
        inward = diagonal[k] if z[k] == low[k] else -diagonal[k]
        if free[k]:
            given[k], pull[k] = -pull[k], 0.0
        elif low[k] < high[k] and inward * pull[k] < 0:
            # Unequal shares keep the entries from all leaving their bounds at once.
            rise[k] = pull[k] * (1.2 + (k * 0.618034) % 1)
            pull[k] -= rise[k]
    solve(inverse, turns, free, given, move)
    for k in range(size):
        if not free[k]:
            rise[k] += times(matrix, k, move)

    while turns < TURNS:
        length, j = left, int(np.int64(-1))  # a literal would be compiled for anew
        for k in range(size):
            if free[k]:
                room = (high[k] if move[k] > 0 else low[k]) - z[k]
                if abs(room) < length * abs(move[k]):
                    length, j = max(room / move[k], 0.0), k
            elif low[k] < high[k]:
                inward = 1.0 if (diagonal[k] > 0) == (z[k] == low[k]) else -1.0
                if inward * (pull[k] + length * rise[k]) < -TOLERANCE / size:
                    length, j = max(-pull[k] / rise[k], 0.0), k
        for k in range(size):
            z[k] = min(max(z[k] + length * move[k], low[k]), high[k])
            pull[k] += length * rise[k]
        if j < 0:
            break
        if free[j]:
            z[j] = high[j] if move[j] > 0 else low[j]
        weight, vector = switch(matrix, inverse, turns, diagonal, free, j, given), inverse[2][turns]
        step = weight * (-rise[j] if free[j] else move[j])
        for k in range(size):
            if free[k]:
                move[k] += step * vector[k]
            else:
                rise[k] += step * times(matrix, k, vector)
        pull[j], rise[j], move[j] = (0.0, 0.0, move[j]) if free[j] else (0.0, step, 0.0)
        left, turns = max(min(left, 1.0) - length, 0.0), turns + 1
    return turns
