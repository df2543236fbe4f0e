"""Big-M bounds on the recourse LP's duals that hold in every scenario, by optimisation-based bound tightening."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gridward.errors import SolverError
from gridward.solve.clock import Clock, TooCostly
from gridward.solve.dual import Dual, dual_of
from gridward.solve.highs import WarmProgram
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.dispatch_lp import DispatchLp
from gridward.studies.expansion.uncertainty_set import UncertaintySet

_MARGIN = 1e-6
_LARGEST = 1e9  # a solver cannot be trusted with more


@dataclass(frozen=True, eq=False)
class BoundedDual:
    """In every scenario, some optimal dual solution keeps to all of these bounds at once."""

    lp: DispatchLp  # without the limits that never bind
    most_slack_mw: np.ndarray  # of each limit
    dual: Dual  # in the lowest scenario; its groups are "balance", "limits", "capacity" and "bounds" (z ≥ 0)
    least_capacity_dual: np.ndarray


def bounded_dual(lp: DispatchLp, uncertainty: UncertaintySet, clock: Clock) -> BoundedDual:
    """(11) Raises TooCostly if there is no usable bound, as when a phase shift alone fills a branch.

    An optimal dual's objective is the LP's value, which is least when every capacity is highest. That objective
    only grows when the lowest capacities are put in it, which gives one inequality for all scenarios.
    """
    price = lp.block.price
    lowest_mw, highest_mw = lp.block.most_mw(uncertainty.lower), lp.block.most_mw(uncertainty.upper)
    lp = lp.keeping(np.flatnonzero(np.maximum(lp.limits, 0.0) @ highest_mw > lp.room))
    primal = WarmProgram(lp.added_to(Program(), highest_mw), clock)
    dispatch = primal.program.columns["dispatch"]
    least_value, binding = _least(primal, dispatch, price), []
    for place, row in enumerate(primal.program.rows["limits"].tolist()):
        primal.set_row(row, -np.inf, lp.room[place] + 1.0)
        can_bind = -_least(primal, dispatch, -lp.limits[place]) > lp.room[place] + 1e-7
        primal.set_row(row, -np.inf, lp.room[place] if can_bind else np.inf)
        if can_bind:
            binding.append(place)
    lp = lp.keeping(binding)
    slack_mw = lp.room - np.array([_least(primal, dispatch, row) for row in lp.limits])
    primal.set_columns(dispatch, 0.0, lowest_mw)
    _least(primal, dispatch, price)  # feasible here, so feasible in every scenario

    # As rows, the capacities keep duals of their own where they are zero.
    lowest = lp.added_to(Program(), np.inf).with_rows("capacity", [(dispatch, 1.0)], upper=lowest_mw)
    dual = dual_of(replace(lowest, cost=price))
    program = dual.added_to(Program())
    objective = [(program.columns["dual"], dual.objective)]
    optimal = WarmProgram(with_matrix_rows(program, "objective", objective, -_widened(-least_value)), clock)
    most_limit = _most(optimal, program.columns["limits dual"][:, None], [1.0])
    # Within an island, some column's reduced cost can be taken as zero.
    most_balance = float((np.abs(price) + most_limit @ np.abs(lp.limits)).max())
    optimal.set_columns(program.columns["balance dual"], -most_balance, most_balance)
    pairs = np.column_stack([program.columns["bounds dual"], program.columns["capacity dual"]])
    most_capacity, most_reduced = _most(optimal, pairs, [-1.0, 1.0]), _most(optimal, pairs, [1.0, -1.0])
    if np.r_[most_limit, most_capacity, most_reduced].max() > _LARGEST:
        raise TooCostly
    dual = dual.within("balance", -most_balance, most_balance).within("limits", 0.0, most_limit)
    dual = dual.within("capacity", 0.0, most_capacity.clip(0)).within("bounds", 0.0, most_reduced.clip(0))
    return BoundedDual(lp, _widened(slack_mw), dual, np.maximum(-most_reduced, 0.0))


def _most(program: WarmProgram, sums: np.ndarray, signs: list[float]) -> np.ndarray:
    """An upper bound on signs · x[columns], for each row of columns in `sums`."""
    return _widened([-_least(program, columns, -np.array(signs)) for columns in sums])


def _least(program: WarmProgram, columns: np.ndarray, costs: np.ndarray) -> float:
    program.set_costs(columns, costs)
    try:
        value = program.solve()
    except SolverError:  # unbounded
        raise TooCostly from None
    if value is None:
        raise TooCostly
    program.set_costs(columns, np.zeros(len(columns)))
    return value


def _widened(most: ArrayLike) -> np.ndarray:
    return most + _MARGIN * (1 + np.abs(most))
