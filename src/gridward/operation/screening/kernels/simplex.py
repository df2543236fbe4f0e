"""A dense dual simplex method with a long-step ratio test, for LPs with many bounded variables and a few rows.

Row i reads matrix[i] · injections + offset[i] = activity[i]. Nothing here is trusted: `redispatch` checks each answer.
"""

import numpy as np

from gridward.operation.screening.kernels.arrays import RATIO_BLOCK, Simplex
from gridward.operation.screening.kernels.jit import kernel
from gridward.operation.screening.kernels.power_flow import add_scaled, dot, fill

FEASIBLE_MW = 1e-9
_SMALLEST_PIVOT = 1e-9


@kernel
def rest_at(points: np.ndarray, slopes: np.ndarray, value: float) -> tuple[float, float]:
    """The slopes below and above a variable that rests at an end of one of its pieces."""
    below, above = -np.inf, np.inf
    for piece in range(3):
        if points[piece] < value:
            below = slopes[piece]
        if points[3 - piece] > value:
            above = slopes[2 - piece]
    return below, above


@kernel
def add_row(lp: Simplex, monitored: int, offset: float, soft: float, hard: float, strain: float) -> None:
    """Take in the next row of the matrix. Its activity costs `strain` beyond ±soft, and stays within ±hard."""
    row, buses = lp.rows[0], lp.matrix.shape[1]
    variable, inverse = buses + row, lp.inverse[row, : row + 1]
    fill(inverse, 0.0)
    for i in range(row):
        lp.inverse[i, row] = 0.0
        if lp.basic[i] < buses:
            add_scaled(inverse, lp.matrix[row, lp.basic[i]], lp.inverse[i, :row])
    inverse[row] = -1.0
    points, slopes = lp.points[variable], lp.slopes[variable]
    points[0], points[1], points[2], points[3] = -hard, -soft, soft, hard
    slopes[0], slopes[1], slopes[2] = -strain, 0.0, strain
    lp.value[variable], lp.dual[variable] = dot(lp.matrix[row], lp.value) + offset, 0.0
    lp.slope_below[variable], lp.slope_above[variable] = -np.inf, np.inf
    lp.basic[row], lp.piece[row], lp.offset[row], lp.monitored[row] = variable, 1, offset, monitored
    lp.rows[0] = row + 1


@kernel
def optimise(lp: Simplex) -> bool:
    """Pivot until every basic variable is within its piece. False if the LP is infeasible or the method stalls."""
    rows = lp.rows[0]
    for _ in range(100 + 30 * rows):
        leaving, steepest, excess = rows, 0.0, 0.0
        for i in range(rows):
            variable, piece = lp.basic[i], lp.piece[i]
            value = lp.value[variable]
            beyond = value - min(max(value, lp.points[variable, piece]), lp.points[variable, piece + 1])
            if abs(beyond) > FEASIBLE_MW:
                steepness = beyond * beyond / dot(lp.inverse[i, :rows], lp.inverse[i, :rows])
                if steepness > steepest:
                    leaving, steepest, excess = i, steepness, beyond
        if leaving == rows:
            return True
        if not _pivot(lp, leaving, excess):
            break
    return False


@kernel
def _ratio(direction: float, dual: float, below: float, above: float) -> float:
    ratio = ((above if direction > 0 else below) - dual) / direction
    return ratio if abs(direction) > _SMALLEST_PIVOT else np.inf


@kernel
def _least(values: np.ndarray) -> int:
    best, least = 0, np.inf
    for i in range(len(values)):
        if values[i] < least:
            best, least = i, values[i]
    return best


@kernel
def _add_column(target: np.ndarray, factor: float, matrix: np.ndarray, variable: int) -> None:
    if variable >= matrix.shape[1]:
        target[variable - matrix.shape[1]] -= factor
    else:
        for i in range(len(target)):
            target[i] += factor * matrix[i, variable]


@kernel
def _pivot(lp: Simplex, leaving: int, excess: float) -> bool:
    """Move the duals until the variables that they push over whole pieces, and one more, take up the excess."""
    rows, buses = lp.rows[0], lp.matrix.shape[1]
    count = buses + rows
    direction, ratio, dual, below, above = (
        lp.direction,
        lp.ratio[:count],
        lp.dual,
        lp.slope_below,
        lp.slope_above,
    )
    moved, entering, column = lp.columns[0, :rows], lp.columns[1, :rows], lp.columns[2, :rows]
    fill(direction[:buses], 0.0)
    for i in range(rows):
        weight = lp.inverse[leaving, i] if excess > 0 else -lp.inverse[leaving, i]
        direction[buses + i], moved[i], entering[i] = -weight, 0.0, 0.0
        if weight != 0:
            add_scaled(direction, weight, lp.matrix[i])
    j = lp.basic[leaving]
    lp.value[j] = lp.points[j, lp.piece[leaving] + (excess > 0)]
    below[j], above[j] = rest_at(lp.points[j], lp.slopes[j], lp.value[j])
    _add_column(moved, -excess, lp.matrix, j)
    for i in range(count):
        ratio[i] = _ratio(direction[i], dual[i], below[i], above[i])
    least = lp.least_ratio[: (count - 1) // RATIO_BLOCK + 1]
    for block in range(len(least)):
        ratios = ratio[block * RATIO_BLOCK : (block + 1) * RATIO_BLOCK]
        least[block] = ratios[_least(ratios)]
    left = abs(excess)
    while True:
        block = _least(least)
        ratios = ratio[block * RATIO_BLOCK : (block + 1) * RATIO_BLOCK]
        j = block * RATIO_BLOCK + _least(ratios)
        if not ratio[j] < np.inf:
            return False
        points, value = lp.points[j], lp.value[j]
        if direction[j] > 0:
            piece = 0 if points[1] > value else 1 if points[2] > value else 2
        else:
            piece = 2 if points[2] < value else 1 if points[1] < value else 0
        reached = points[piece + (direction[j] > 0)]
        left -= direction[j] * (reached - value)
        if not left > FEASIBLE_MW:
            break
        _add_column(moved, reached - value, lp.matrix, j)
        lp.value[j] = reached
        below[j], above[j] = rest_at(points, lp.slopes[j], reached)
        ratio[j] = _ratio(direction[j], dual[j], below[j], above[j])
        least[block] = ratios[_least(ratios)]
    add_scaled(dual, max(ratio[j], 0.0), direction[:count])
    lp.basic[leaving], lp.piece[leaving], below[j], above[j] = j, piece, -np.inf, np.inf
    _add_column(entering, 1.0, lp.matrix, j)
    for i in range(rows):
        column[i] = dot(entering, lp.inverse[i])
    pivot_row = lp.inverse[leaving, :rows]
    for i in range(rows):
        pivot_row[i] /= column[leaving]
    for i in range(rows):
        if i != leaving and column[i] != 0:
            add_scaled(lp.inverse[i], -column[i], pivot_row)
        lp.value[lp.basic[i]] -= dot(moved, lp.inverse[i])
    return True
