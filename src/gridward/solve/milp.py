"""One large MILP, solved once: its best point and a certain bound, also when the time or the nodes run out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.solve.program import Program

_STATUS = highspy.HighsModelStatus
_CUT_SHORT = (_STATUS.kInterrupt, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)
_NOTHING_BELOW_CUTOFF = (_STATUS.kInfeasible, _STATUS.kObjectiveBound)


@dataclass(frozen=True, eq=False)
class Solved:
    """No point costs less than `bound`. Without `values` none was found, and `value` is infinite."""

    values: np.ndarray | None
    value: float
    bound: float
    is_finished: bool  # false if the clock or the limit on nodes ended it
    row_prices: np.ndarray | None = None  # of a program with no integers, once finished


def solve_milp(
    program: Program,
    integers: np.ndarray,
    clock: Clock,
    gap: float = 0.0,
    start: tuple[np.ndarray, np.ndarray] | None = None,
    cutoff: float = math.inf,
    **options: Any,
) -> Solved:
    """Minimise to a relative gap; `options` are HiGHS's. It never raises Stopped: check the clock afterwards.

    `start` is some columns with their values in a good point. Points that cost `cutoff` or more are not sought.
    """
    if not clock.remaining_s:
        return Solved(None, math.inf, -math.inf, False)
    highs = _loaded(program, integers)
    settings = {"mip_rel_gap": gap, "mip_abs_gap": 1e-9, "time_limit": clock.remaining_s}
    for name, value in (
        settings | {"objective_bound": cutoff if len(integers) else math.inf} | options
    ).items():
        _checked(highs.setOptionValue(name, value))
    if start is not None and len(integers):
        _checked(highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float)))
    for callback in (
        [highs.cbMipInterrupt] if len(integers) else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
    ):
        callback.subscribe(lambda event: event.interrupt(not clock.remaining_s))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _NOTHING_BELOW_CUTOFF:
        return Solved(None, math.inf, cutoff if len(integers) else math.inf, True)
    if status != _STATUS.kOptimal and status not in _CUT_SHORT:
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
    is_finished = status == _STATUS.kOptimal
    has_point = is_finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
    value = info.objective_function_value if has_point else math.inf
    if len(integers):
        bound = min(info.mip_dual_bound, value, cutoff) if info.mip_node_count >= 0 else -math.inf
    else:
        bound = value if is_finished else -math.inf
    solution = highs.getSolution()
    prices = np.array(solution.row_dual) if is_finished and not len(integers) else None
    return Solved(np.array(solution.col_value) if has_point else None, value, bound, is_finished, prices)


def matrix_of(program: Program) -> sparse.csr_array:
    starts = np.r_[0, np.cumsum(program.row_lengths)]
    shape = len(program.row_lower), len(program.cost)
    return sparse.csr_array((program.entry_values, program.entry_columns, starts), shape, copy=True)


def with_matrix_rows(
    program: Program,
    name: str,
    terms: Sequence[tuple[ArrayLike, Any]],
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
) -> Program:
    """Rows lower ≤ Σ matrix · x[columns] ≤ upper, over terms of columns and a dense or sparse matrix."""
    rows, places, values, count = [], [], [], 0
    for columns, matrix in terms:
        if sparse.issparse(matrix):
            entries = matrix.tocoo()
            row, column, value = entries.row, entries.col, entries.data
        else:
            matrix = np.atleast_2d(matrix)
            row, column = np.nonzero(matrix)
            value = matrix[row, column]
        count = matrix.shape[0]
        rows.append(row)
        places.append(np.atleast_1d(columns)[column])
        values.append(value)
    at = np.concatenate(rows), np.concatenate(places).astype(np.int32)
    joined = sparse.csr_array((np.concatenate(values), at), shape=(count, len(program.cost)))
    return program.with_ragged_rows(name, np.diff(joined.indptr), joined.indices, joined.data, lower, upper)


def _loaded(program: Program, integers: np.ndarray) -> Any:
    highs: Any = highspy.Highs()
    _checked(highs.setOptionValue("output_flag", False))
    _checked(highs.setOptionValue("threads", 1))
    count, matrix = len(program.cost), matrix_of(program)
    matrix.sum_duplicates()
    _checked(highs.addVars(count, program.lower, program.upper))
    _checked(highs.changeColsCost(count, np.arange(count, dtype=np.int32), program.cost))
    entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    _checked(highs.addRows(matrix.shape[0], program.row_lower, program.row_upper, matrix.nnz, *entries))
    if len(integers):
        kinds = np.ones(len(integers), np.uint8)
        _checked(highs.changeColsIntegrality(len(integers), np.asarray(integers, np.int32), kinds))
    return highs


def _checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; do its numbers span too many orders of magnitude?")
