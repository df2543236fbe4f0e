"""A whole schedule from a fractional one, by fixing a few units at a time in the warm relaxation."""

import math

import numpy as np

from gridward.solve.highs import WarmProgram
from gridward.solve.milp import Solved

WHOLE = 1e-6
_MOSTLY_ON = 0.75


def dive(lp: WarmProgram, on: np.ndarray) -> Solved:
    """`on` has the columns by hour and unit, and `lp` has just been solved. Its bounds are put back afterwards."""
    lower, upper, go_back = lp.lower[on], lp.upper[on], lp.bookmark()
    values = lp.values()
    value = float(lp.program.cost @ values)
    try:
        while (shares := np.where(values[on] < 1 - WHOLE, values[on], 0.0)).max() > WHOLE:
            chosen = on[shares >= _MOSTLY_ON]
            if is_open := not len(chosen):
                unit = shares.max(axis=0).argmax()
                chosen = on[shares[:, unit] > 0.99 * shares.max(), unit]
            tried = {level: _with(lp, chosen, level) for level in (0.0, 1.0)[not is_open :]}
            level = min(tried, key=lambda level: tried[level][0])
            value, values = tried[level]
            if value == math.inf:
                return Solved(None, math.inf, -math.inf, True)
            lp.set_columns(chosen, level, level)
        return Solved(values, value, -math.inf, True)
    finally:
        lp.set_columns(on.ravel(), lower.ravel(), upper.ravel())
        go_back()


def _with(lp: WarmProgram, columns: np.ndarray, level: float) -> tuple[float, np.ndarray]:
    lp.set_columns(columns, level, level)
    value = lp.solve()
    return math.inf if value is None else value, lp.values()
