import os
import signal
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from gridward.errors import SolverError
from gridward.solve import highs
from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import DenseSolver, WarmProgram
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program


def test_infeasible_gives_none_unbounded_raises_and_the_program_recovers():
    program = (
        Program()
        .with_columns("x", 2, cost=[1.0, -1.0], upper=5.0)
        .with_rows("sum", [(0, 1.0), (1, 1.0)], 2.0)
    )
    lp = WarmProgram(program, Clock())
    lp.set_row(0, 11.0, np.inf)
    assert lp.solve() is None
    lp.set_column(1, 0.0, np.inf)
    with pytest.raises(SolverError, match="nbounded"):
        lp.solve()
    lp.set_column(1, 0.0, 7.0)
    assert lp.solve() == pytest.approx(4.0 - 7.0)


def test_clock_stops_a_large_lp_in_the_middle_and_it_can_go_on():
    class StopsSoon(Clock):
        looks = 0

        @property
        def remaining_s(self):
            self.looks += 1
            return float(self.looks != 20)

    random, size = np.random.default_rng(0), 2000
    terms = [((np.arange(size) + step) % size, random.uniform(1, 2, size)) for step in (0, 1, 7)]
    program = (
        Program().with_columns("x", size, cost=random.uniform(1, 2, size)).with_rows("cover", terms, 1.0)
    )
    lp = WarmProgram(program, StopsSoon())
    with pytest.raises(Stopped):
        lp.solve()
    assert lp.solve() == pytest.approx(WarmProgram(program, Clock()).solve())


def test_ctrl_c_ends_the_time_instead_of_raising():
    clock, before = Clock(), signal.getsignal(signal.SIGINT)
    with clock.stopping_on_interrupt():
        os.kill(os.getpid(), signal.SIGINT)
        with pytest.raises(Stopped):
            clock.check()
    assert signal.getsignal(signal.SIGINT) is before


def knapsack():
    """Its best value is -9, from the last two items."""
    program = Program().with_columns("take", 3, [-6.0, -5.0, -4.0], upper=1.0)
    return program.with_ragged_rows("room", [3], [0, 1, 2], [4.0, 3.0, 2.0], -np.inf, 5.0)


def misreport(monkeypatch, *statuses):
    """HiGHS ends its next runs with these statuses, whatever it found."""
    waiting, run = [getattr(highspy.HighsModelStatus, name) for name in statuses], highs._run_alone
    monkeypatch.setattr(highs, "_run_alone", lambda model: waiting.pop(0) if waiting else run(model))


@pytest.mark.parametrize("statuses", [["kInfeasible"], ["kSolveError"], ["kSolveError", "kInfeasible"]])
@pytest.mark.parametrize("integers", [np.arange(3), np.arange(0)])
def test_one_infeasible_or_failed_run_is_not_believed(monkeypatch, statuses, integers):
    misreport(monkeypatch, *statuses)
    solved = solve_milp(knapsack(), integers, Clock(), cutoff=-8.0)
    assert (solved.value, solved.bound) == pytest.approx((-9.0, -9.0))


def test_an_infeasible_that_no_other_run_confirms_is_an_error(monkeypatch):
    misreport(monkeypatch, "kInfeasible", *["kSolveError"] * 4)
    with pytest.raises(SolverError, match="Solve error"):
        solve_milp(knapsack(), np.arange(3), Clock())


def test_an_lp_on_which_the_simplex_method_fails_can_still_be_found_infeasible(monkeypatch):
    """As with a phase shifter among reactances that span five decades."""
    program = knapsack().with_ragged_rows("too many", [3], [0, 1, 2], 1.0, 2.5, np.inf)
    misreport(monkeypatch, "kUnknown", "kSolveError")
    assert WarmProgram(program, Clock()).solve() is None


def test_an_infeasible_gives_no_bound_if_time_ends_before_it_is_confirmed(monkeypatch):
    misreport(monkeypatch, "kInfeasible", "kTimeLimit")
    solved = solve_milp(knapsack(), np.arange(3), Clock(), cutoff=-8.0)
    assert (solved.is_finished, solved.bound) == (False, -np.inf)


def test_the_callers_own_solves_with_two_threads_work_before_and_after():
    def callers_solve():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.addVar(1.0, 2.0)
        own.run()
        return own.getModelStatus()

    one = np.ones(1)
    highspy.Highs.resetGlobalScheduler(True)  # an oracle may have run in this process
    try:
        for ours in (
            lambda: WarmProgram(knapsack(), Clock()).solve(),
            lambda: solve_milp(knapsack(), np.arange(3), Clock()).value,
            lambda: -9 * DenseSolver().suggest(-one, one, np.ones((1, 1)), 0 * one, one)[0],
        ):
            assert callers_solve() == highspy.HighsModelStatus.kOptimal
            assert ours() == pytest.approx(-9.0)
        assert callers_solve() == highspy.HighsModelStatus.kOptimal
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_solves_in_several_threads_do_not_disturb_each_other_or_the_callers():
    def ours(_):
        return [solve_milp(knapsack(), np.arange(3), Clock(), presolve="off").value for _ in range(20)]

    def callers():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        take = own.addBinaries(3)
        own.addConstr(4 * take[0] + 3 * take[1] + 2 * take[2] <= 5)
        values = []
        for _ in range(60):
            own.clearSolver()
            own.minimize(-6 * take[0] - 5 * take[1] - 4 * take[2])
            values.append(own.getObjectiveValue())
        return values

    with ThreadPoolExecutor(4) as pool:
        theirs = pool.submit(callers)
        assert np.concatenate([*pool.map(ours, range(3)), theirs.result()]) == pytest.approx([-9.0] * 120)
