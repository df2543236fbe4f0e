"""A small warm LP on a dense tableau, where a call to HiGHS costs far more than its few pivots."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gridward.solve.clock import Clock
from gridward.solve.dense_simplex import is_feasible, simplex
from gridward.solve.highs import Start, WarmProgram

_State = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # the tableau, basic, nonbasic and x


class DenseProgram(WarmProgram):
    """For uses that need a feasible point and only prefer an optimal one, such as an upper bound.

    Each point is checked against the program's own rows, but its optimality is not. HiGHS takes over any solve that
    fails, so it alone calls a program infeasible. Only bounds and costs may change, and there are no row duals.
    `constant` numbers the columns, and after them the rows, whose two bounds are equal and will stay as they are.
    """

    def __init__(self, lp: WarmProgram, clock: Clock, constant: np.ndarray) -> None:
        super().__init__(program := lp.program, clock)
        self.enough = -math.inf  # a solve may stop at this cost
        self._width, self._constant = len(lp.lower), constant
        self._lower, self._upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        self.lower, self.row_lower = np.split(self._lower, [self._width])
        self.upper, self.row_upper = np.split(self._upper, [self._width])
        self._cost = np.r_[lp.highs.getLp().col_cost_, np.zeros(len(lp.row_lower))]
        self._rows = program.row_lengths, program.entry_columns, program.entry_values
        self._x = self._reduced = np.zeros(len(self._cost))
        self._state: _State | None = None
        self._is_bookmarked = False  # so the state must be copied before it changes

    def solve(self, cutoff: float = math.inf, start: Start | None = None) -> float | None:
        self._clock.check()
        if self._state and self._is_bookmarked:
            tableau, basic, nonbasic, x = self._state
            self._state = tableau.copy(), basic.copy(), nonbasic.copy(), x.copy()
        self._is_bookmarked = False
        if (self._state and self._pivots(self._state)) or self._pivots_afresh():
            return float(self._cost.dot(self._x))
        return self._by_highs()

    def values(self) -> np.ndarray:
        return self._x[: self._width].copy()

    def reduced_costs(self) -> np.ndarray:
        return self._reduced[: self._width]

    def set_column(self, column: int, lower: float, upper: float) -> None:
        self.lower[column], self.upper[column] = lower, upper

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self.row_lower[row], self.row_upper[row] = lower, upper

    def set_columns(self, columns: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower[columns], self.upper[columns] = lower, upper

    def set_rows(self, rows: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._cost[columns] = costs

    def bookmark(self) -> Callable[[], None]:
        state, self._is_bookmarked = self._state, True

        def go_back() -> None:
            self._state, self._is_bookmarked = state or self._state, True

        return go_back

    def _pivots(self, state: _State) -> bool:
        self._x, self._reduced = state[3], np.empty(len(self._cost))
        is_done = simplex(*state, self._lower, self._upper, self._cost, self._reduced, self.enough)
        return is_done and is_feasible(*self._rows, self._x, self._lower, self._upper)

    def _pivots_afresh(self) -> bool:
        """From the basis of all rows, which also clears the rounding errors of earlier pivots."""
        lengths, columns, values = self._rows
        tableau, rows = np.zeros((len(lengths), self._width)), np.arange(len(lengths))
        np.add.at(tableau, (rows.repeat(lengths), columns), values)
        state = tableau, self._width + rows, np.arange(self._width), np.zeros(len(self._cost))
        self._state = None
        if self._pivots(state):
            _, basic, nonbasic, x = state
            can_move = ~np.isin(nonbasic, self._constant)
            self._state = np.ascontiguousarray(tableau[:, can_move]), basic, nonbasic[can_move], x
        return self._state is not None

    def _by_highs(self) -> float | None:
        columns, rows = np.arange(self._width, dtype=np.int32), np.arange(len(self.row_lower), dtype=np.int32)
        super().set_columns(columns, self.lower, self.upper)
        super().set_rows(rows, self.row_lower, self.row_upper)
        super().set_costs(columns, self._cost[columns])
        least = super().solve()
        if least is not None:
            self._x, self._reduced = super().values(), super().reduced_costs()
        return least
