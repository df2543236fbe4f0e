"""The MILPs that close: the operator's dual for a discrete set, and its optimality conditions for regret."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock, TooCostly
from gridward.solve.generation import Plan
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.solve.status import Gap
from gridward.studies.expansion.dispatch_lp import standing
from gridward.studies.expansion.dual_bounds import Prices, derive_prices, with_duals
from gridward.studies.expansion.master import LEAN
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.uncertainty_set import Futures

CHEAP_BINARIES = 150
_CHEAP_NODES = 20_000
_DEAREST = 256.0  # the highest price in the MILP's own unit of money


@dataclass(frozen=True, eq=False)
class Closing:
    """The plan's cost in the future chosen is at most costs · x[columns] + constant, and can reach it."""

    program: Program
    integers: np.ndarray
    columns: np.ndarray
    costs: np.ndarray
    constant: float
    unit: float  # of money, in which the program holds its prices

    def most(self, value: float, gap: Gap, insist: bool, clock: Clock) -> tuple[np.ndarray | None, float]:
        """A point where that cost less the program's own is a gap above `value`, if any; and a bound on it."""
        cost, slack = self.program.cost.copy(), gap.allowed(value)
        np.subtract.at(cost, self.columns, self.costs)
        options = (
            LEAN
            | {"mip_abs_gap": slack / 4 / self.unit}
            | ({} if insist else {"mip_max_nodes": _CHEAP_NODES})
        )
        # The cutoff leaves the known point in, so a solver that finds nothing has erred and is not believed.
        solved = solve_milp(
            replace(self.program, cost=cost / self.unit),
            self.integers,
            clock,
            0.0,
            None,
            (self.constant - value + max(slack, 2 * gap.rounding)) / self.unit,
            **options,
        )
        found, bound = (self.constant - self.unit * one for one in (solved.value, solved.bound))
        if gap.is_crossed(value, bound):
            raise SolverError("HiGHS ruled out a future that is known")
        return solved.values if found > value + slack / 4 else None, bound


def closing(
    program: Program, problem: Problem, plan: Plan, futures: Futures, insist: bool, clock: Clock
) -> Closing:
    """(12) Add the plan's cost to a program that has the set's columns. Raises TooCostly if not worth trying."""
    if not insist and not futures.is_discrete and problem.flow.capped * len(problem.blocks) > CHEAP_BINARIES:
        raise TooCostly
    future, integers = program.columns["future"], [futures.integers]
    columns, costs, constant = [], [], problem.investment(plan)
    # Prices are big-Ms here. At a million, HiGHS's absolute tolerances make it cut off true optima.
    dearest = max(float(np.abs(block.price).max()) for block in problem.blocks)
    unit = 2.0 ** math.ceil(math.log2(max(dearest / _DEAREST, 1.0)))
    for block in problem.blocks:
        scaled = replace(block, price=block.price / unit, shed_price=block.shed_price / unit)
        prices = derive_prices(standing(problem, plan, scaled), futures, clock)
        program = _with_dual_value(program, prices, futures)
        if not futures.is_discrete:
            program = _with_optimality(program, prices, futures)
            integers += [program.columns[name] for name in ("binds", "full", "idle")]
        columns += [program.columns["value"], future]
        costs += [np.array([block.share * unit]), block.share * block.shed_price @ block.per_future]
        constant += block.share * float(block.shed_price @ block.fixed_mw)
    return Closing(
        program, np.concatenate(integers), np.concatenate(columns), np.concatenate(costs), constant, unit
    )


def _with_dual_value(program: Program, prices: Prices, futures: Futures) -> Program:
    """Each rent times a quantity is held by its lower envelope, which is exact at the ends of the range."""
    one, block = prices.standing, prices.standing.block
    most_rent, least_rent = np.maximum(-prices.least_margin, 0.0), np.maximum(-prices.most_margin, 0.0)
    program = with_duals(
        program, one, prices.toll, prices.island, most_rent, np.maximum(prices.most_margin, 0.0)
    )
    width = futures.upper - futures.lower
    column, quantity = np.nonzero(block.per_future * width)
    program = program.with_columns("earned", len(column)).with_columns("value", 1, 0.0, -np.inf)
    future, rent, earned = (program.columns[name] for name in ("future", "rent", "earned"))
    if len(column):  # earned ≥ rent × (future − lower)
        most, least = most_rent[column], least_rent[column]
        high = [(earned, 1.0), (rent[column], -width[quantity]), (future[quantity], -most)]
        program = program.with_rows("earned", high, lower=-most * futures.upper[quantity])
        program = program.with_rows(
            "earned", [(earned, 1.0), (future[quantity], -least)], lower=-least * futures.lower[quantity]
        )
    terms = [
        (program.columns["value"], np.ones(1)),
        (program.columns["toll"], one.room),
        (rent, block.most_mw(futures.lower)),
        (earned, block.per_future[column, quantity]),
    ]
    return with_matrix_rows(program, "dual value", terms, upper=0.0)


def _with_optimality(program: Program, prices: Prices, futures: Futures) -> Program:
    """A dispatch whose every price is zero unless its limit binds. Regret can peak inside a range, so it needs this."""
    one, block = prices.standing, prices.standing.block
    highest_mw, count, limits = block.most_mw(futures.upper), len(block.price), len(one.room)
    program = program.with_columns("own", count, 0.0, 0.0, highest_mw).with_columns(
        "binds", limits, 0.0, 0.0, 1.0
    )
    program = program.with_columns("full", count, 0.0, 0.0, 1.0).with_columns("idle", count, 0.0, 0.0, 1.0)
    at, eye = program.columns, np.eye(count)
    own, spare = at["own"], [(at["future"], block.per_future), (at["own"], -eye)]
    program = with_matrix_rows(program, "balance", [(own, one.balances)], 0.0, 0.0)
    program = with_matrix_rows(program, "limits", [(own, one.limits)], upper=one.room)
    program = with_matrix_rows(program, "most", spare, lower=-block.fixed_mw)
    program = with_matrix_rows(
        program, "primal value", [(at["value"], np.ones(1)), (own, -block.price)], 0.0, 0.0
    )
    terms = [(own, one.limits), (at["binds"], -np.diag(prices.slack_mw))]
    program = with_matrix_rows(program, "binds", terms, lower=one.room - prices.slack_mw)
    program = with_matrix_rows(
        program, "full", [*spare, (at["full"], np.diag(highest_mw))], upper=highest_mw - block.fixed_mw
    )
    program = program.with_rows("idle", [(own, 1.0), (at["idle"], highest_mw)], upper=highest_mw)
    program = program.with_rows("either", [(at["full"], 1.0), (at["idle"], 1.0)], upper=1.0)
    for price, switch in (("toll", "binds"), ("rent", "full"), ("loss", "idle")):
        program = program.with_rows(
            price, [(at[price], 1.0), (at[switch], -program.upper[at[price]])], upper=0.0
        )
    return program
