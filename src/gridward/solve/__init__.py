"""Solving machinery that knows no power system: HiGHS, matrices, the pool, the master and the loop."""
