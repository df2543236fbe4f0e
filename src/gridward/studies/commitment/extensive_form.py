"""The master's MILP: one schedule, and a copy of the recourse for each scenario."""

from dataclasses import dataclass, field

import numpy as np

from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem, Rows
from gridward.studies.commitment.model.schedule import BINARIES, GROUPS


@dataclass(eq=False)
class _Scenario:
    errors_mw: np.ndarray
    places: np.ndarray  # the master's column for each of the problem's
    held: set[Limit] = field(default_factory=set)  # the line limits that have rows


class ExtensiveForm:
    """(14) over a finite list of scenarios. The objective is the first one's cost, plus the largest excess over it.

    So with one scenario it is deterministic commitment, with no dense row of costs to slow the solver.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scenarios = problem, list[_Scenario]()
        chosen = np.zeros(len(problem.cost), dtype=bool)
        chosen[np.concatenate([problem.columns[name] for name in GROUPS])] = True
        self._own = ~chosen  # the columns that each scenario has a copy of
        program = Program().with_columns(
            "schedule", chosen.sum(), problem.cost[chosen], problem.lower[chosen], problem.upper[chosen]
        )
        rows = Rows.stacked([problem.rows, problem.implied])
        has_dispatch = rows.involve(self._own)
        self._rows, self._places = rows[has_dispatch], np.cumsum(chosen) - 1
        self.on = self._places[problem.columns["on"]]
        self.integers = self._places[np.concatenate([problem.columns[name] for name in BINARIES])]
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
            first, excess = self.scenarios[0].places[own], program.columns["excess"]
            terms = [(places[own], cost), (first, -cost), (excess, -1.0)]
            self.program = with_matrix_rows(self.program, "cost", terms, upper=0.0)
        self.scenarios.append(_Scenario(errors_mw, places))

    def hold(self, scenario: _Scenario, limits: list[Limit]) -> bool:
        """Adds these line limits to the scenario. Returns whether any was new."""
        if added := [limit for limit in limits if limit not in scenario.held]:
            scenario.held.update(added)
            self.program = self.problem.limit_rows(added).added_to(self.program, "limits", scenario.places)
        return bool(added)

    def plan(self, values: np.ndarray) -> tuple[int, ...]:
        return tuple(np.rint(values[self.on]).astype(int).tolist())
