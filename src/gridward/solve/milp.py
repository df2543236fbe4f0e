"""One MILP, solved once: its incumbent and its dual bound, also when the time or the nodes run out."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.highs import Solver, Start
from gridward.solve.matrices import matrix_of
from gridward.solve.program import Program


@dataclass(frozen=True, eq=False)
class Solved:
    """No point costs less than `bound`. Without `values` none was found, and `value` is infinite."""

    values: np.ndarray | None
    value: float
    bound: float
    is_finished: bool  # false if the clock or the limit on nodes ended it
    row_prices: np.ndarray | None = None  # the duals of a program with no integers, once finished


def solve_milp(
    program: Program,
    integers: np.ndarray,
    clock: Clock,
    gap: float = 0.0,
    start: Start | None = None,
    cutoff: float = math.inf,
    **options: Any,
) -> Solved:
    """Minimise to a relative gap; `options` are HiGHS's. It never raises Stopped: check the clock afterwards.

    Points that cost `cutoff` or more are not sought.
    """
    if not clock.remaining_s:
        return Solved(None, math.inf, -math.inf, False)
    solver = Solver(_summed(program), clock, integers, **{"mip_rel_gap": gap, "mip_abs_gap": 1e-9} | options)
    solver.watch_clock()
    try:
        value = solver.solve(cutoff if len(integers) else math.inf, start)
    except (Stopped, TooCostly):
        value = solver.incumbent()
        return Solved(solver.values() if value < math.inf else None, value, solver.bound, False)
    if value is None:
        return Solved(None, math.inf, solver.bound, True)
    if len(integers):
        return Solved(solver.values(), value, solver.bound, True)
    return Solved(solver.values(), value, value, True, solver.row_duals())


def _summed(program: Program) -> Program:
    """With repeated entries added up, since HiGHS refuses a row that names a column twice."""
    matrix = matrix_of(program)
    matrix.sum_duplicates()
    columns = matrix.indices.astype(np.int32)
    return replace(
        program, row_lengths=np.diff(matrix.indptr), entry_columns=columns, entry_values=matrix.data
    )
