"""The bounded simplex method on a dense tableau, compiled by Numba. Importing this module imports Numba.

The variables are a program's columns and then its rows' activities. Raising nonbasic variable j by one raises basic
variable i by `tableau[i, j]`. A nonbasic variable may lie anywhere within its bounds.
"""

import numpy as np

from gridward.solve.compiling import compiled

_FEASIBLE = 1e-9
_OPTIMAL = 1e-9
_LEAST_PIVOT = 1e-7
_PERTURBATION = 1e-4  # of reduced costs in the dual phase, against stalling
_PIVOTS_PER_ROW = 10
_CHECKED = 1e-7  # HiGHS's own primal tolerance


@compiled
def simplex(
    tableau: np.ndarray,
    basic: np.ndarray,
    nonbasic: np.ndarray,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    cost: np.ndarray,
    reduced: np.ndarray,
    enough: float,
) -> bool:
    """Pivot in place until x is feasible, and optimal or costs at most `enough`. False proves nothing."""
    for j, one in enumerate(nonbasic):
        _move(tableau, basic, x, j, one, min(max(x[one], lower[one]), upper[one]) - x[one])
    prices = np.empty(len(nonbasic))
    _price(tableau, basic, nonbasic, cost, prices)
    if not _dual(tableau, basic, nonbasic, x, lower, upper, prices):
        return False
    _price(tableau, basic, nonbasic, cost, prices)
    is_done = _primal(tableau, basic, nonbasic, x, lower, upper, cost, prices, enough)
    for one in range(len(reduced)):
        reduced[one] = 0.0
    for j, one in enumerate(nonbasic):
        reduced[one] = prices[j]
    return is_done


@compiled
def is_feasible(
    lengths: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> bool:
    """Whether the columns of x keep their bounds and the program's own rows, whatever the tableau has become."""
    first_row, entry = len(x) - len(lengths), 0
    for one in range(len(x)):
        value = x[one]
        if one >= first_row:
            value = 0.0
            for _ in range(lengths[one - first_row]):
                value += values[entry] * x[columns[entry]]
                entry += 1
        if not lower[one] - _CHECKED <= value <= upper[one] + _CHECKED:
            return False
    return True


@compiled
def _dual(
    tableau: np.ndarray,
    basic: np.ndarray,
    nonbasic: np.ndarray,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    prices: np.ndarray,
) -> bool:
    """Reach a feasible x by the dual simplex method, with costs shifted to make the basis dual feasible."""
    for j, one in enumerate(nonbasic):
        side = int(x[one] < upper[one]) - int(x[one] > lower[one])
        prices[j] = side * (max(side * prices[j], 0.0) + _PERTURBATION * (1 + one * 0.618 % 1))
    for _ in range(_PIVOTS_PER_ROW * len(basic)):
        row, need = -1, _FEASIBLE
        for i, one in enumerate(basic):
            miss = min(max(x[one], lower[one]), upper[one]) - x[one]
            if abs(miss) > abs(need):
                row, need = i, miss
        if row < 0:
            return True
        column, least = -1, np.inf
        for j, one in enumerate(nonbasic):
            rate = tableau[row, j]
            if abs(rate) > _LEAST_PIVOT and (x[one] < upper[one] if rate * need > 0 else x[one] > lower[one]):
                ratio = (abs(prices[j]) + _PERTURBATION / 10) / abs(rate)  # of near ties, the larger pivot
                if ratio < least:
                    column, least = j, ratio
        if column < 0:
            return False
        leaving = basic[row]
        _move(tableau, basic, x, column, nonbasic[column], need / tableau[row, column])
        x[leaving] = lower[leaving] if need > 0 else upper[leaving]
        _pivot(tableau, basic, nonbasic, prices, row, column)
    return False


@compiled
def _primal(
    tableau: np.ndarray,
    basic: np.ndarray,
    nonbasic: np.ndarray,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    cost: np.ndarray,
    prices: np.ndarray,
    enough: float,
) -> bool:
    """The primal simplex method, with Devex pricing and Harris's ratio test."""
    value, norms = 0.0, np.ones(len(nonbasic))
    for one in range(len(x)):
        value += cost[one] * x[one]
    for _ in range(_PIVOTS_PER_ROW * len(basic)):
        column, steepest = -1, 0.0
        for j, one in enumerate(nonbasic):
            price = prices[j]
            helps = x[one] < upper[one] if price < 0 else x[one] > lower[one]
            if helps and abs(price) > _OPTIMAL and price * price > steepest * norms[j]:
                column, steepest = j, price * price / norms[j]
        if column < 0 or value <= enough:
            return True
        entering, sign = nonbasic[column], 1.0 if prices[column] < 0 else -1.0
        end = upper[entering] if sign > 0 else lower[entering]
        row, step, reach, largest = -1, abs(end - x[entering]), np.inf, 0.0
        for i, one in enumerate(basic):
            rate = sign * tableau[i, column]
            if abs(rate) > _LEAST_PIVOT:
                room = upper[one] - x[one] if rate > 0 else x[one] - lower[one]
                reach = min(reach, (max(room, 0.0) + _FEASIBLE) / abs(rate))
        if reach < step:
            for i, one in enumerate(basic):
                rate = sign * tableau[i, column]
                room = max(upper[one] - x[one] if rate > 0 else x[one] - lower[one], 0.0)
                if abs(rate) > max(largest, _LEAST_PIVOT) and room <= reach * abs(rate):
                    row, step, largest = i, room / abs(rate), abs(rate)
        if step == np.inf:
            return False
        _move(tableau, basic, x, column, entering, sign * step)
        value -= abs(prices[column]) * step
        if row < 0:
            x[entering] = end
            continue
        leaving, norm = basic[row], norms[column]
        x[leaving] = upper[leaving] if sign * tableau[row, column] > 0 else lower[leaving]
        _pivot(tableau, basic, nonbasic, prices, row, column)
        norms[column] = 1.0
        for j in range(len(norms)):
            norms[j] = max(norms[j], norm * tableau[row, j] * tableau[row, j])
    return False


@compiled
def _price(
    tableau: np.ndarray, basic: np.ndarray, nonbasic: np.ndarray, cost: np.ndarray, prices: np.ndarray
) -> None:
    for j, one in enumerate(nonbasic):
        prices[j] = cost[one]
    for i, one in enumerate(basic):
        if cost[one]:
            _add(prices, cost[one], tableau[i])


@compiled
def _move(
    tableau: np.ndarray, basic: np.ndarray, x: np.ndarray, column: int, moved: int, step: float
) -> None:
    if step:
        x[moved] += step
        for i, one in enumerate(basic):
            x[one] += step * tableau[i, column]


@compiled
def _pivot(
    tableau: np.ndarray, basic: np.ndarray, nonbasic: np.ndarray, prices: np.ndarray, row: int, column: int
) -> None:
    inverse, solved = 1 / tableau[row, column], tableau[row]
    for j in range(len(solved)):
        solved[j] *= -inverse
    solved[column] = inverse
    for i in range(len(basic)):
        if i != row:
            rate, tableau[i, column] = tableau[i, column], 0.0
            if abs(rate) > 1e-13:  # most of the rest are zeros with rounding errors
                for j in range(tableau.shape[1]):
                    tableau[i, j] += rate * solved[j]
    rate, prices[column] = prices[column], 0.0
    _add(prices, rate, solved)
    basic[row], nonbasic[column] = nonbasic[column], basic[row]


@compiled
def _add(total: np.ndarray, times: float, row: np.ndarray) -> None:
    for j in range(len(total)):
        total[j] += times * row[j]
