"""The one wrapper of HiGHS: every status is checked, a doubtful one is tried again, and the job's clock is obeyed."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gridward.errors import SolverError
from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.program import Program

Start = tuple[np.ndarray, np.ndarray]  # some columns, with their values in a MIP start

_STATUS = highspy.HighsModelStatus
_LARGE_ROWS = 2000  # from here one solve can last long enough to need interrupting

_DEFAULTS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "choose",
    "solver": "choose",
    "mip_feasibility_tolerance": 1e-6,
}

_WARM_LP = {
    "simplex_strategy": 0,  # primal or dual, whichever the last basis suits
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge would recompute its weights at every warm start
    "dual_feasibility_tolerance": 1e-9,  # costs may differ a millionfold
}

# On small problems, or with an incumbent from elsewhere, these cost more than they find.
LEAN_MIP: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class Solver:
    """A Program in HiGHS; `options` are HiGHS's own."""

    def __init__(
        self, program: Program, clock: Clock, integers: np.ndarray | None = None, **options: Any
    ) -> None:
        self.highs: Any = highspy.Highs()  # its type stubs lack some methods
        self.bound = -math.inf  # the last MILP solve's dual bound
        self._clock, self._options = clock, _DEFAULTS | options
        self._is_mip = integers is not None and len(integers) > 0
        self._is_warm = self._is_watched = self._is_timed = False
        self._set_options(self._options)
        self._load(program, 0, 0)
        if integers is not None and self._is_mip:
            kinds = np.ones(len(integers), np.uint8)
            _checked(self.highs.changeColsIntegrality(len(integers), np.asarray(integers, np.int32), kinds))
            self.watch_clock()

    def solve(self, cutoff: float = math.inf, start: Start | None = None) -> float | None:
        """The optimal value, or None if nothing is feasible or, in a MILP, nothing costs less than `cutoff`.

        A stale basis can end in any status, and presolve can err, so None takes two runs that differ and agree.
        Raises Stopped when the time is up, and TooCostly when a MILP's nodes are.
        """
        was_warm = self._is_warm
        status = self._run(cutoff, start)
        if status == _STATUS.kOptimal:
            return self.highs.getObjectiveValue()
        was_infeasible = status == _STATUS.kInfeasible
        for changes in self._retries(was_warm):
            self.forget_basis()
            self._set_options(changes)
            try:
                status = self._run(cutoff, start)
            finally:
                self._set_options(self._options)
            if status == _STATUS.kOptimal:
                return self.highs.getObjectiveValue()
            if status == _STATUS.kInfeasible and was_infeasible:
                self.bound = cutoff
                return None
            was_infeasible |= status == _STATUS.kInfeasible
        raise SolverError(f"HiGHS ended with the status {self.highs.modelStatusToString(status)}")

    def values(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def row_duals(self) -> np.ndarray:
        return np.array(self.highs.getSolution().row_dual)

    def reduced_costs(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_dual)

    def incumbent(self) -> float:
        """The cost of `values` after a solve that was cut short; infinite if it found no feasible point."""
        info = self.highs.getInfo()
        is_feasible = info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
        return info.objective_function_value if is_feasible else math.inf

    def forget_basis(self) -> None:
        self.highs.clearSolver()
        self._is_warm = False

    def watch_clock(self) -> None:
        """Let the clock interrupt a solve. That slows a small LP, so it is not the default."""
        self._is_timed = True
        self._watch()

    def _watch(self) -> None:
        highs, clock = self.highs, self._clock
        if not self._is_watched:
            self._is_watched = True
            lp_hooks = [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
            for hook in [highs.cbMipInterrupt] if self._is_mip else lp_hooks:
                hook.subscribe(lambda event: event.interrupt(not clock.remaining_s))

    def _retries(self, was_warm: bool) -> list[dict[str, Any]]:
        """The changes of options to try in turn, each of which makes a run differ from the first."""
        used, other = ("off", "on") if self._options["presolve"] == "off" else ("on", "off")
        if not self._is_mip:
            fresh = ["off", "on"] if was_warm else [other]
            method = "simplex" if self._options["solver"] == "ipm" else "ipm"
            # Where only the other method reaches a verdict, it needs a second run to agree with.
            by_other_method = [{"solver": method}, {"solver": method, "presolve": other}]
            return [*({"presolve": presolve} for presolve in fresh), *by_other_method]
        # Large coefficients can put a tight tolerance out of reach. A looser one relaxes, so the bound still holds.
        tolerance = self._options["mip_feasibility_tolerance"]
        return [
            {"presolve": presolve, "mip_feasibility_tolerance": factor * tolerance}
            for presolve, factor in ((other, 1), (used, 10), (other, 100), (used, 1000))
        ]

    def _run(self, cutoff: float, start: Start | None) -> highspy.HighsModelStatus:
        self.bound = -math.inf
        self._clock.check()
        if self._is_timed:
            # Presolve and sub-MIPs call no hook. An LP's limit adds up over its solves, and a MILP's does not.
            spent_s = 0.0 if self._is_mip else self.highs.getRunTime()
            self._set_options({"time_limit": spent_s + self._clock.remaining_s})
        if self._is_mip:
            self._set_options({"objective_bound": cutoff})
            if start is not None:
                columns, values = start[0].astype(np.int32), start[1].astype(float)
                _checked(self.highs.setSolution(len(columns), columns, values))
        status, self._is_warm = _run_alone(self.highs), True
        is_stopped = status in (_STATUS.kInterrupt, _STATUS.kTimeLimit)
        if self._is_mip and (is_stopped or status in (_STATUS.kOptimal, _STATUS.kSolutionLimit)):
            info = self.highs.getInfo()
            bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
            if bound < cutoff:
                self.bound = bound
            elif status == _STATUS.kOptimal:  # at a point that the cutoff rules out
                return _STATUS.kInfeasible
        if is_stopped:
            raise Stopped
        if status == _STATUS.kSolutionLimit:
            raise TooCostly
        return _STATUS.kInfeasible if status == _STATUS.kObjectiveBound else status

    def _load(self, program: Program, first_column: int, first_row: int) -> None:
        added = np.arange(first_column, len(program.cost), dtype=np.int32)
        _checked(self.highs.addVars(len(added), program.lower[added], program.upper[added]))
        _checked(self.highs.changeColsCost(len(added), added, program.cost[added]))
        starts = (np.cumsum(program.row_lengths) - program.row_lengths).astype(np.int32)[first_row:]
        if len(starts):
            columns, values = program.entry_columns[starts[0] :], program.entry_values[starts[0] :]
            bounds = program.row_lower[first_row:], program.row_upper[first_row:]
            entries = len(columns), starts - starts[0], columns, values
            _checked(self.highs.addRows(len(starts), *bounds, *entries))
        if len(program.row_lower) >= _LARGE_ROWS:
            self._watch()

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            _checked(self.highs.setOptionValue(name, value))


class WarmProgram(Solver):
    """Bounds and costs change in place, and each solve starts from the last basis."""

    def __init__(
        self, program: Program, clock: Clock, integers: np.ndarray | None = None, **options: Any
    ) -> None:
        super().__init__(program, clock, integers, **(_WARM_LP if integers is None else LEAN_MIP) | options)
        self.program = program
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()

    def set_column(self, column: int, lower: float, upper: float) -> None:
        self.lower[column], self.upper[column] = lower, upper
        _checked(self.highs.changeColBounds(column, lower, upper))

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self.row_lower[row], self.row_upper[row] = lower, upper
        _checked(self.highs.changeRowBounds(row, lower, upper))

    def set_columns(self, columns: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        _checked(self.highs.changeColsBounds(len(columns), columns, self.lower[columns], self.upper[columns]))

    def set_rows(self, rows: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        _checked(self.highs.changeRowsBounds(len(rows), rows, self.row_lower[rows], self.row_upper[rows]))

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        _checked(self.highs.changeColsCost(len(columns), columns, costs))

    def extend(self, program: Program) -> None:
        """Take on the further columns and rows of a program that begins with the present one."""
        columns, rows = len(self.lower), len(self.row_lower)
        self._load(program, columns, rows)
        self.lower = np.r_[self.lower, program.lower[columns:]]
        self.upper = np.r_[self.upper, program.upper[columns:]]
        self.row_lower = np.r_[self.row_lower, program.row_lower[rows:]]
        self.row_upper = np.r_[self.row_upper, program.row_upper[rows:]]
        self.program = program

    def add_cuts(self, rows: np.ndarray, least: np.ndarray) -> None:
        """Dense rows · x ≥ least. They come after the program's rows, and `program` does not list them."""
        row, column = np.nonzero(rows)
        starts = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        entries = starts, column.astype(np.int32), rows[row, column]
        _checked(self.highs.addRows(len(rows), least, np.full(len(rows), np.inf), len(row), *entries))

    def drop_cuts(self, places: np.ndarray) -> None:
        _checked(self.highs.deleteRows(len(places), (places + len(self.row_lower)).astype(np.int32)))

    def basis_columns(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The basic variables, with row r as -1 - r, and B⁻¹a for each of these columns; None if HiGHS has none."""
        status, basic = self.highs.getBasicVariables()
        answers = [self.highs.getReducedColumn(column) for column in columns.tolist()]
        if any(one != highspy.HighsStatus.kOk for one in (status, *(answer[0] for answer in answers))):
            return None
        return basic, np.array([answer[1] for answer in answers])

    def bookmark(self) -> Callable[[], None]:
        """Returns a function that restores the present basis, to warm-start a later solve that resembles this one."""
        basis, rows = self.highs.getBasis(), len(self.row_lower)

        def go_back() -> None:
            if basis.valid and rows == len(self.row_lower):
                _checked(self.highs.setBasis(basis))

        return go_back


class DenseSolver:
    """For many unrelated LPs of a few rows each, where building a Program would cost more than solving."""

    def __init__(self) -> None:
        self._highs = Solver(Program(), Clock(), presolve="off").highs

    def suggest(
        self, cost: np.ndarray, upper: np.ndarray, rows: np.ndarray, least: np.ndarray, most: np.ndarray
    ) -> np.ndarray | None:
        """The cheapest x from 0 to `upper` with `rows` × x from `least` to `most`.

        Returns None if one run finds none, which proves nothing.
        """
        height, width = rows.shape
        starts = np.arange(height, dtype=np.int32) * width
        columns = np.tile(np.arange(width, dtype=np.int32), height)
        passed = self._highs.passModel(
            *(width, height, rows.size, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
            *(0.0, cost, np.zeros(width), upper, least, most),
            *(starts, columns, rows.ravel(), np.zeros(width, dtype=np.int32)),
        )
        if passed == highspy.HighsStatus.kError or _run_alone(self._highs) != _STATUS.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value).clip(0, upper)


def _run_alone(highs: Any) -> highspy.HighsModelStatus:
    """HiGHS keeps a pool of workers for the calling thread, and refuses a model that asks for another number.

    So the pool is dropped before a run, in case it is the caller's, and after it, for the caller's next solve.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    return highs.getModelStatus()


def _checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model; do its numbers span too many orders of magnitude?")
