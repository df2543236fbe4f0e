"""The best schedule against the bad days found so far."""

import math
from dataclasses import replace

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import Proposal
from gridward.solve.highs import WarmProgram
from gridward.solve.loop import Bounds
from gridward.solve.milp import Solved, solve_milp
from gridward.studies.commitment.dive import WHOLE, dive
from gridward.studies.commitment.extensive_form import ExtensiveForm
from gridward.studies.commitment.model.dispatch import LARGE_LP
from gridward.studies.commitment.model.lines import Limit, first_in_each_hour
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.search import worse_scenario
from gridward.studies.commitment.uncertainty_set import BudgetSet

_NEARLY_FULL = 0.97  # of a rating: a whole schedule may well push such a line over
_NODES_NEARBY = 200
_FIRST_MOVES = 10


class ScheduleMaster:
    """Each solve tries the cheap things first: the relaxation, then schedules near it, then all schedules."""

    def __init__(
        self, problem: Problem, clock: Clock, bounds: Bounds, monitored: set[Limit], gap: float
    ) -> None:
        self.own_gap = gap
        self.last: tuple[int, ...] | None = None
        self.form = ExtensiveForm(problem)
        self._clock, self._bounds, self._monitored, self._gap = clock, bounds, monitored, gap
        self._relaxed = WarmProgram(self.form.program, clock, **LARGE_LP)

    def begin(self, uncertainty: BudgetSet) -> np.ndarray:
        """The first day: the highest net demand, moved as long as the relaxation's prices point to a dearer one."""
        form, lp = self.form, self._relaxed
        form.add(uncertainty.worst_vertex(1.0))
        first = form.scenarios[0]
        columns = first.places[form.problem.columns["error"]]
        for _ in range(_FIRST_MOVES):
            self._relax()
            prices = lp.reduced_costs()[columns].reshape(first.errors_mw.shape)
            if (day := worse_scenario(uncertainty, first.errors_mw, prices, self._bounds.lower)) is None:
                break
            first.errors_mw = day
            lp.set_columns(columns, day.ravel(), day.ravel())
            form.program.lower[columns] = form.program.upper[columns] = day.ravel()
        self._monitored.update(first.held)
        return first.errors_mw

    def add(self, scenario: np.ndarray) -> None:
        """A day that is held already can only have been dearer than thought for want of a line limit."""
        form = self.form
        same = [day for day in form.scenarios if np.array_equal(day.errors_mw, scenario)]
        if not same:
            form.add(scenario)
        if not form.hold((same or form.scenarios)[-1], sorted(self._monitored)) and same:
            raise Stopped  # what is left is rounding

    def solve(self) -> Proposal:
        bounds, form = self._bounds, self.form
        relaxed = self._relax()
        # Once no schedule can beat the best one by more than the gap, nothing more need be known.
        cutoff = bounds.upper - 0.999 * self._gap * abs(bounds.upper) if bounds.uppers else math.inf
        best = Solved(None, math.inf, -math.inf, True)
        if bounds.lower < cutoff:
            best = dive(self._relaxed, form.on.reshape(form.problem.day.hours, -1))

        def is_done() -> bool:
            is_good = best.values is not None and best.value - bounds.lower <= self.own_gap * abs(best.value)
            return is_good or bounds.lower >= cutoff

        for is_open in self._neighbourhoods(relaxed):
            if not is_done():
                found = self._nearby(relaxed, is_open, best)
                best = found if found.value < best.value else best
        if not is_done():
            found = solve_milp(form.program, form.integers, self._clock, self.own_gap, _start(best), cutoff)
            if found.bound == math.inf:
                raise SolverError("HiGHS found no schedule, though shortfall and surplus always allow one")
            bounds.at_least(found.bound)
            best = found if found.value <= best.value else best
        if best.values is not None:
            self.last = form.plan(best.values)
            return Proposal(self.last, best.value, bounds.lower)
        if not bounds.uppers:
            raise Stopped
        return Proposal(min(bounds.uppers, key=bounds.uppers.__getitem__), bounds.upper, bounds.lower)

    def _relax(self) -> np.ndarray:
        """The relaxation's solution, once it overloads no line on any day."""
        form, problem = self.form, self.form.problem
        while True:
            self._relaxed.extend(form.program)
            if (value := self._relaxed.solve()) is None:
                raise SolverError("HiGHS found no schedule, though shortfall and surplus always allow one")
            self._bounds.at_least(value)
            values = self._relaxed.values()
            injected = [(day, problem.injections_mw(values[day.places])) for day in form.scenarios]
            new = [[one for one in problem.lines.loaded(mw) if one not in day.held] for day, mw in injected]
            for day, limits in zip(form.scenarios, new, strict=True):
                form.hold(day, first_in_each_hour(limits))
            if not any(new):
                grown = [form.hold(day, problem.lines.loaded(mw, _NEARLY_FULL)) for day, mw in injected]
                if not any(grown):  # or else the warm program would lack rows that the copies count as held
                    return values

    def _neighbourhoods(self, relaxed: np.ndarray) -> list[np.ndarray]:
        """Where the relaxation is fractional or differs from the last schedule: the hours around, then whole units."""
        on = relaxed[self.form.on].reshape(self.form.problem.day.hours, -1)
        in_doubt = np.abs(on - np.rint(on)) > WHOLE
        if self.last is not None:
            in_doubt |= np.reshape(self.last, on.shape) != np.rint(on)
        around = in_doubt.copy()
        around[1:] |= in_doubt[:-1]
        around[:-1] |= in_doubt[1:]
        return [around.ravel(), np.tile(in_doubt.any(axis=0), len(on))]

    def _nearby(self, relaxed: np.ndarray, is_open: np.ndarray, best: Solved) -> Solved:
        program, kept = self.form.program, self.form.on[~is_open]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[kept] = upper[kept] = np.rint(relaxed[kept])
        return solve_milp(
            replace(program, lower=lower, upper=upper),
            self.form.integers,
            self._clock,
            self.own_gap / 3,
            _start(best),
            mip_max_nodes=_NODES_NEARBY,
        )


def _start(best: Solved) -> tuple[np.ndarray, np.ndarray] | None:
    return None if best.values is None else (np.arange(len(best.values)), best.values)
