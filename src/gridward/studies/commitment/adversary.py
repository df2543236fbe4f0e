"""The worst day of a schedule, by the cheapest means that will do: a search, then a rule, then the exact MILP."""

import math

import numpy as np

from gridward.operation.commitment.dispatch import Dispatch, Outcome
from gridward.operation.commitment.lines import Limit
from gridward.operation.commitment.problem import Problem
from gridward.solve.clock import Clock
from gridward.solve.generation import Plan, Worst
from gridward.solve.loop import Bounds
from gridward.studies.commitment.exact import worst_day
from gridward.studies.commitment.prices import price_bounds
from gridward.studies.commitment.rule import Rule
from gridward.studies.commitment.search import Search
from gridward.uncertainty.net_demand import BudgetSet

_MOST_REFINEMENTS = 8
_ROUNDING = 1e-7


class Weather:
    """Every upper bound that it finds goes to `bounds` at once, so that a time limit loses none.

    Where a plan's bound rests on assumed prices, `certain` keeps the one that does not.
    """

    def __init__(
        self, problem: Problem, days: BudgetSet, clock: Clock, bounds: Bounds, watched: set[Limit], gap: float
    ) -> None:
        self.clock, self.may_be_exact, self.exact_solves = clock, False, 0
        self.known: list[np.ndarray] = []
        self.worst_found: dict[Plan, Outcome] = {}
        self.certain: dict[Plan, float] = {}
        self._problem, self._days, self._bounds, self._watched, self._gap = (
            problem,
            days,
            bounds,
            watched,
            gap,
        )
        self._plan: Plan | None = None
        self._search: Search

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        if plan != self._plan:
            self._examine(plan, above)
        return self._if_worse(above)

    def worst(self, plan: Plan, above: float) -> Worst[np.ndarray]:
        search, bound = self._search, self._bounds.uppers[plan]
        if self.may_be_exact and self._bounds.upper > self._enough and bound > above:
            self.exact_solves += 1
            cutoff = max(above, self._enough)
            day, found = worst_day(search.dispatch.problem, self._days, self.clock, self._gap / 3, cutoff)
            is_certain = price_bounds(self._problem, self._days).is_certain
            if is_certain:
                self._at_most(plan, found)
            search.climb_from([] if day is None else [day])
            self.worst_found[plan] = search.worst
            # A day that costs more than an assumed bound refutes the assumption.
            if not is_certain and search.worst.cost <= found + _ROUNDING * abs(found):
                self._bounds.at_most(plan, found)
            bound = self._bounds.uppers[plan]
        return Worst(self._if_worse(above), search.worst.cost, bound)

    def _at_most(self, plan: Plan, cost: float) -> None:
        self.certain[plan] = min(self.certain.get(plan, math.inf), cost)
        self._bounds.at_most(plan, cost)

    def _examine(self, plan: Plan, above: float) -> None:
        self._plan = None  # cut short, the new search must not pass for the last plan's
        days, given = self._days, self._problem.given(np.reshape(plan, (self._problem.day.hours, -1)) > 0)
        search = self._search = Search(Dispatch(given, self.clock, self._watched), days)
        try:
            self._at_most(plan, search.worst.cost if days.is_a_point else loose_bound(search.dispatch, days))
            if not days.is_a_point:
                search.climb_from([*self.known, *search.swings()])
                if search.worst.cost < self._bounds.upper:
                    self._bound_by_rule(plan, above)
                if search.worst.cost <= above and self._bounds.upper > self._enough:
                    search.climb_from(search.dips())
        finally:
            self.worst_found[plan] = search.worst
        self._plan = plan

    @property
    def _enough(self) -> float:
        """An upper bound this low closes the gap."""
        lower, gap = self._bounds.lower, 0.999 * self._gap
        return lower / (1 - gap if lower > 0 else 1 + gap)

    def _if_worse(self, above: float) -> np.ndarray | None:
        if self._search.worst.cost <= above or self._bounds.upper <= self._enough:
            return None
        self.known.append(self._search.worst.errors_mw)
        return self.known[-1]

    def _bound_by_rule(self, plan: Plan, above: float) -> None:
        search, before = self._search, math.inf
        rule = Rule(search.dispatch.problem, self._days, self._watched, self.clock)
        for _ in range(_MOST_REFINEMENTS):
            ceiling = rule.solve()
            self._at_most(plan, ceiling.cost)
            search.climb_from(ceiling.suspects)
            slack = ceiling.cost - search.worst.cost
            is_settled = ceiling.cost <= self._enough or search.worst.cost > max(above, self._enough)
            is_stuck = slack > 0.95 * before or slack < self._gap * abs(ceiling.cost) / 20
            if is_settled or is_stuck or not rule.refine():
                return
            before = slack


def loose_bound(dispatch: Dispatch, days: BudgetSet) -> float:
    """The cost with every source at its least, and all load above that shed. Wind above it is spilled for free."""
    day, is_open = dispatch.problem.day, (days.budget > 0)[:, None]
    least = dispatch.solve(is_open * np.where(day.is_plant, days.rise_mw, -days.fall_mw))
    above_mw = (days.dearest(1.0 * ~day.is_plant) - least.errors_mw)[:, ~day.is_plant]
    return least.cost + day.shed_price * float(above_mw.sum())
