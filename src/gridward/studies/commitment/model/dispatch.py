"""The recourse: a day's economic dispatch as one warm LP, with line limits added as they are violated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.studies.commitment.model.lines import Limit, first_in_each_hour
from gridward.studies.commitment.model.problem import Problem

# The primal simplex is thirty times slower on these programs, and steepest edge four times faster from cold.
LARGE_LP: dict[str, Any] = {
    "simplex_strategy": 1,
    "simplex_dual_edge_weight_strategy": -1,
    "dual_feasibility_tolerance": 1e-7,
}
_MANY_SOLVES: dict[str, Any] = {"simplex_dual_edge_weight_strategy": 1}


@dataclass(frozen=True, eq=False)
class Outcome:
    errors_mw: np.ndarray
    cost: float  # of the whole day, with its commitment
    values: np.ndarray
    prices: np.ndarray  # the dual of each error: the cost of one more MW


class RecourseLp:
    """For a problem with its schedule fixed; otherwise this is the LP relaxation of commitment.

    `monitored` has the line limits that have been binding so far, and is shared by all LPs of this day.
    """

    def __init__(self, problem: Problem, clock: Clock, monitored: set[Limit]) -> None:
        self.problem, self._monitored, self._held = problem, monitored, set(monitored)
        program = problem.limit_rows(sorted(monitored)).added_to(problem.program, "limits")
        self._lp = WarmProgram(program, clock, **LARGE_LP | _MANY_SOLVES)

    def solve(self, errors_mw: np.ndarray) -> Outcome:
        problem, lp = self.problem, self._lp
        lp.set_columns(problem.columns["error"], errors_mw.ravel(), errors_mw.ravel())
        while (cost := lp.solve()) is not None:
            values = lp.values()
            overloaded = problem.lines.loaded(problem.injections_mw(values))
            if not (added := first_in_each_hour([one for one in overloaded if one not in self._held])):
                prices = problem.by_hour("error", lp.reduced_costs())
                return Outcome(errors_mw, problem.fixed_cost + cost, values, prices)
            self._held.update(added)
            self._monitored.update(added)
            lp.extend(problem.limit_rows(added).added_to(lp.program, "limits"))
        raise SolverError("HiGHS found no dispatch, though shortfall and surplus always allow one")
