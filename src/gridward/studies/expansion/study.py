"""The plan of each criterion, and how each plan fares under the others."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import Plan, Worst, generate
from gridward.solve.loop import Bounds
from gridward.studies.expansion.best import BestPlans
from gridward.studies.expansion.cost import CostAdversary, Proving
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.operator import Operator
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.regret import RegretAdversary
from gridward.uncertainty.future_samples import expected_future

Criterion = Literal["cost", "regret", "expected"]
_LEAST_GAP = 1e-7  # the solver's own tolerances leave this much


@dataclass(frozen=True, eq=False)
class Answer:
    plan: Plan
    bounds: Bounds


class Expansion:
    """One pool of futures and one cache of costs serve every criterion.

    The gap is a share of the least cost in the expected future, since a regret can be zero.
    """

    def __init__(
        self, problem: Problem, clock: Clock, gap: float = 1e-4, proving: Proving = "if cheap"
    ) -> None:
        self.problem, self.clock, self.operator = problem, clock, Operator(problem)
        self.expected = expected_future(problem.futures)
        start = Master(self.operator, clock, 0.0, [self.expected], problem.nothing)
        cost = start.value(start.guess())
        # A guess overstates that least cost, so the tolerance is settled once it is solved.
        self.best = BestPlans(self.operator, clock, _tolerance(gap, cost) / 6)
        self.best.guess(self.expected, start.plan)
        self.tolerance = _tolerance(gap, self.best.solve(self.expected).value)
        pool, slack = [self.expected], self.tolerance / 4
        self.cost = CostAdversary(self.operator, clock, slack, proving, pool)
        self.regret = RegretAdversary(self.operator, self.best, clock, slack, proving, pool)

    def solve_all(
        self, criteria: Sequence[Criterion], on_change: Callable[[str, float, float], None]
    ) -> dict[Criterion, Answer]:
        """Regret goes last: it gains most from the pool, and can use up any time limit."""
        answers: dict[Criterion, Answer] = {}
        for criterion in sorted(criteria, key=("expected", "cost", "regret").index):
            if criterion == "regret":
                for answer in answers.values():
                    self.cost.worst(answer.plan)
            answers[criterion] = self.solve(criterion, partial(on_change, criterion))
        return answers

    def solve(
        self, criterion: Criterion, on_change: Callable[[float, float], None] = lambda *_: None
    ) -> Answer:
        known = self.best.solve(self.expected)
        bounds = Bounds(on_change, 0.0 if criterion == "regret" else known.bound)
        if criterion == "expected":
            bounds.at_most(known.plan, known.value)
            return Answer(known.plan, bounds)
        adversary = self.cost if criterion == "cost" else self.regret
        offset = self.best.cost if criterion == "regret" else lambda _: 0.0
        master = Master(self.operator, self.clock, self.tolerance / 4, adversary.pool, known.plan, offset)
        with bounds.timing(), suppress(Stopped):
            # While quick means beat a good plan, the best plan is not worth its price.
            while (
                found := adversary.search(master.guess(), master.value(master.plan) + adversary.slack)
            ) is not None:
                self.clock.check()
                master.add(found)
        plan = generate(master, adversary, bounds, self.clock, 0.0, self.tolerance).plan or master.plan
        if not self.is_closed(bounds.lower, bounds.upper):
            # Among plans whose bounds overlap, the one that does best in the futures found is the better bet.
            plan = min((master.plan, plan), key=lambda one: adversary.worst(one).value)
            bounds.uppers = {plan: adversary.worst(plan).bound}
        return Answer(plan, bounds)

    def worst(self, criterion: Criterion, plan: Plan) -> Worst[np.ndarray]:
        return (self.regret if criterion == "regret" else self.cost).worst(plan)

    def is_closed(self, lower: float, upper: float) -> bool:
        return upper - lower <= self.tolerance


def _tolerance(gap: float, cost: float) -> float:
    return max(max(gap, _LEAST_GAP) * (abs(cost) if math.isfinite(cost) else 0.0), 1e-5)
