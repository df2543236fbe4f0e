"""The master problem: the best schedule against the scenarios found so far. Its bound is the lower bound."""

import math
from dataclasses import replace

import numpy as np

from gridward.errors import SolverError
from gridward.solve.bounds import Bounds
from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import Proposal
from gridward.solve.highs import WarmProgram
from gridward.solve.milp import Solved, solve_milp
from gridward.studies.commitment.extensive_form import ExtensiveForm
from gridward.studies.commitment.model.dispatch import LARGE_LP
from gridward.studies.commitment.model.lines import Limit, first_in_each_hour
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.search import worse_scenario
from gridward.studies.commitment.uncertainty_set import BudgetSet

_NEARLY_FULL = 0.97  # of a rating: an integer schedule may well push such a line over
_NODES_NEARBY = 200
_FIRST_MOVES = 10
_INTEGRAL = 1e-6
_MOSTLY_ON = 0.75
_NO_SCHEDULE = "HiGHS found no schedule, though shortfall and surplus always allow one"


class ScheduleMaster:
    """Each solve stops at the first step that meets `own_gap`: a dive, two neighbourhood MILPs, the full MILP."""

    def __init__(
        self, problem: Problem, clock: Clock, bounds: Bounds, monitored: set[Limit], gap: float
    ) -> None:
        self.own_gap = gap
        self.last: tuple[int, ...] | None = None
        self.form = ExtensiveForm(problem)
        self._clock, self._bounds, self._monitored, self._gap = clock, bounds, monitored, gap
        self._relaxed = WarmProgram(self.form.program, clock, **LARGE_LP)

    def first_scenario(self, uncertainty: BudgetSet) -> np.ndarray:
        """Adds and returns the highest net demand, after a few steps of (15) on the LP relaxation."""
        form, lp = self.form, self._relaxed
        form.add(uncertainty.worst_vertex(1.0))
        first = form.scenarios[0]
        columns = first.places[form.problem.columns["error"]]
        for _ in range(_FIRST_MOVES):
            self._relax()
            prices = lp.reduced_costs()[columns].reshape(first.errors_mw.shape)
            if (worse := worse_scenario(uncertainty, first.errors_mw, prices, self._bounds.lower)) is None:
                break
            first.errors_mw = worse
            lp.set_columns(columns, worse.ravel(), worse.ravel())
            form.program.lower[columns] = form.program.upper[columns] = worse.ravel()
        self._monitored.update(first.held)
        return first.errors_mw

    def add(self, scenario: np.ndarray) -> None:
        """A scenario that the master has already was underpriced for want of a line limit, so it gets those."""
        form = self.form
        same = [one for one in form.scenarios if np.array_equal(one.errors_mw, scenario)]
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
            best = _dive(self._relaxed, form.on.reshape(form.problem.day.hours, -1))

        def is_done() -> bool:
            is_good = best.values is not None and best.value - bounds.lower <= self.own_gap * abs(best.value)
            return is_good or bounds.lower >= cutoff

        for is_free in self._neighbourhoods(relaxed):
            if not is_done():
                found = self._nearby(relaxed, is_free, best)
                best = found if found.value < best.value else best
        if not is_done():
            found = solve_milp(form.program, form.integers, self._clock, self.own_gap, _start(best), cutoff)
            if found.bound == math.inf:
                raise SolverError(_NO_SCHEDULE)
            bounds.at_least(found.bound)
            best = found if found.value <= best.value else best
        if best.values is not None:
            self.last = form.plan(best.values)
            return Proposal(self.last, best.value, bounds.lower)
        if not bounds.uppers:
            raise Stopped
        return Proposal(min(bounds.uppers, key=bounds.uppers.__getitem__), bounds.upper, bounds.lower)

    def _relax(self) -> np.ndarray:
        """The LP relaxation's solution, with line limits added until no scenario overloads a line."""
        form, problem = self.form, self.form.problem
        while True:
            self._relaxed.extend(form.program)
            if (value := self._relaxed.solve()) is None:
                raise SolverError(_NO_SCHEDULE)
            self._bounds.at_least(value)
            values = self._relaxed.values()
            injected = [(one, problem.injections_mw(values[one.places])) for one in form.scenarios]
            new = [[at for at in problem.lines.loaded(mw) if at not in one.held] for one, mw in injected]
            for one, limits in zip(form.scenarios, new, strict=True):
                form.hold(one, first_in_each_hour(limits))
            if not any(new):
                grown = [form.hold(one, problem.lines.loaded(mw, _NEARLY_FULL)) for one, mw in injected]
                if not any(grown):  # otherwise the warm LP must first take on those rows
                    return values

    def _neighbourhoods(self, relaxed: np.ndarray) -> list[np.ndarray]:
        """Two masks of states to leave free: the hours next to a doubtful state, and all hours of its unit.

        A state is doubtful if the relaxation has it fractional, or differs there from the last schedule.
        """
        on = relaxed[self.form.on].reshape(self.form.problem.day.hours, -1)
        in_doubt = np.abs(on - np.rint(on)) > _INTEGRAL
        if self.last is not None:
            in_doubt |= np.reshape(self.last, on.shape) != np.rint(on)
        around = in_doubt.copy()
        around[1:] |= in_doubt[:-1]
        around[:-1] |= in_doubt[1:]
        return [around.ravel(), np.tile(in_doubt.any(axis=0), len(on))]

    def _nearby(self, relaxed: np.ndarray, is_free: np.ndarray, best: Solved) -> Solved:
        """A short MILP with the other states fixed as in the relaxation."""
        program, kept = self.form.program, self.form.on[~is_free]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[kept] = upper[kept] = np.rint(relaxed[kept])
        fixed, gap = replace(program, lower=lower, upper=upper), self.own_gap / 3
        return solve_milp(
            fixed, self.form.integers, self._clock, gap, _start(best), mip_max_nodes=_NODES_NEARBY
        )


def _start(best: Solved) -> tuple[np.ndarray, np.ndarray] | None:
    return None if best.values is None else (np.arange(len(best.values)), best.values)


def _dive(lp: WarmProgram, on: np.ndarray) -> Solved:
    """A diving heuristic: an integer schedule from the solved relaxation, by fixing a few units at a time.

    `on` has the columns by hour and unit. The bounds and basis of `lp` are restored afterwards.
    """
    lower, upper, go_back = lp.lower[on], lp.upper[on], lp.bookmark()
    values = lp.values()
    value = float(lp.program.cost @ values)
    try:
        while (shares := np.where(values[on] < 1 - _INTEGRAL, values[on], 0.0)).max() > _INTEGRAL:
            chosen = on[shares >= _MOSTLY_ON]
            if tries_off := not len(chosen):  # then the most fractional unit is tried both off and on
                unit = shares.max(axis=0).argmax()
                chosen = on[shares[:, unit] > 0.99 * shares.max(), unit]
            tried = {level: _fixed_at(lp, chosen, level) for level in (0.0, 1.0)[not tries_off :]}
            level = min(tried, key=lambda level: tried[level][0])
            value, values = tried[level]
            if value == math.inf:
                return Solved(None, math.inf, -math.inf, True)
            lp.set_columns(chosen, level, level)
        return Solved(values, value, -math.inf, True)
    finally:
        lp.set_columns(on.ravel(), lower.ravel(), upper.ravel())
        go_back()


def _fixed_at(lp: WarmProgram, columns: np.ndarray, level: float) -> tuple[float, np.ndarray]:
    lp.set_columns(columns, level, level)
    value = lp.solve()
    return math.inf if value is None else value, lp.values()
