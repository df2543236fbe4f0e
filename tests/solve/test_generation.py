import math
from itertools import product

import numpy as np
import pytest

from gridward.errors import SolverError
from gridward.solve.bounds import Bounds
from gridward.solve.clock import Clock
from gridward.solve.generation import Proposal, Worst, generate_columns_and_constraints
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.solve.status import Gap


class Game:
    """Rows of a table are plans and columns are scenarios."""

    def __init__(self, table, doubt=0.0):
        self.table, self.held, self.doubt = table, [0], doubt

    def add(self, scenario):
        self.held.append(scenario)

    def solve(self):
        values = self.table[:, self.held].max(axis=1)
        return Proposal((int(values.argmin()),), values.min(), values.min())

    def search(self, plan, above):
        return 1 if self.table[plan[0], 1] > above else None

    def worst(self, plan, above):
        row = self.table[plan[0]]
        return Worst(int(row.argmax()), row.max(), row.max() + self.doubt)


@pytest.mark.parametrize("seed", range(10))
def test_loop_finds_the_least_worst_row(seed):
    table, bounds = np.random.default_rng(seed).random((9, 12)), Bounds(lambda *_: None)
    game = Game(table)
    assert generate_columns_and_constraints(game, game, bounds, Clock(), Gap()) == (
        table.max(axis=1).argmin(),
    )
    assert bounds.lower == bounds.upper == table.max(axis=1).min()


@pytest.mark.parametrize(("doubt", "limit_s"), [(0.5, None), (0.0, 0)])
def test_loop_stays_open_when_the_adversary_or_the_time_falls_short(doubt, limit_s):
    table, bounds = np.random.default_rng(0).random((9, 12)), Bounds(lambda *_: None)
    game = Game(table, doubt)
    assert generate_columns_and_constraints(game, game, bounds, Clock(limit_s), Gap())
    assert bounds.certificate(Gap()).status == "limit"
    assert bounds.lower <= table.max(axis=1).min() < bounds.upper


def test_a_masters_bound_above_a_plans_true_cost_is_an_error_and_not_a_closed_gap():
    game = Game(np.array([[1.0, 2.0], [3.0, 4.0]]))
    game.solve = lambda: Proposal((0,), 2.0, 2.5)
    with pytest.raises(SolverError, match=r"lower bound 2\.5 lies above the upper bound 2,"):
        generate_columns_and_constraints(game, game, Bounds(lambda *_: None), Clock(), Gap(0.01))


def test_an_adversarys_bound_below_a_scenario_that_it_found_is_an_error():
    game = Game(np.array([[1.0, 1.0, 2.0]]), doubt=-1.0)
    with pytest.raises(SolverError, match="lower bound 2 lies above the upper bound 1,"):
        generate_columns_and_constraints(game, game, Bounds(lambda *_: None), Clock(), Gap(0.01))


@pytest.mark.parametrize(("share", "status", "upper"), [(1.0, "assumed", 2.0), (0.5, "limit", 12.0)])
def test_an_assumed_bound_closes_the_gap_unless_a_scenario_refutes_it(share, status, upper):
    class Assuming(Game):
        def worst(self, plan, above):
            bounds.assume(plan, share * self.table[plan[0]].max())
            return super().worst(plan, above)

    game, bounds = Assuming(np.array([[1.0, 1.0, 2.0]]), doubt=10.0), Bounds(lambda *_: None)
    generate_columns_and_constraints(game, game, bounds, Clock(), Gap(0.01))
    certificate = bounds.certificate(Gap(0.01))
    assert (certificate.status, certificate.lower, certificate.stated_upper) == (status, 2.0, upper)


def test_milp_bounds_hold_when_finished_cut_off_or_stopped():
    random = np.random.default_rng(1)
    worth, weights = random.random(10), random.random((2, 10))
    program = Program().with_columns("take", 10, -worth, 0, 1)
    take = program.columns["take"]
    program = with_matrix_rows(program, "room", [(take, weights)], upper=2.0)
    best = -max(worth @ pick for pick in product((0, 1), repeat=10) if (weights @ pick <= 2).all())
    solved = solve_milp(program, take, Clock(), start=(take, np.zeros(10)))
    assert solved.is_finished and (solved.value, solved.bound) == pytest.approx((best, best))
    cut = solve_milp(program, take, Clock(), cutoff=best - 0.1)
    assert cut.is_finished and cut.bound == pytest.approx(best - 0.1)
    stopped = solve_milp(program, take, Clock(0))
    assert (stopped.is_finished, stopped.bound) == (False, -math.inf)
    few = solve_milp(program, take, Clock(), mip_max_nodes=0, presolve="off")
    assert few.bound <= best + 1e-9 <= few.value + 2e-9
