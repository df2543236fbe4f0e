"""The exact subproblem: the dual of the recourse, with a binary for each full deviation of the budgeted set."""

import math
from dataclasses import replace

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.dual import dual_of
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.studies.commitment.dual_bounds import PriceBounds, price_bounds
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.uncertainty_set import BudgetSet

_LARGEST_BIG_M = 1e7  # from about 1e9 HiGHS cuts off feasible points, and its bound is then too low


def exact_worst_case(
    given: Problem, uncertainty: BudgetSet, clock: Clock, gap: float, above: float = -math.inf
) -> tuple[np.ndarray | None, float]:
    """The costliest scenario found, if it costs more than `above`, and a cost that no scenario exceeds.

    `given` has its schedule fixed. The bound is certain only if the `price_bounds` are. Money is rescaled to keep the
    big-M constants within the solver's tolerances; otherwise the bound can fall below the true worst case.
    """
    prices, day = price_bounds(given, uncertainty), given.day
    widest = np.nan_to_num(np.maximum(prices.most, -prices.least), posinf=0.0)
    big_m = (widest * np.maximum(uncertainty.rise_mw, uncertainty.fall_mw)).max(initial=_LARGEST_BIG_M)
    unit = 2.0 ** math.ceil(math.log2(big_m / _LARGEST_BIG_M))  # a power of two divides with no rounding
    day = replace(day, shed_price=day.shed_price / unit, surplus_price=day.surplus_price / unit)
    scaled = replace(given, day=day, cost=given.cost / unit, fixed_cost=given.fixed_cost / unit)
    scenario, bound = _solve_milp(scaled, uncertainty, clock, gap, above / unit)
    return scenario, unit * bound


def _solve_milp(
    given: Problem, days: BudgetSet, clock: Clock, gap: float, above: float = -math.inf
) -> tuple[np.ndarray | None, float]:
    """Every line limit is in, since one left out would understate the cost."""
    prices = price_bounds(given, days)
    program = _dual(given.with_network(), prices)
    hours, sources = days.rise_mw.shape
    moves = [days.moves(hour) for hour in range(hours)]
    hour = np.repeat(np.arange(hours), [len(sizes) for _, sizes in moves])
    source, size_mw = (np.concatenate(part) for part in zip(*moves, strict=True))
    price = program.columns["fixed dual"][hour * sources + source]
    least, most = np.sort([size_mw * end[hour, source] for end in (prices.least, prices.most)], axis=0)
    # (17) A deviation adds its size times its price if it is taken, and nothing if not.
    program = program.with_columns("taken", len(hour), upper=1.0)
    program = program.with_columns("added", len(hour), -1.0, least, most)
    taken, added = program.columns["taken"], program.columns["added"]
    program = program.with_rows("if_taken", [(added, 1.0), (taken, -most)], upper=0.0)
    program = program.with_rows("priced", [(added, 1.0), (price, -size_mw), (taken, -least)], upper=-least)
    program = program.with_ragged_rows(
        "budget", np.bincount(hour, minlength=hours), taken, 1.0, -np.inf, days.budget
    )
    program = program.with_columns("commitment", 1, -given.fixed_cost, 1.0, 1.0)
    # A binary that is off by the default tolerance would earn a millionth of its large bound for free.
    found = solve_milp(program, taken, clock, gap, cutoff=-above, mip_feasibility_tolerance=1e-8)
    if found.values is None:
        return None, -found.bound if math.isfinite(found.bound) else math.inf
    errors_mw = np.zeros((hours, sources))
    np.add.at(errors_mw, (hour, source), size_mw * np.rint(found.values[taken]))
    return errors_mw, -found.bound


def _dual(problem: Problem, prices: PriceBounds) -> Program:
    """Minimises the dual's value at the forecast, negated. An error's price is the dual of fixing it at zero."""
    errors = problem.columns["error"]
    primal = Program().with_columns("day", len(problem.cost), problem.cost, problem.lower, problem.upper)
    primal.lower[errors], primal.upper[errors] = -np.inf, np.inf
    dual = dual_of(problem.rows.added_to(primal, "rows"), fixed=errors)
    return dual.within("fixed", prices.least.ravel(), prices.most.ravel()).added_to(Program(), weight=1.0)
