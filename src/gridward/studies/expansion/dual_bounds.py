"""Bounds on the operator's dual prices that hold in every future, derived by linear programs."""

from dataclasses import dataclass, replace

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock, TooCostly
from gridward.solve.highs import WarmProgram
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.dispatch_lp import Standing
from gridward.studies.expansion.uncertainty_set import Futures

_MARGIN = 1e-6
_LARGEST = 1e9  # a solver cannot be trusted with more


@dataclass(frozen=True, eq=False)
class Prices:
    """In every future, some optimal dual solution keeps to all of these at once."""

    standing: Standing  # without the limits that never bind
    slack_mw: np.ndarray  # the most that each limit can have to spare
    toll: np.ndarray  # the most for each limit
    island: float  # the most for each balance, either way
    least_margin: np.ndarray  # a column's margin is its reduced cost
    most_margin: np.ndarray


def with_duals(
    program: Program,
    one: Standing,
    toll: np.ndarray | float,
    island: float,
    rent: np.ndarray | float,
    loss: np.ndarray | float,
) -> Program:
    """Dual feasibility: price + balances' · island + limits' · toll = loss − rent."""
    count = len(one.block.price)
    program = program.with_columns("island", len(one.balances), 0.0, -island, island).with_columns(
        "toll", len(one.room), 0.0, 0.0, toll
    )
    program = program.with_columns("rent", count, 0.0, 0.0, rent).with_columns("loss", count, 0.0, 0.0, loss)
    matrices = {"island": one.balances.T, "toll": one.limits.T, "rent": np.eye(count), "loss": -np.eye(count)}
    terms = [(program.columns[name], matrix) for name, matrix in matrices.items()]
    return with_matrix_rows(program, "margin", terms, -one.block.price, -one.block.price)


def derive_prices(one: Standing, futures: Futures, clock: Clock) -> Prices:
    """(11) Raises TooCostly if there is no usable bound, as when a phase shift alone fills a branch.

    An optimal dual's objective is the LP's value, which is least when every bound is widest. The objective only
    grows when the narrowest bounds are put in it. Within an island, some column's margin can be taken as zero.
    """
    block = one.block
    lowest_mw, highest_mw = block.most_mw(futures.lower), block.most_mw(futures.upper)
    program = Program().with_columns("dispatch", len(highest_mw), 0.0, 0.0, highest_mw)
    dispatch = program.columns["dispatch"]
    program = with_matrix_rows(program, "balance", [(dispatch, one.balances)], 0.0, 0.0)
    near = np.flatnonzero(np.maximum(one.limits, 0.0) @ highest_mw > one.room)
    primal = WarmProgram(
        with_matrix_rows(program, "limits", [(dispatch, one.limits[near])], upper=one.room[near]), clock
    )
    least_value, binding = _least(primal, dispatch, block.price), []
    for row, place in zip(primal.program.rows["limits"].tolist(), near, strict=True):
        primal.set_row(row, -np.inf, one.room[place] + 1.0)
        can_bind = -_least(primal, dispatch, -one.limits[place]) > one.room[place] + 1e-7
        primal.set_row(row, -np.inf, one.room[place] if can_bind else np.inf)
        if can_bind:
            binding.append(place)
    one = replace(one, limits=one.limits[binding], room=one.room[binding])
    slack_mw = one.room - np.array([_least(primal, dispatch, row) for row in one.limits])
    primal.set_columns(dispatch, 0.0, lowest_mw)
    _least(primal, dispatch, block.price)  # feasible here, so feasible in every future

    program = with_duals(Program(), one, np.inf, np.inf, np.inf, np.inf)
    island, toll, rent, loss = (program.columns[name] for name in ("island", "toll", "rent", "loss"))
    terms = [(toll, -one.room), (rent, -lowest_mw)]
    dual = WarmProgram(
        with_matrix_rows(program, "value", terms, least_value - _MARGIN * (1 + abs(least_value))), clock
    )
    most_toll = _widened(np.array([-_least(dual, toll, -row) for row in np.eye(len(toll))]))
    most_island = float((np.abs(block.price) + most_toll @ np.abs(one.limits)).max())
    dual.set_columns(island, -most_island, most_island)
    pairs, sides = np.column_stack([loss, rent]), np.array([1.0, -1.0])
    least = -_widened(np.array([-_least(dual, pair, sides) for pair in pairs]))
    most = _widened(np.array([-_least(dual, pair, -sides) for pair in pairs]))
    if max(most_toll.max(initial=0.0), most.max(), -least.min()) > _LARGEST:
        raise TooCostly
    return Prices(one, _widened(slack_mw), most_toll, most_island, least, most)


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


def _widened(most: np.ndarray) -> np.ndarray:
    return most + _MARGIN * (1 + np.abs(most))
