import numpy as np
import pytest
from oracles.kernels import interpret
from scipy.optimize import linprog

from gridward.solve import dense_program, dense_simplex
from gridward.solve.clock import Clock
from gridward.solve.dense_program import DenseProgram
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program

COLUMNS = np.arange(7, dtype=np.int32)


def random_program(random):
    matrix = random.integers(-2, 4, (5, 7)) * 1.0
    program = Program().with_columns("x", 7, random.integers(-3, 4, 7), -2.0, 5.0)
    program = program.with_ragged_rows("rows", [7] * 5, np.tile(COLUMNS, 5), matrix.ravel(), -3.0, 4.0)
    return DenseProgram(WarmProgram(program, Clock()), Clock(), COLUMNS[:0]), matrix


def check_changes(seed):
    """Returns how many solves had a solution."""
    random = np.random.default_rng(seed)
    (lp, matrix), solved = random_program(random), 0
    for turn in range(12):
        go_back, cost = lp.bookmark(), random.integers(-3, 4, 7) * 1.0
        lp.set_costs(COLUMNS, cost)
        lp.set_column(int(random.integers(7)), *np.sort(random.integers(-3, 6, 2)))
        lp.set_row(int(random.integers(5)), *np.sort(random.integers(-9, 9, 2)))
        rows = np.vstack([matrix, -matrix]), np.r_[lp.row_upper, -lp.row_lower]
        expected = linprog(cost, *rows, bounds=np.column_stack([lp.lower, lp.upper])).fun
        assert lp.solve() == pytest.approx(expected, abs=1e-6)
        if expected is not None:
            assert (rows[0] @ lp.values() <= rows[1] + 1e-6).all()
            solved += 1
        if turn % 3 == 0:
            go_back()
    return solved


@pytest.mark.parametrize("is_compiled", [False, True])
def test_warm_solves_equal_fresh_ones_and_need_highs_only_to_confirm_infeasibility(is_compiled, monkeypatch):
    if not is_compiled:
        interpret(monkeypatch, dense_simplex)
        interpret(monkeypatch, dense_program)
    by_highs, answers = DenseProgram._by_highs, []
    monkeypatch.setattr(DenseProgram, "_by_highs", lambda lp: answers.append(by_highs(lp)))
    assert sum(map(check_changes, range(12))) > 50
    assert set(answers) == {None}


def test_a_wrong_point_from_the_tableau_is_caught(monkeypatch):
    def claims_success(tableau, basic, nonbasic, x, lower, upper, *_):
        x[:] = upper
        return True

    monkeypatch.setattr(dense_program, "simplex", claims_success)
    interpret(monkeypatch, dense_program)
    assert check_changes(0) > 3
