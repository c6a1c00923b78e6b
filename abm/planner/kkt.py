"""The sparse, symmetric system of a convex step's optimality conditions; see `active_set`."""

from typing import NamedTuple

import numpy as np

from abm.compiling import compiler, inlined
from abm.planner.solver_map import SolverMap

# Sums may be reordered, but infinite bounds must still compare correctly.
_REORDERED = {"reassoc", "contract"}
compiled = compiler(long_loops=True, fastmath=_REORDERED)
in_place = compiler(long_loops=True, fastmath=_REORDERED, _nrt=False)

TURNS = 40  # that an inverse follows before it is made anew; each makes the next dearer


class Layout(NamedTuple):
    """Where the system's numbers stand in the solver's data, which must end with an extra zero.

    Rows with one entry are bounds. The rest, and the variables, are the entries of the state.
    """

    # By entry: 1 for a variable or -1 for a price; the places of its curvature and its constant;
    # whether it is an inequality's price; and its first row in `entries` and that after its last.
    table: np.ndarray
    entries: np.ndarray  # of K: the column, and the place of the value
    bounds: np.ndarray  # the entry, and the places of its coefficient and its limit
    place: np.ndarray  # in the state, of each variable and then each row; -1 for a bound


def layout_of(form: SolverMap) -> Layout:
    n, m = form.variable_count, form.equalities + form.inequalities
    q_at, a_at, b_at, zero = np.cumsum([len(form.p_entries), n, len(form.a_entries), m])
    rows, columns = form.a_entries % m, form.a_entries // m
    values = a_at + np.arange(len(rows))
    general = (np.bincount(rows, minlength=m) != 1) | (np.arange(m) < form.equalities)
    inside = general[rows]
    ends = np.array([columns[inside], n + rows[inside]])
    degree = np.bincount(ends.ravel(), minlength=n + m)
    # Eliminating the least connected entries first keeps the factors sparse.
    order = np.argsort(degree, kind="stable")
    order = order[np.append(np.ones(n, bool), general)[order]]
    place = np.full(n + m, -1)
    place[order] = np.arange(len(order))

    curvature = np.full(n + m, zero)
    curvature[form.p_entries // n] = np.arange(q_at)
    whole = [
        np.repeat([1, -1], [n, m]),
        curvature,
        np.append(q_at + np.arange(n), b_at + np.arange(m)),
        np.arange(n + m) >= n + form.equalities,
    ]
    stops = degree[order].cumsum()
    table = np.column_stack([*(part[order] for part in whole), stops - degree[order], stops])
    here, there = place[ends].ravel(), place[ends[::-1]].ravel()
    entries = np.column_stack([there, np.tile(values[inside], 2)])[np.lexsort((there, here))]
    bounds = np.column_stack([place[columns], values, b_at + rows])[~inside]
    return Layout(*(np.ascontiguousarray(x, np.int64) for x in (table, entries, bounds, place)))


@compiler(fastmath=_REORDERED, _nrt=False, forceinline=True)
def times(matrix: tuple, row: int, vector: np.ndarray) -> float:
    """Most rows are so short that a call, or vector instructions, would cost more than the sum."""
    starts, places, values = matrix
    i, end, one = np.uint64(starts[row]), np.uint64(starts[row + 1]), np.uint64(1)
    even = odd = 0.0
    while i + one < end:
        even += values[i] * vector[places[i]]
        odd += values[i + one] * vector[places[i + one]]
        i += one + one
    if i < end:
        even += values[i] * vector[places[i]]
    return even + odd


@compiler(fastmath=_REORDERED)
def inverted(matrix: tuple, diagonal: np.ndarray, free: np.ndarray) -> tuple:
    """The inverse of the free entries' rows and columns: L D L', and room for `switch`.

    No pivoting is needed, as the diagonal is positive for variables and negative for prices.
    Indices are unsigned, which spares the test for those that count from the end.
    """
    starts, places, values = matrix
    kept, number, count = np.empty(len(free), np.uint32), np.empty(len(free), np.uint32), 0
    for k in range(len(free)):
        kept[count], number[k] = k, count
        count += free[k]
    # The upper triangle, row after row: its entry (a, b) is at row_at[a] + b.
    upper, row_at = np.zeros(count * (count + 1) // 2), np.empty(count, np.uint32)
    for a in range(count):
        row_at[a] = a * count - a * (a + 1) // 2
        upper[row_at[a] + a] = diagonal[kept[a]]
        for i in range(starts[kept[a]], starts[kept[a] + 1]):
            if free[places[i]] and places[i] > kept[a]:
                upper[row_at[a] + number[places[i]]] = values[i]
    ends, pivots = np.zeros(len(free) + 1, np.uint32), np.zeros(len(free))
    below, shares = np.empty(len(upper), np.uint32), np.empty(len(upper))
    used = np.uint64(0)
    for k in range(len(free)):
        if free[k]:
            a, at, first = number[k], row_at[number[k]], used
            pivots[k] = 1 / upper[at + a]
            for b in range(np.uint64(a + 1), np.uint64(count)):
                below[used], shares[used] = b, upper[at + b]
                used += np.uint64(upper[at + b] != 0)
            for i in range(first, used):
                at, share = row_at[below[i]], shares[i] * pivots[k]
                for j in range(i, used):
                    upper[at + below[j]] -= share * shares[j]
                below[i], shares[i] = kept[below[i]], share
        ends[k + 1] = used
    vectors, weights = np.empty((TURNS, len(free))), np.empty(TURNS)
    return (ends, below, shares), pivots, vectors, weights, kept[:count], np.empty_like(kept)


@in_place
def solve(inverse: tuple, turns: int, free: np.ndarray, given: np.ndarray, out: np.ndarray) -> None:
    """The inverse after so many `turns`, times `given`, most of which is zero."""
    lower, pivots, vectors, weights, kept, nonzero = inverse
    ends, below, shares = lower
    count = np.uint64(0)
    for k in range(len(out)):
        out[k], nonzero[count] = given[k] * (pivots[k] != 0), k
        count += np.uint64(given[k] != 0)
    for k in kept:
        value = out[k]
        if value != 0:
            for i in range(ends[k], ends[k + 1]):
                out[below[i]] -= shares[i] * value
    for a in range(len(kept) - 1, -1, -1):
        out[kept[a]] = out[kept[a]] * pivots[kept[a]] - times(lower, int(np.int64(kept[a])), out)
    for turn in range(0, turns, 2):  # two at a time, to pass over `out` half as often
        after = min(turn + 1, turns - 1)
        first = second = 0.0
        for i in range(count):
            first += vectors[turn, nonzero[i]] * given[nonzero[i]]
            second += vectors[after, nonzero[i]] * given[nonzero[i]]
        first, second = first * weights[turn], second * weights[after] * (after > turn)
        for k in range(len(out)):
            out[k] += first * vectors[turn, k] + second * vectors[after, k]
    for k in range(len(out)):
        out[k] *= free[k]


@inlined
def switch(
    matrix: tuple,
    inverse: tuple,
    turns: int,
    diagonal: np.ndarray,
    free: np.ndarray,
    entry: int,
    room: np.ndarray,
) -> float:
    """Free an entry, or hold a free one. The inverse gains a weight times a vector times its
    transpose; the weight is returned, and the vector is kept in the inverse."""
    (starts, places, values), vector, weights = matrix, inverse[2][turns], inverse[3]
    for k in range(len(room)):
        room[k] = free[k] and k == entry
    if not free[entry]:
        for i in range(starts[entry], starts[entry + 1]):
            room[places[i]] = -values[i] * free[places[i]]
    solve(inverse, turns, free, room, vector)
    if free[entry]:
        weights[turns] = -1 / vector[entry]
    else:
        vector[entry] = 1.0
        weights[turns] = 1 / (diagonal[entry] + times(matrix, entry, vector))
    free[entry] = not free[entry]
    return weights[turns]
