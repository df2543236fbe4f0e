"""The master's program: one schedule, and a copy of the dispatch for each bad day."""

from dataclasses import dataclass, field

import numpy as np

from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem, Rows


@dataclass(eq=False)
class _Scenario:
    errors_mw: np.ndarray
    places: np.ndarray  # the master's column for each of the problem's
    held: set[Limit] = field(default_factory=set)


class ExtensiveForm:
    """(14) The schedule and a dispatch for each day. It pays for the first day, and for any day's excess over it.

    So one day alone is plain commitment, with no dense row of costs to slow the solver.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scenarios = problem, list[_Scenario]()
        self._is_schedule = np.zeros(len(problem.cost), dtype=bool)
        self._is_schedule[problem.dispatch_count : problem.dispatch_count + problem.schedule_count] = True
        chosen, self._own = self._is_schedule, ~self._is_schedule
        program = Program().with_columns(
            "schedule", chosen.sum(), problem.cost[chosen], problem.lower[chosen], problem.upper[chosen]
        )
        rows = Rows.stacked([problem.rows, problem.implied])
        has_dispatch = np.diff(rows.matrix[:, self._own].indptr) > 0
        self._rows, self._places = rows[has_dispatch], np.cumsum(chosen) - 1
        self.on = self._places[problem.columns["on"]]
        self.integers = self._places[
            np.concatenate([problem.columns[name] for name in ("on", "start", "stop")])
        ]
        program = program.with_columns("excess", 1, 1.0)
        self.program = rows[~has_dispatch].added_to(program, "schedule", self._places)

    def add(self, errors_mw: np.ndarray) -> None:
        problem, own = self.problem, self._own
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[problem.columns["error"]] = upper[problem.columns["error"]] = errors_mw.ravel()
        cost = problem.cost[own]
        program = self.program.with_columns(
            "day", own.sum(), 0.0 if self.scenarios else cost, lower[own], upper[own]
        )
        places = self._places.copy()
        places[own] = program.columns["day"]
        self.program = self._rows.added_to(program, "day", places)
        if self.scenarios:
            terms = [
                (places[own], cost),
                (self.scenarios[0].places[own], -cost),
                (program.columns["excess"], -1.0),
            ]
            self.program = with_matrix_rows(self.program, "cost", terms, upper=0.0)
        self.scenarios.append(_Scenario(errors_mw, places))

    def hold(self, day: _Scenario, limits: list[Limit]) -> bool:
        """Whether any of the limits was new."""
        if added := [limit for limit in limits if limit not in day.held]:
            day.held.update(added)
            self.program = self.problem.limit_rows(added).added_to(self.program, "limits", day.places)
        return bool(added)

    def plan(self, values: np.ndarray) -> tuple[int, ...]:
        return tuple(np.rint(values[self.on]).astype(int).tolist())
