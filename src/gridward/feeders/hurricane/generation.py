"""The cutting loop: find a plan that beats the best so far on all known damage, then look for worse damage."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.feeders.hurricane.choices import FeederChoices
from gridward.feeders.hurricane.cuts import benders_cut, shortfall_cuts
from gridward.feeders.hurricane.harm import Harm
from gridward.feeders.hurricane.master import precedence_rows
from gridward.feeders.hurricane.subproblem import InterdictionSearch, Proving, WorstHurricane
from gridward.grid.feeder.model import Generator
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.clock import Stopped
from gridward.solve.cover import Members
from gridward.solve.loop import Bounds, Step
from gridward.solve.status import Certificate
from gridward.solve.threshold import SavingsCut, ThresholdMaster
from gridward.uncertainty.hurricane import Damage, Hurricane, without

DEFAULT_GAP = 1e-4
_PLANS_PER_BOUND = 25  # while time may run out, both bounds are renewed this often


@dataclass(frozen=True, eq=False)
class HurricaneProblem:
    """Each needs an operator of its own, so that no tie depends on what else was asked."""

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


def plan_for_hurricanes(
    questions: Sequence[HurricaneProblem], gap: float = DEFAULT_GAP, proving: Proving = "if cheap"
) -> list[HurricanePlan]:
    """Sketch every plan first, so that a time limit leaves no question empty; then finish them in order."""
    planners = [_Planner(question, gap, proving) for question in questions]
    for phase in (_Planner.sketch, _Planner.finish):
        for planner in planners:
            with suppress(Stopped), planner.bounds.timing():
                phase(planner)
    return [planner.plan() for planner in planners]


class _Planner:
    def __init__(self, question: HurricaneProblem, gap: float, proving: Proving) -> None:
        self._question, self._choices, self._proving = question, question.choices, proving
        self._gap = 0.0 if gap <= DEFAULT_GAP else gap  # so small a gap costs next to nothing to close
        self._learnt: Counter[Members] = Counter()
        self._searches: dict[Members, InterdictionSearch] = {}
        self._damages: dict[Damage, np.ndarray] = {}
        self._search(())
        self._answer: Members | None = None
        self.bounds = Bounds(question.on_progress, uppers={(): self._searches[()].certificate.upper})

    def sketch(self) -> None:
        self._try(())
        self._improve()
        self._renew_bounds()

    def finish(self) -> None:
        self.close()
        self.trim()
        self.prove()

    def close(self) -> None:
        tried = len(self._searches)
        while self._answer is None:
            self._improve()
            best = self._best()
            target = self._target(self._searches[best].value)
            if self._searches[best].is_open:
                others = (search.value for plan, search in self._searches.items() if plan != best)
                self._examine(best, min(others, default=np.inf))
            elif target <= self.bounds.lower or (plan := self._master.solve(target)) is None:
                self.bounds.at_least(target)
                self._answer = best
            else:
                self._try(plan)
            self.bounds.record()
            if len(self._searches) > tried + _PLANS_PER_BOUND and self._answer is None:
                tried = len(self._searches)
                self._renew_bounds()

    def trim(self) -> None:
        """Nothing is bought that does not lower the worst case; the dearest goes first."""
        if self._answer is None:
            return
        for member in sorted(self._answer, key=lambda one: -self._choices.costs[one]):
            fewer = tuple(one for one in self._answer if one != member)
            kept = self._searches[self._answer]
            allowed = kept.value + kept.harm.tolerance(0.0)
            if fewer not in self._searches:
                self._try(fewer)
            if self._searches[fewer].value <= allowed:
                self._examine(fewer, allowed)
            if self._searches[fewer].value <= allowed:
                self._answer = fewer

    def prove(self) -> None:
        """When the proof finds worse damage, the loop goes on from it and proves its next answer."""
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
            self._learn(plan)
            self.close()
            self.trim()

    def plan(self) -> HurricanePlan:
        def promise(plan: Members) -> tuple[bool, float]:
            return self._searches[plan].is_open, self._searches[plan].value

        searched = [plan for plan, search in self._searches.items() if search.found] or [()]
        plan = min(searched, key=promise) if self._answer is None else self._answer
        search = self._searches[plan]
        worst = search.result("always" if self._answer is None else self._proving)
        certificate = replace(
            worst.certificate,
            lower=self.bounds.lower,
            assumed_lower=-np.inf,
            gap=search.harm.gap(self._gap),
            is_stopped=worst.certificate.is_stopped or self._answer is None,
        )
        if self._answer is not None and not self._gap:
            certificate = certificate.collapsed(worst.harm)
        seconds, steps = self.bounds.seconds, self.bounds.steps
        last = Step(len(steps) + 1, seconds, certificate.lower, certificate.stated_upper)
        hardened, generators = self._choices.hardened(plan), self._choices.generators(plan)
        return HurricanePlan(plan, hardened, generators, worst, certificate, seconds, (*steps, last))

    @cached_property
    def _master(self) -> ThresholdMaster:
        """Its rows are dense, so a question that time does not reach builds none."""
        asked, (uses, most) = self._question, self._choices.limits
        master = ThresholdMaster(self._choices.members, uses, most, asked.operator.clock)
        rows = precedence_rows(asked.operator, asked.hurricane, self._choices)
        master.limit(np.vstack([uses, rows]), np.r_[most, np.zeros(len(rows))])
        return master

    def _improve(self) -> None:
        """While swaps find a plan that beats the best, neither MILP is worth its price."""
        while True:
            best = self._best()
            target = self._target(self._searches[best].value)
            plan = None if target <= self.bounds.lower else self._master.tabu_search(target, best)
            if plan is None or plan in self._searches:
                return
            self._try(plan)

    def _renew_bounds(self) -> None:
        self._examine(best := self._best(), self._searches[best].value)
        self.bounds.at_least(self._master.lower_bound(self.bounds.lower, self._searches[self._best()].value))
        self.bounds.record()

    def _best(self) -> Members:
        """By the worst damage found for each, which a fuller search may still raise."""
        return min(
            self._searches,
            key=lambda plan: (self._searches[plan].value, self._searches[plan].is_open),
        )

    def _target(self, value: float) -> float:
        return value - max(self._gap * value, self._searches[()].harm.tolerance(value))

    def _search(self, plan: Members) -> InterdictionSearch:
        if plan not in self._searches:
            asked = self._question
            hurricane = asked.hurricane.after_hardening(self._choices.hardened(plan))
            harm = Harm(asked.operator, hurricane, self._choices.generators(plan), asked.level)
            self._searches[plan] = InterdictionSearch(harm)
        return self._searches[plan]

    def _try(self, plan: Members) -> None:
        search, hardened = self._search(plan), list(self._choices.hardened(plan))
        if search.found:
            # Its cuts did not keep it out, within the solver's tolerance. No part of it can be better than it.
            outside = ~np.isin(np.arange(len(self._choices.costs)), plan)
            self._add_beyond_transport(SavingsCut(search.value, search.value * outside))
            return
        start = None
        if known := list(self._damages):
            periods = np.array(list(self._damages.values())).T
            periods[hardened] = len(known[0])
            start = without(known[search.harm.transport_bound(periods).argmax()], hardened)
        search.search_locally(start)
        self._learn(plan)

    def _examine(self, plan: Members, enough: float) -> None:
        self._searches[plan].solve(enough)
        self._learn(plan)

    def _learn(self, plan: Members) -> None:
        search = self._searches[plan]
        for damage in search.found[self._learnt[plan] :]:
            self._damages.setdefault(damage, search.harm.failure_periods([damage])[:, 0])
            for cut in shortfall_cuts(search.harm, damage, self._choices):
                self._master.add(cut)
            if cut_by_prices := benders_cut(search.harm, damage, self._choices):
                self._add_beyond_transport(cut_by_prices)
            self._learnt[plan] += 1
        self.bounds.at_most(plan, search.certificate.upper)

    def _add_beyond_transport(self, cut: SavingsCut) -> None:
        """The order among lines holds only for the transport bound, so it goes when a cut says more than that."""
        self._master.add(cut)
        self._master.limit(*self._choices.limits)
