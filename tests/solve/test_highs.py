import os
import signal

import numpy as np
import pytest

from gridward.errors import SolverError
from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import WarmProgram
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
