"""The master as a MILP: the pool's cuts, and integer L-shaped cuts (Laporte and Louveaux, 1993) that make it exact."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridward.errors import SolverError
from gridward.solve.clock import Clock, Stopped
from gridward.solve.highs import LEAN_MIP, Solver
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.storm.cuts import Point
from gridward.studies.storm.pool import Pool
from gridward.studies.storm.recourse import Recourse

_OBJECTIVE = 1e4  # the incumbent's, in the MILP's unit, so that HiGHS's absolute tolerances do not matter


class Proposal(NamedTuple):
    """If the time ended, only the bound."""

    bound: float
    point: Point | None = None
    cost_per_hour: np.ndarray = np.zeros(0)  # by period, as the master has it


class Master:
    def __init__(self, recourse: Recourse, pool: Pool) -> None:
        self._recourse, self._pool = recourse, pool
        self._weights: dict[bytes, np.ndarray] = {}
        self._exact: list[tuple[sparse.csr_array, np.ndarray, np.ndarray]] = []
        self._excluded: list[np.ndarray] = []

    def count_with(self, weights: np.ndarray) -> None:
        """The objective is at least what these weights by storm make of the losses."""
        self._weights[weights.tobytes()] = weights

    def pin(self, periods: np.ndarray, is_saved: np.ndarray, cost_per_hour: np.ndarray) -> None:
        """Each period costs this much under any plan that saves the same entries. It assumes nothing of other plans."""
        every, least = self._recourse.periods, cost_per_hour / self._recourse.dearest
        shape = len(every), len(is_saved)
        differs = sparse.csr_array((1.0 - 2 * is_saved, np.arange(shape[1]), every.first), shape)[periods]
        rows = sparse.diags_array(least) @ differs @ every.saves
        self._exact.append((rows, periods, least * (1 + differs @ is_saved)))

    def exclude(self, bought: np.ndarray) -> None:
        """For a plan that only the MILP's tolerance lets into the budget."""
        self._excluded.append(bought * 1.0)

    def solve(self, incumbent: np.ndarray, objective: float, gap: float, clock: Clock) -> Proposal:
        """`incumbent` marks the open projects of a plan with this objective."""
        recourse, rows, unit = self._recourse, self._pool.rows(), objective / _OBJECTIVE or 1.0
        program = Program().with_columns("pool", len(rows.upper), upper=rows.upper)
        program = program.with_columns("period", len(recourse.periods)).with_columns("objective", 1, 1.0)
        pool, period, total = program.columns.values()
        plan, each = pool[: len(incumbent)], sparse.eye_array(len(period), format="csr")
        program = with_matrix_rows(program, "cuts", [(pool, rows.matrix)], rows.least)
        at = rows.shed_period, np.arange(rows.first_shed, len(pool))
        shed = sparse.csr_array((-rows.shed_price, at), (len(period), len(pool)))
        program = with_matrix_rows(
            program, "shed", [(period, each), (pool, shed)], -recourse.intact_cost / recourse.dearest
        )
        constant, projects, hours = map(
            np.array, zip(*map(recourse.linear_costs, self._weights.values()), strict=True)
        )
        terms = [
            (total, np.ones((len(constant), 1))),
            (plan, -projects / unit),
            (period, -hours * recourse.dearest / unit),
        ]
        program = with_matrix_rows(program, "objective", terms, constant / unit)
        if self._exact:
            differs, periods, least = zip(*self._exact, strict=True)
            terms = [(plan, sparse.vstack(differs)), (period, each[np.concatenate(periods)])]
            program = with_matrix_rows(program, "exact", terms, np.concatenate(least))
        if self._excluded:
            excluded = np.array(self._excluded)
            program = with_matrix_rows(
                program, "excluded", [(plan, excluded)], upper=excluded.sum(axis=1) - 1
            )
        integers = plan[recourse.is_useful]
        solver = Solver(program, clock, integers, **LEAN_MIP, mip_rel_gap=gap, mip_feasibility_tolerance=1e-8)
        try:
            value = solver.solve(start=(integers, incumbent[integers]))
        except Stopped:
            return Proposal(unit * solver.bound)
        if value is None:
            raise SolverError("HiGHS found no plan where buying nothing is one")
        values = solver.values()
        values[plan] = np.rint(values[plan])
        bound = solver.bound if len(integers) else value
        return Proposal(unit * bound, self._pool.point(rows, values[pool]), recourse.dearest * values[period])
