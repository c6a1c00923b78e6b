"""Proves that the limits which bind a guess also bind the optimum, which spares the solver.

Most years hold the same limits as their reference plan. With those limits as equations the
optimum is one small linear system, and the optimality conditions (Karush-Kuhn-Tucker) then show
whether it is the optimum of the whole problem. Limits that fail them are exchanged a few times.

The problem is Clarabel's: minimise x P x / 2 + q x with A x <= b, where P is diagonal and the
first rows are equations.
"""

import numpy as np

from abm.compiling import compiled

EXCHANGES = 8
TOLERANCE = 1e-10
# A limit is tried as binding if the guess comes this near to it.
NEAR = 1e-3
# A price under this leaves the optimum in doubt: among ties, the solver's choice stands.
TIE = 1e-8
LOW, FREE, HIGH = -1, 0, 1


@compiled
def prove(data: np.ndarray, places: np.ndarray, sizes: np.ndarray, x: np.ndarray) -> bool:
    """Turn the guess `x` into the only optimum, or fail.

    `data` is the entries of P, q, A and b. `places` has each entry's row, its column, and for b
    the row's number among the general rows, or -1 for a bound. `sizes` has the ends of P, q and A
    in `data`, and the numbers of equations and of general rows.
    """
    p_end, q_end, a_end, equations, count = sizes
    bend, q, b = np.zeros(len(x)), data[p_end:q_end], data[a_end:]
    for i in range(p_end):
        bend[places[i, 1]] = data[i]
    low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    rows, limit, prices = np.zeros((count, len(x))), np.zeros(count), np.zeros(count)
    for i in range(q_end, a_end):
        row, j = places[i, 0], places[i, 1]
        general = places[a_end + row, 2]
        if general >= 0:
            rows[general, j], limit[general] = data[i], b[row]
        elif data[i] > 0:
            high[j] = min(high[j], b[row] / data[i])
        elif data[i] < 0:
            low[j] = max(low[j], b[row] / data[i])
        elif b[row] < 0:
            return False

    side, binds = np.zeros(len(x), np.int64), np.zeros(count, np.bool_)
    for j in range(len(x)):
        side[j] = LOW if x[j] <= low[j] + 1e-7 else HIGH if x[j] >= high[j] - 1e-7 else FREE
    for i in range(count):
        binds[i] = i < equations or _dot(rows[i], x) > limit[i] - NEAR
    for _ in range(EXCHANGES):
        for j in range(len(x)):
            x[j] = low[j] if side[j] == LOW else high[j] if side[j] == HIGH else 0.0
        for i in range(count):  # a row with nothing free in it can only be checked
            binds[i] &= _any(rows[i], side == FREE) or _dot(rows[i], x) > limit[i] + TOLERANCE
        if not _solve_equations(bend, q, rows, limit, side, binds, x, prices):
            return False
        changed = tied = False
        for j in range(len(x)):
            slope = bend[j] * x[j] + q[j]
            for i in range(count):
                slope += prices[i] * rows[i, j]
            was, room = side[j], high[j] > low[j] + TOLERANCE
            if was == FREE:
                side[j] = (
                    LOW
                    if x[j] < low[j] - TOLERANCE
                    else HIGH
                    if x[j] > high[j] + TOLERANCE
                    else FREE
                )
            elif room and was * slope > TOLERANCE:
                side[j] = FREE
            changed |= side[j] != was
            tied |= was != FREE and room and bend[j] == 0 and abs(slope) < TIE
        for i in range(count):
            was, excess = binds[i], _dot(rows[i], x) - limit[i]
            if i < equations:
                binds[i] = was or abs(excess) > TOLERANCE
            else:
                binds[i] = prices[i] > -TOLERANCE if was else excess > TOLERANCE
                tied |= was and prices[i] < TIE and _any(rows[i], (side == FREE) & (bend < TIE))
            changed |= binds[i] != was
        if not changed:
            return not tied
    return False


@compiled
def _solve_equations(
    bend: np.ndarray,
    q: np.ndarray,
    rows: np.ndarray,
    limit: np.ndarray,
    side: np.ndarray,
    binds: np.ndarray,
    x: np.ndarray,
    prices: np.ndarray,
) -> bool:
    """The free part of `x` and the prices, with the binding rows as equations.

    A free variable with curvature follows from the prices; the others are unknowns beside them.
    """
    held = np.flatnonzero(binds)
    flat = np.flatnonzero((side == FREE) & (bend < TIE))
    size = len(held) + len(flat)
    system = np.zeros((size, size + 1))
    for a, i in enumerate(held):
        system[a, size] = limit[i] - _dot(rows[i], x)
        for j in range(len(x)):
            if side[j] == FREE and bend[j] >= TIE and rows[i, j] != 0:
                system[a, size] += rows[i, j] * q[j] / bend[j]
                for c, k in enumerate(held):
                    system[a, c] -= rows[i, j] * rows[k, j] / bend[j]
        for c, k in enumerate(flat):
            system[a, len(held) + c] = system[len(held) + c, a] = rows[i, k]
    for c, k in enumerate(flat):
        system[len(held) + c, len(held) + c], system[len(held) + c, size] = bend[k], -q[k]
    if not _eliminate(system):
        return False
    prices[:] = 0.0
    for a, i in enumerate(held):
        prices[i] = system[a, size]
    for j in range(len(x)):
        if side[j] == FREE and bend[j] >= TIE:
            x[j] = -(q[j] + _dot(prices, rows[:, j])) / bend[j]
    for c, k in enumerate(flat):
        x[k] = system[len(held) + c, size]
    return True


@compiled
def _eliminate(system: np.ndarray) -> bool:
    """Gauss-Jordan elimination with pivoting. The last column becomes the solution."""
    size = len(system)
    for a in range(size):
        best = a
        for c in range(a, size):
            best = c if abs(system[c, a]) > abs(system[best, a]) else best
        pivot = system[best, a]
        if abs(pivot) < 1e-9:
            return False
        for k in range(a, size + 1):
            system[best, k], system[a, k] = system[a, k], system[best, k]
            system[a, k] /= pivot
        for c in range(size):
            factor = system[c, a]
            if c != a and factor != 0:
                for k in range(a, size + 1):
                    system[c, k] -= factor * system[a, k]
    return True


@compiled
def _any(row: np.ndarray, among: np.ndarray) -> bool:
    for j in range(len(row)):  # noqa: SIM110
        if among[j] and row[j] != 0:
            return True
    return False


@compiled
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total
