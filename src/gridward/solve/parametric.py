"""Parametric LP in a few upper bounds, by bunching: each optimal basis answers every setting it is feasible for."""

from collections.abc import Iterator

import numpy as np

from gridward.solve.highs import WarmProgram

_TOLERANCE = 1e-7  # HiGHS's own for feasibility


def solve_for_uppers(
    lp: WarmProgram, columns: np.ndarray, uppers: np.ndarray, watched: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """Yield rows of `uppers` with the value of `watched`·x at their optima; None for an infeasible row.

    Every row of the program must be an equation or free. `watched` has one row per quantity wanted.
    """
    waiting = np.argsort(uppers.sum(axis=1), kind="stable")
    while len(waiting):
        first, others = waiting[:1], waiting[1:]
        lp.set_columns(columns, 0.0, uppers[first[0]])
        if lp.solve() is None:
            yield first, None
            waiting = others
            continue
        x = lp.values()
        yield first, (watched @ x)[None, :]
        if len(others):
            # A column at its upper bound with a negative reduced cost follows that bound.
            is_held = lp.reduced_costs()[columns] < 0
            fits, moved = _same_basis(lp, x, columns, is_held, uppers[others], watched)
            yield others[fits], moved
            others = others[~fits]
        waiting = others


def _same_basis(
    lp: WarmProgram,
    x: np.ndarray,
    columns: np.ndarray,
    is_held: np.ndarray,
    uppers: np.ndarray,
    watched: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For which rows of `uppers` the present basis stays feasible, and so optimal, and `watched`·x at those."""
    held = columns[is_held]
    if not len(held):
        fits = (uppers >= x[columns] - _TOLERANCE).all(axis=1)
        return fits, np.tile(watched @ x, (fits.sum(), 1))
    if (basis := lp.basis_columns(held)) is None:
        return np.zeros(len(uppers), dtype=bool), np.zeros((0, len(watched)))
    basic, reduced = basis
    # The change in every column, then every row's slack, per unit of each held column.
    slopes = np.zeros((len(held), len(x) + len(basic)))
    slopes[:, np.where(basic >= 0, basic, len(x) - 1 - basic)] = -reduced
    slopes[np.arange(len(held)), held] = 1.0
    slack = np.where(lp.row_lower == lp.row_upper, 0.0, np.inf)
    lower, upper = np.concatenate([lp.lower - x, -slack]), np.concatenate([lp.upper - x, slack])
    upper[columns] = np.inf
    moving = np.flatnonzero(slopes.any(axis=0) & (np.isfinite(lower) | np.isfinite(upper)))
    steps = uppers[:, is_held] - x[held]
    fits = (x[columns] + steps @ slopes[:, columns] <= uppers + _TOLERANCE).all(axis=1)
    for block in np.array_split(moving, 1 + len(moving) * len(steps) // 2_000_000):
        change = steps @ slopes[:, block]
        fits &= ((change >= lower[block] - _TOLERANCE) & (change <= upper[block] + _TOLERANCE)).all(axis=1)
    return fits, watched @ x + steps[fits] @ (slopes[:, : len(x)] @ watched.T)
