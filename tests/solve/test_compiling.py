from numba import njit

from gridward.report.exits import exit_code
from gridward.solve.compiling import watch_compilation


def test_a_command_says_once_that_it_compiles_and_not_when_its_kernels_are_ready(capsys):
    watch_compilation()
    kernels = njit(lambda: 1), njit(lambda: -1)
    for times in (1, 0):
        assert exit_code(lambda: sum(kernel() for kernel in kernels)) == 0
        assert capsys.readouterr().err.count("compiling") == times
