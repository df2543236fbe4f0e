from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from gridward.solve.clock import Clock
from gridward.solve.dual import dual_of, with_complementarity
from gridward.solve.matrices import matrix_of, with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program

NO_INTEGERS = np.zeros(0, int)


def sides(random, values):
    """Bounds around the values, of every kind: both, only lower, only upper, equal and none."""
    kind, (below, above) = random.permutation(len(values)) % 5, random.uniform(0.1, 2, (2, len(values)))
    lower = np.select([kind <= 1, kind == 3], [values - below, values], -np.inf)
    return lower, np.select([(kind == 0) | (kind == 2), kind == 3], [values + above, values], np.inf)


def random_lp(seed):
    """Feasible at a point whose first two columns are zero, and bounded by the rows "box"."""
    random = np.random.default_rng(seed)
    point, matrix = np.r_[0, 0, random.normal(size=8)], random.normal(size=(7, 10))
    cost = random.normal(size=10) * 10.0 ** random.integers(-2, 5)
    program = Program().with_columns("x", 10, cost, *sides(random, point))
    program = with_matrix_rows(program, "rows", [(range(10), matrix)], *sides(random, matrix @ point))
    return program.with_rows("box", [(range(10), 1.0)], -10.0, 10.0)


def least_cost(program):
    matrix, limits = matrix_of(program).toarray(), np.r_[program.row_upper, -program.row_lower]
    rows, bounds = np.vstack([matrix, -matrix]), np.column_stack([program.lower, program.upper])
    return linprog(program.cost, rows[limits < np.inf], limits[limits < np.inf], bounds=bounds).fun


@pytest.mark.parametrize("fixed", [[], [0, 1]])
@pytest.mark.parametrize("seed", range(20))
def test_the_dual_reaches_the_primal_optimum(seed, fixed):
    primal = random_lp(seed)
    dual = dual_of(primal, fixed).added_to(Program().with_columns("earlier", 3), weight=2.0)
    expected = least_cost(primal.with_rows("fixed", [(fixed, 1.0)], 0.0, 0.0))
    assert -solve_milp(dual, NO_INTEGERS, Clock()).value == pytest.approx(2 * expected, rel=1e-6)


def test_duals_are_named_for_their_constraints_and_can_be_bounded():
    """Units at 10 and 30 serve 8 MW, and the cheap one has 5 MW. A price capped at 20 sheds the other 3 MW at 20."""
    primal = Program().with_columns("output", 2, [10.0, 30.0]).with_rows("capacity", [(0, 1.0)], upper=5.0)
    dual = dual_of(primal.with_rows("balance", [(0, 1.0), (1, 1.0)], 8.0, 8.0))
    for bounded, expected in ((dual, [140, 30, 20]), (dual.within("balance", 0.0, 20.0), [110, 20, 10])):
        program = bounded.added_to(Program().with_columns("earlier", 3), weight=1.0)
        solved = solve_milp(program, NO_INTEGERS, Clock())
        prices = [solved.values[program.columns[name]].item() for name in ("balance dual", "capacity dual")]
        assert [-solved.value, *prices] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_even_the_costliest_kkt_point_is_optimal(seed):
    random = np.random.default_rng(seed)
    matrix = np.vstack([random.normal(size=(4, 3)), np.eye(3), -np.eye(3)])
    primal = Program().with_columns("x", 3, random.normal(size=3), -np.inf)
    primal = with_matrix_rows(primal, "rows", [(range(3), matrix)], upper=1.0)
    program = dual_of(primal).within("rows", 0.0, 100.0).added_to(replace(primal, cost=-primal.cost))
    program = with_complementarity(
        program, "rows", [(np.arange(3), matrix)], 1.0, 1 + np.abs(matrix).sum(axis=1)
    )
    solved = solve_milp(program, program.columns["rows tight"], Clock())
    assert -solved.value == pytest.approx(least_cost(primal), abs=1e-5)
