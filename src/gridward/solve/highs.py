"""A Program kept warm in HiGHS, with every status checked and the job's clock obeyed."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gridward.errors import SolverError
from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.program import Program

_STATUS = highspy.HighsModelStatus
_LARGE_ROWS = 2000  # from here one solve can last long enough to need interrupting

_WARM_LP = {
    "simplex_strategy": 0,  # primal or dual, whichever the last basis suits
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge would recompute its weights at every warm start
    "dual_feasibility_tolerance": 1e-9,  # costs may differ a millionfold
}

# On the small covering problems of the master, these cost more than they find.
_LEAN_MIP = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class WarmProgram:
    """Bounds and costs change in place, and each solve starts from the last basis."""

    def __init__(
        self, program: Program, clock: Clock, integers: np.ndarray | None = None, **options: Any
    ) -> None:
        self.program = program
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()
        self._clock = clock
        self.highs: Any = highspy.Highs()  # its type stubs lack some methods
        self._options = {"output_flag": False, "threads": 1, "presolve": "choose", "solver": "choose"}
        self._options |= _WARM_LP if integers is None else _LEAN_MIP
        self._set_options(self._options | options)
        self._options |= options
        count = len(program.cost)
        self._checked(self.highs.addVars(count, program.lower, program.upper))
        self.set_costs(np.arange(count, dtype=np.int32), program.cost)
        self._add_rows(program, 0)
        if integers is not None:
            self._checked(
                self.highs.changeColsIntegrality(len(integers), integers, np.ones_like(integers, np.uint8))
            )
            self.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not clock.remaining_s))
        elif len(program.row_lower) >= _LARGE_ROWS:
            # HiGHS's own time limit adds up over solves, and knows nothing of Ctrl-C.
            for callback in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(not clock.remaining_s))

    def set_column(self, column: int, lower: float, upper: float) -> None:
        self.lower[column], self.upper[column] = lower, upper
        self._checked(self.highs.changeColBounds(column, lower, upper))

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self.row_lower[row], self.row_upper[row] = lower, upper
        self._checked(self.highs.changeRowBounds(row, lower, upper))

    def set_columns(self, columns: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._checked(
            self.highs.changeColsBounds(len(columns), columns, self.lower[columns], self.upper[columns])
        )

    def set_rows(self, rows: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        self._checked(
            self.highs.changeRowsBounds(len(rows), rows, self.row_lower[rows], self.row_upper[rows])
        )

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._checked(self.highs.changeColsCost(len(columns), columns, costs))

    def extend(self, program: Program) -> None:
        """Take on the further columns and rows of a program that begins with the present one."""
        columns, rows = len(self.lower), len(self.row_lower)
        added = np.arange(columns, len(program.cost), dtype=np.int32)
        self._checked(self.highs.addVars(len(added), program.lower[added], program.upper[added]))
        self.set_costs(added, program.cost[added])
        self._add_rows(program, rows)
        self.lower, self.upper = (
            np.r_[self.lower, program.lower[added]],
            np.r_[self.upper, program.upper[added]],
        )
        self.row_lower = np.r_[self.row_lower, program.row_lower[rows:]]
        self.row_upper = np.r_[self.row_upper, program.row_upper[rows:]]
        self.program = program

    def solve(self) -> float | None:
        """The optimal value, or None if nothing is feasible."""
        status = self._run()
        if status == _STATUS.kOptimal:
            return self.highs.getObjectiveValue()
        # A stale basis can end in any status, so only a fresh start is believed.
        for fresh in ({"presolve": "off"}, {"presolve": "on"}, {"solver": "ipm"}):
            self.highs.clearSolver()
            self._set_options(fresh)
            try:
                status = self._run()
            finally:
                self._set_options(self._options)
            if status == _STATUS.kOptimal:
                return self.highs.getObjectiveValue()
            if status == _STATUS.kInfeasible:
                return None
        raise SolverError(f"HiGHS ended with the status {self.highs.modelStatusToString(status)}")

    def values(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def bookmark(self) -> Callable[[], None]:
        """A call that brings back the present basis, for a later solve that resembles this one."""
        basis, rows = self.highs.getBasis(), len(self.row_lower)

        def go_back() -> None:
            if basis.valid and rows == len(self.row_lower):
                self._checked(self.highs.setBasis(basis))

        return go_back

    def _run(self) -> highspy.HighsModelStatus:
        self._clock.check()
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == _STATUS.kInterrupt:
            raise Stopped
        if status == _STATUS.kSolutionLimit:  # a MILP's nodes
            raise TooCostly
        return status

    def _add_rows(self, program: Program, first: int) -> None:
        starts = (np.cumsum(program.row_lengths) - program.row_lengths).astype(np.int32)[first:]
        if len(starts):
            columns, values = program.entry_columns[starts[0] :], program.entry_values[starts[0] :]
            bounds = program.row_lower[first:], program.row_upper[first:]
            self._checked(
                self.highs.addRows(len(starts), *bounds, len(columns), starts - starts[0], columns, values)
            )

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._checked(self.highs.setOptionValue(name, value))

    @staticmethod
    def _checked(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model; do its numbers span too many orders of magnitude?")
