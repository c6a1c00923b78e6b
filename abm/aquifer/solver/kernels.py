"""Compiled loops: the boundary law, and a fast solver for confined models.

They share a file because Numba's cache notices changes only in a function's own file. Loops
run over slices from zero, which lets the compiler use vector instructions.
"""

import numpy as np

from abm.compiling import compiler

# Sums may be reordered, but infinite limits must still compare correctly.
_compiled = compiler(fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")

MAX_NEWTON_STEPS = 30
MAX_CG_STEPS = 400
WORK_ROWS = 5
# The residual along a correction is the downhill slope of the flow's energy. A correction is
# halved while it ends going uphill by more than this share of its first slope, or else heads
# could jump back and forth across a ramp for ever.
OVERSHOOT = 0.25


@_compiled
def ramp_flows(
    heads: np.ndarray, cells: np.ndarray, table: np.ndarray, inflow: np.ndarray, slope: np.ndarray
) -> None:
    """Fill in each ramp's inflow, and how fast that falls as the head rises.

    The rows of `table` are the fields of `Ramps`: conductance, level, low, high and smooth.
    """
    for k in range(cells.size):
        conductance, low, high = table[0, k], table[2, k], table[3, k]
        head = heads[cells[k]]
        held = min(max(head, low), high)
        slope[k] = conductance if held == head else 0.0
        if table[4, k]:
            share = (held - low) / (high - low)
            held = low + (high - low) * share * share * (3 - 2 * share)
            slope[k] *= 6 * share * (1 - share)
        inflow[k] = conductance * (table[1, k] - held)


@_compiled
def in_and_out(flows: np.ndarray) -> tuple[float, float]:
    """The sums of the positive flows and of the negative ones, both as positive numbers."""
    net = gross = 0.0
    for k in range(flows.size):
        net += flows[k]
        gross += abs(flows[k])
    return max(gross + net, 0.0) / 2, max(gross - net, 0.0) / 2


@_compiled
def _outflow(
    faces: np.ndarray, diagonal: np.ndarray, padded: np.ndarray, columns: int, out: np.ndarray
) -> None:
    """The matrix times a vector that has a layer of zeros at either end.

    The rows of `faces` hold each cell's conductance to the east, to the south and downward,
    after a layer of zeros.
    """
    plane = (padded.size - out.size) // 2
    east, south, down = faces[0, plane:], faces[1, plane:], faces[2, plane:]
    west, north, up = faces[0, plane - 1 :], faces[1, plane - columns :], faces[2]
    here, below = padded[plane:], padded[2 * plane :]
    right, left = padded[plane + 1 :], padded[plane - 1 :]
    front, back = padded[plane + columns :], padded[plane - columns :]
    for k in range(out.size):
        out[k] = (
            diagonal[k] * here[k]
            - (east[k] * right[k] + west[k] * left[k])
            - (south[k] * front[k] + north[k] * back[k])
            - (down[k] * below[k] + up[k] * padded[k])
        )


@_compiled
def _dot(one: np.ndarray, other: np.ndarray) -> np.float32:
    total = np.float32(0)
    for k in range(one.size):
        total += one[k] * other[k]
    return total


@_compiled
def _solve_columns(
    down: np.ndarray, pivots: np.ndarray, right: np.ndarray, plane: int, out: np.ndarray
) -> None:
    """Solve every vertical column of cells as if it had no neighbours, a layer at a time."""
    for k in range(plane):
        out[k] = pivots[k] * right[k]
    for start in range(plane, right.size, plane):
        link, above = down[start - plane :], out[start - plane :]
        pivot, given, here = pivots[start:], right[start:], out[start:]
        for k in range(plane):
            here[k] = pivot[k] * (given[k] + link[k] * above[k])
    for start in range(right.size - 2 * plane, -1, -plane):
        link, pivot, here, below = down[start:], pivots[start:], out[start:], out[start + plane :]
        for k in range(plane):
            here[k] += pivot[k] * link[k] * below[k]


@_compiled
def _conjugate_gradients(
    faces: np.ndarray,
    diagonal: np.ndarray,
    free: np.ndarray,
    columns: int,
    reduction: float,
    work: np.ndarray,
    direction: np.ndarray,
) -> int:
    """Solve for `work[1]`, given the right side in `work[0]`. Returns the steps taken."""
    size = free.size
    plane = (direction.size - size) // 2
    residual, solution, pivots, guess, image = work[0], work[1], work[2], work[3], work[4]
    down, inner = faces[2, plane:], direction[plane : plane + size]
    for k in range(plane):
        pivots[k] = free[k] / diagonal[k]
    for start in range(plane, size, plane):
        link, above, pivot = down[start - plane :], pivots[start - plane :], pivots[start:]
        mask, own = free[start:], diagonal[start:]
        for k in range(plane):
            pivot[k] = mask[k] / (own[k] - link[k] * above[k] * link[k] + (1 - mask[k]) * own[k])
    for k in range(size):
        solution[k] = inner[k] = 0
    last, goal = np.float32(1), np.float32(0)
    for step in range(MAX_CG_STEPS):
        _solve_columns(down, pivots, residual, plane, guess)
        now = _dot(residual, guess)
        if step == 0:
            goal = now * np.float32(reduction * reduction)
        if not now > goal:
            return step
        keep, last = now / last, now
        for k in range(size):
            inner[k] = guess[k] + keep * inner[k]
        _outflow(faces, diagonal, direction, columns, image)
        length = now / _dot(inner, image)
        for k in range(size):
            solution[k] += length * inner[k]
            residual[k] -= length * image[k]
    return MAX_CG_STEPS


@_compiled
def solve_confined(
    padded_heads: np.ndarray,
    supply: np.ndarray,
    diagonal: np.ndarray,
    faces: np.ndarray,
    faces32: np.ndarray,
    free32: np.ndarray,
    columns: int,
    cells: np.ndarray,
    table: np.ndarray,
    tolerance: float,
) -> int:
    """Newton steps on outflow(heads) = supply + ramps(heads), in place.

    Corrections are found roughly and in single precision; residuals are exact. It ends when no
    free cell's residual exceeds `tolerance` times its diagonal, and returns the number of
    conjugate-gradient steps in all, or -1 if it stalls.
    """
    size = supply.size
    heads = padded_heads[(padded_heads.size - size) // 2 :]
    residual, inflow = np.empty(size), np.empty(cells.size)
    slope, last_slope = np.empty(cells.size), np.zeros(cells.size)
    work = np.empty((WORK_ROWS + 1, size), np.float32)
    direction = np.zeros(padded_heads.size, np.float32)
    right, correction, jacobian = work[0], work[1], work[WORK_ROWS]
    total, stride, descent = 0, 0.0, 0.0
    for _ in range(MAX_NEWTON_STEPS):
        _outflow(faces, diagonal, padded_heads, columns, residual)
        ramp_flows(heads, cells, table, inflow, slope)
        for k in range(size):
            jacobian[k] = diagonal[k]
        switched = 0
        for k in range(cells.size):
            residual[cells[k]] -= inflow[k]
            jacobian[cells[k]] += slope[k]
            switched += slope[k] != last_slope[k]
            last_slope[k] = slope[k]
        unsettled, onward = 0, 0.0
        for k in range(size):
            residual[k] = (supply[k] - residual[k]) * free32[k]
            unsettled += not abs(residual[k]) <= tolerance * diagonal[k]
        if not unsettled:
            return total
        if stride:
            for k in range(size):
                onward += residual[k] * correction[k]
        if onward < -OVERSHOOT * descent:
            stride /= 2
            for k in range(size):
                heads[k] -= stride * correction[k]
            continue
        squares = weights = 0.0
        for k in range(size):
            squares += residual[k] * residual[k]
            weights += diagonal[k] * diagonal[k]
        stride = (squares / weights) ** 0.5
        for k in range(size):
            right[k] = residual[k] * (1 / stride)
        # Precision is wasted while drains are still switching.
        reduction = min(max(0.1 * tolerance / stride, 0.05 if switched else 1e-4), 0.1)
        steps = _conjugate_gradients(faces32, jacobian, free32, columns, reduction, work, direction)
        if steps == MAX_CG_STEPS or steps == 0:
            return -1
        total += steps
        descent = 0.0
        for k in range(size):
            heads[k] += stride * correction[k]
            descent += residual[k] * correction[k]
    return -1
