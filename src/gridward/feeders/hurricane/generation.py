"""Constraint generation for the hurricane model, after the column-and-constraint generation of Yuan et al. (2016).

The master looks for a plan that beats the incumbent on all cuts. The subproblem looks for that plan's worst damage,
which gives further cuts. When the master finds no plan, the incumbent is optimal.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.harm import Harm
from gridward.feeders.hurricane.master import HurricaneMaster
from gridward.feeders.hurricane.subproblem import InterdictionSearch, Proving, WorstHurricane
from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.bounds import Bounds, Step
from gridward.solve.clock import Stopped
from gridward.solve.hitting_set_problem import Members
from gridward.solve.status import Certificate
from gridward.uncertainty.hurricane import Damage, Hurricane, without

_NEGLIGIBLE_GAP = 1e-4  # costs next to nothing to close
_PLANS_PER_BOUND = 25  # while time may run out, both bounds are renewed this often


@dataclass(frozen=True, eq=False)
class HurricaneProblem:
    """Each needs an `operator` of its own, so that how ties are broken does not depend on other problems."""

    operator: LinDistFlow
    hurricane: Hurricane
    choices: FeederChoices
    level: float = 1.0
    on_progress: Callable[[float, float], None] = lambda lower, upper: None


@dataclass(frozen=True)
class HurricanePlan:
    """In weighted MWh. The certificate bounds the least worst case of all plans, and `worst` this plan's."""

    members: Members
    hardened: Members
    generators: tuple[Generator, ...]
    worst: WorstHurricane
    certificate: Certificate
    seconds: float
    steps: tuple[Step, ...]


class ConstraintGeneration:
    def __init__(self, problem: HurricaneProblem, gap: float = 0.0, proving: Proving = "if cheap") -> None:
        self._problem, self._choices, self._proving = problem, problem.choices, proving
        self._gap = 0.0 if gap <= _NEGLIGIBLE_GAP else gap
        self._damages_cut: Counter[Members] = Counter()
        self._searches: dict[Members, InterdictionSearch] = {}
        self._damages: dict[Damage, np.ndarray] = {}
        self._search(())
        self._answer: Members | None = None
        self._bounds = Bounds(problem.on_progress, uppers={(): self._searches[()].certificate.upper})

    def run_heuristics(self) -> None:
        """Finds an incumbent and first bounds by tabu search on the master and local search for damage."""
        with suppress(Stopped), self._bounds.timing():
            self._try(())
            self._improve()
            self._renew_bounds()

    def run_exactly(self) -> None:
        """Goes on to the optimum, or until the operator's clock stops."""
        with suppress(Stopped), self._bounds.timing():
            self._close_gap()
            self._trim()
            self._prove()

    def _close_gap(self) -> None:
        tried = len(self._searches)
        while self._answer is None:
            self._improve()
            best = self._incumbent()
            target = self._target(self._searches[best].value)
            if self._searches[best].is_open:
                others = (search.value for plan, search in self._searches.items() if plan != best)
                self._solve_subproblem(best, min(others, default=np.inf))
            elif target <= self._bounds.lower or (plan := self._master.solve(target)) is None:
                self._bounds.at_least(target)
                self._answer = best
            else:
                self._try(plan)
            self._bounds.record()
            if len(self._searches) > tried + _PLANS_PER_BOUND and self._answer is None:
                tried = len(self._searches)
                self._renew_bounds()

    def _trim(self) -> None:
        """Drops each member of the answer that does not lower its worst case, the dearest first."""
        if self._answer is None:
            return
        for member in sorted(self._answer, key=lambda one: -self._choices.costs[one]):
            fewer = tuple(one for one in self._answer if one != member)
            kept = self._searches[self._answer]
            allowed = kept.value + kept.harm.tolerance(0.0)
            if fewer not in self._searches:
                self._try(fewer)
            if self._searches[fewer].value <= allowed:
                self._solve_subproblem(fewer, allowed)
            if self._searches[fewer].value <= allowed:
                self._answer = fewer

    def _prove(self) -> None:
        """Checks the answer without assumed dual bounds. If that finds worse damage, the loop resumes from it."""
        while self._answer is not None:
            plan, search = self._answer, self._searches[self._answer]
            before = search.value
            try:
                search.prove(self._proving)
            finally:
                if search.value > before:
                    self._answer = None
            if self._answer is not None:
                return
            self._add_cuts(plan)
            self._close_gap()
            self._trim()

    def best_plan(self) -> HurricanePlan:
        def rank(plan: Members) -> tuple[bool, float]:
            return self._searches[plan].is_open, self._searches[plan].value

        searched = [plan for plan, search in self._searches.items() if search.found] or [()]
        plan = min(searched, key=rank) if self._answer is None else self._answer
        search = self._searches[plan]
        worst = search.result("always" if self._answer is None else self._proving)
        certificate = replace(
            worst.certificate,
            lower=self._bounds.lower,
            assumed_lower=-np.inf,
            gap=search.harm.gap(self._gap),
            is_stopped=worst.certificate.is_stopped or self._answer is None,
        )
        if self._answer is not None and not self._gap:
            certificate = certificate.collapsed(worst.certificate.lower)
        seconds, steps = self._bounds.seconds, self._bounds.steps
        last = Step(len(steps) + 1, seconds, certificate.lower, certificate.stated_upper)
        hardened, generators = self._choices.hardened(plan), self._choices.generators(plan)
        return HurricanePlan(plan, hardened, generators, worst, certificate, seconds, (*steps, last))

    @cached_property
    def _master(self) -> HurricaneMaster:
        """Built on first use: its rows are dense, and time may run out before this problem's turn."""
        return HurricaneMaster(self._problem.operator, self._problem.hurricane, self._choices)

    def _improve(self) -> None:
        """Tries plans from the master's tabu search until it finds no new one. This is cheaper than either MILP."""
        while True:
            best = self._incumbent()
            target = self._target(self._searches[best].value)
            plan = None if target <= self._bounds.lower else self._master.tabu_search(target, best)
            if plan is None or plan in self._searches:
                return
            self._try(plan)

    def _renew_bounds(self) -> None:
        self._solve_subproblem(best := self._incumbent(), self._searches[best].value)
        self._bounds.at_least(
            self._master.lower_bound(self._bounds.lower, self._searches[self._incumbent()].value)
        )
        self._bounds.record()

    def _incumbent(self) -> Members:
        """The plan whose worst damage so far is least. Its value can still rise while its subproblem is open."""
        searches = self._searches
        return min(searches, key=lambda plan: (searches[plan].value, searches[plan].is_open))

    def _target(self, value: float) -> float:
        """What a plan must not exceed in order to beat `value` by the gap."""
        return value - max(self._gap * value, self._searches[()].harm.tolerance(value))

    def _search(self, plan: Members) -> InterdictionSearch:
        if plan not in self._searches:
            problem = self._problem
            hurricane = problem.hurricane.after_hardening(self._choices.hardened(plan))
            harm = Harm(problem.operator, hurricane, self._choices.generators(plan), problem.level)
            self._searches[plan] = InterdictionSearch(harm)
        return self._searches[plan]

    def _try(self, plan: Members) -> None:
        """Looks for bad damage by local search, from the known damage that hurts this plan most, and adds its cuts."""
        search, hardened = self._search(plan), list(self._choices.hardened(plan))
        if search.found:  # the solver's tolerance let it past its own cuts
            self._master.exclude(plan, search.value)
            return
        start = None
        if known := list(self._damages):
            periods = np.array(list(self._damages.values())).T
            periods[hardened] = len(known[0])
            start = without(known[search.harm.transport_bound(periods).argmax()], hardened)
        search.search_locally(start)
        self._add_cuts(plan)

    def _solve_subproblem(self, plan: Members, enough: float) -> None:
        self._searches[plan].solve(enough)
        self._add_cuts(plan)

    def _add_cuts(self, plan: Members) -> None:
        search = self._searches[plan]
        for damage in search.found[self._damages_cut[plan] :]:
            self._damages.setdefault(damage, search.harm.failure_periods([damage])[:, 0])
            self._master.add_damage(search.harm, damage)
            self._damages_cut[plan] += 1
        self._bounds.at_most(plan, search.certificate.upper)
