"""The subproblem: a schedule's worst scenario, by the cheapest method that settles it.

The alternating search gives a lower bound, an affine decision rule an upper bound, and the MILP the exact value.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gridward.solve.bounds import Bounds, Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import Worst
from gridward.studies.commitment.decision_rule import AffineRule
from gridward.studies.commitment.dual_bounds import price_bounds
from gridward.studies.commitment.exact import exact_worst_case
from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.search import AlternatingSearch
from gridward.studies.commitment.uncertainty_set import BudgetSet

_MOST_REFINEMENTS = 8


@dataclass(eq=False)
class Subproblem:
    """Every upper bound that it finds goes to `bounds` at once, so that a time limit loses none."""

    problem: Problem
    uncertainty: BudgetSet
    clock: Clock
    bounds: Bounds
    gap: float
    may_use_milp: bool = False
    monitored: set[Limit] = field(default_factory=set)  # the line limits that have been binding in any LP
    scenarios: list[np.ndarray] = field(default_factory=list)  # those given to the master
    worst_found: dict[Plan, Outcome] = field(default_factory=dict)
    _plan: Plan | None = None  # the schedule that `_search` belongs to
    _search: AlternatingSearch = field(init=False)

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        """A scenario that costs more than `above`, from LPs alone. None does not prove that there is none."""
        if plan != self._plan:
            self._examine(plan, above)
        return self._if_worse(above)

    def worst(self, plan: Plan, above: float) -> Worst[np.ndarray]:
        """Follows `search` for the same schedule, and solves the MILP if the bounds are still apart."""
        search, bound = self._search, self.bounds.uppers[plan]
        if self.may_use_milp and self.bounds.upper > self._target and bound > above:
            given, cutoff = search.dispatch.problem, max(above, self._target)
            scenario, found = exact_worst_case(given, self.uncertainty, self.clock, self.gap / 3, cutoff)
            is_certain = price_bounds(self.problem, self.uncertainty).is_certain
            (self.bounds.at_most if is_certain else self.bounds.assume)(plan, found)
            search.climb_from([] if scenario is None else [scenario])
            self.worst_found[plan] = search.worst
        return Worst(self._if_worse(above), search.worst.cost, self.bounds.certain(plan))

    def bound_in_time_left(self, plan: Plan | None, clock: Clock) -> None:
        """Gives the master's last schedule an upper bound, after the loop's own time has run out."""
        self.clock = clock
        with suppress(Stopped):
            if plan is not None:
                clock.check()
                self.search(plan, math.inf)

    def _examine(self, plan: Plan, above: float) -> None:
        self._plan = None  # cut short, the new search must not pass for the last plan's
        uncertainty, on = self.uncertainty, np.reshape(plan, (self.problem.day.hours, -1)) > 0
        dispatch = RecourseLp(self.problem.given(on), self.clock, self.monitored)
        search = self._search = AlternatingSearch(dispatch, uncertainty)
        try:
            upper = search.worst.cost if uncertainty.is_singleton else loose_bound(dispatch, uncertainty)
            self.bounds.at_most(plan, upper)
            if not uncertainty.is_singleton:
                search.climb_from([*self.scenarios, *search.swings()])
                if search.worst.cost < self.bounds.upper:
                    self._bound_by_rule(plan, above)
                if search.worst.cost <= above and self.bounds.upper > self._target:
                    search.climb_from(search.dips())
        finally:
            self.worst_found[plan] = search.worst
        self._plan = plan

    @property
    def _target(self) -> float:
        """An upper bound this low closes the gap."""
        lower, gap = self.bounds.lower, 0.999 * self.gap
        return lower / (1 - gap if lower > 0 else 1 + gap)

    def _if_worse(self, above: float) -> np.ndarray | None:
        if self._search.worst.cost <= above or self.bounds.upper <= self._target:
            return None
        self.scenarios.append(self._search.worst.errors_mw)
        return self.scenarios[-1]

    def _bound_by_rule(self, plan: Plan, above: float) -> None:
        """Refines the decision rule until it closes the gap, a worse scenario turns up, or it stops improving."""
        search, before = self._search, math.inf
        rule = AffineRule(search.dispatch.problem, self.uncertainty, self.monitored, self.clock)
        for _ in range(_MOST_REFINEMENTS):
            bound = rule.solve()
            self.bounds.at_most(plan, bound.cost)
            search.climb_from(bound.candidates)
            slack = bound.cost - search.worst.cost
            is_settled = bound.cost <= self._target or search.worst.cost > max(above, self._target)
            is_stuck = slack > 0.95 * before or slack < self.gap * abs(bound.cost) / 20
            if is_settled or is_stuck or not rule.refine():
                return
            before = slack


def loose_bound(dispatch: RecourseLp, uncertainty: BudgetSet) -> float:
    """An upper bound from one LP: the least load and wind, with any further load shed and any further wind spilled."""
    day, is_open = dispatch.problem.day, (uncertainty.budget > 0)[:, None]
    least = dispatch.solve(is_open * np.where(day.is_plant, uncertainty.rise_mw, -uncertainty.fall_mw))
    above_mw = (uncertainty.worst_vertex(1.0 * ~day.is_plant) - least.errors_mw)[:, ~day.is_plant]
    return least.cost + day.shed_price * float(above_mw.sum())
