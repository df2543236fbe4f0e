"""The worst day of a schedule, by the cheapest means that will do: a search, then a rule, then the exact MILP."""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.generation import Plan, Worst
from gridward.solve.loop import Bounds
from gridward.studies.commitment.decision_rule import AffineRule
from gridward.studies.commitment.dual_bounds import price_bounds
from gridward.studies.commitment.exact import worst_day
from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.search import AlternatingSearch
from gridward.studies.commitment.uncertainty_set import BudgetSet

_MOST_REFINEMENTS = 8


class Subproblem:
    """Every upper bound that it finds goes to `bounds` at once, so that a time limit loses none."""

    def __init__(
        self,
        problem: Problem,
        uncertainty: BudgetSet,
        clock: Clock,
        bounds: Bounds,
        monitored: set[Limit],
        gap: float,
    ) -> None:
        self.clock, self.may_be_exact, self.exact_solves = clock, False, 0
        self.known: list[np.ndarray] = []
        self.worst_found: dict[Plan, Outcome] = {}
        self._problem, self._uncertainty, self._bounds, self._monitored, self._gap = (
            problem,
            uncertainty,
            bounds,
            monitored,
            gap,
        )
        self._plan: Plan | None = None
        self._search: AlternatingSearch

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        if plan != self._plan:
            self._examine(plan, above)
        return self._if_worse(above)

    def worst(self, plan: Plan, above: float) -> Worst[np.ndarray]:
        search, bound = self._search, self._bounds.uppers[plan]
        if self.may_be_exact and self._bounds.upper > self._enough and bound > above:
            self.exact_solves += 1
            cutoff = max(above, self._enough)
            day, found = worst_day(
                search.dispatch.problem, self._uncertainty, self.clock, self._gap / 3, cutoff
            )
            is_certain = price_bounds(self._problem, self._uncertainty).is_certain
            (self._bounds.at_most if is_certain else self._bounds.assume)(plan, found)
            search.climb_from([] if day is None else [day])
            self.worst_found[plan] = search.worst
        return Worst(self._if_worse(above), search.worst.cost, self._bounds.certain(plan))

    def _examine(self, plan: Plan, above: float) -> None:
        self._plan = None  # cut short, the new search must not pass for the last plan's
        uncertainty, given = (
            self._uncertainty,
            self._problem.given(np.reshape(plan, (self._problem.day.hours, -1)) > 0),
        )
        search = self._search = AlternatingSearch(RecourseLp(given, self.clock, self._monitored), uncertainty)
        try:
            self._bounds.at_most(
                plan,
                search.worst.cost if uncertainty.is_singleton else loose_bound(search.dispatch, uncertainty),
            )
            if not uncertainty.is_singleton:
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
        rule = AffineRule(search.dispatch.problem, self._uncertainty, self._monitored, self.clock)
        for _ in range(_MOST_REFINEMENTS):
            ceiling = rule.solve()
            self._bounds.at_most(plan, ceiling.cost)
            search.climb_from(ceiling.candidates)
            slack = ceiling.cost - search.worst.cost
            is_settled = ceiling.cost <= self._enough or search.worst.cost > max(above, self._enough)
            is_stuck = slack > 0.95 * before or slack < self._gap * abs(ceiling.cost) / 20
            if is_settled or is_stuck or not rule.refine():
                return
            before = slack


def loose_bound(dispatch: RecourseLp, uncertainty: BudgetSet) -> float:
    """The cost with every source at its least, and all load above that shed. Wind above it is spilled for free."""
    day, is_open = dispatch.problem.day, (uncertainty.budget > 0)[:, None]
    least = dispatch.solve(is_open * np.where(day.is_plant, uncertainty.rise_mw, -uncertainty.fall_mw))
    above_mw = (uncertainty.worst_vertex(1.0 * ~day.is_plant) - least.errors_mw)[:, ~day.is_plant]
    return least.cost + day.shed_price * float(above_mw.sum())
