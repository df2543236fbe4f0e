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
from gridward.solve.status import Gap
from gridward.studies.expansion.cost import CostAdversary, Proving
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.sampling import expected_future
from gridward.studies.expansion.wait_and_see import BestPlans
from gridward.studies.expansion.worst_regret import RegretAdversary

Criterion = Literal["cost", "regret", "expected"]
_LEAST_GAP = 1e-7  # the solver's own tolerances leave this much
_REGRET_FLOOR = 1e-6  # of the cost: a regret is a difference of two costs, and can be zero


@dataclass(frozen=True, eq=False)
class Answer:
    plan: Plan
    bounds: Bounds


class Expansion:
    """One pool of futures and one cache of costs serve every criterion.

    For a cost the gap is a share of the least cost in the expected future, and for a regret of the regret itself.
    """

    def __init__(
        self, problem: Problem, clock: Clock, gap: float = 1e-4, proving: Proving = "if cheap"
    ) -> None:
        self.problem, self.clock, self.operator = problem, clock, Operator(problem)
        self.expected = expected_future(problem.futures)
        start = Master(self.operator, clock, Gap(), [self.expected], problem.nothing)
        guessed = self._gap(0.0, gap, start.value(start.guess()))
        # A guess overstates that least cost, so the gaps are settled once it is solved.
        self.best = BestPlans(self.operator, clock, guessed.share(1 / 6))
        self.best.guess(self.expected, start.plan)
        least = self.best.solve(self.expected).value
        self.cost_gap = self._gap(0.0, gap, least)
        self.regret_gap = self._gap(max(gap, _LEAST_GAP), min(gap, _REGRET_FLOOR), least)
        pool = [self.expected]
        self.cost = CostAdversary(self.operator, clock, self.cost_gap.share(1 / 4), proving, pool)
        self.regret = RegretAdversary(
            self.operator,
            self.best,
            clock,
            self.regret_gap.share(1 / 4),
            self.cost_gap.absolute / 40,
            proving,
            pool,
        )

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
        gap = self.gap_of(criterion)
        master = Master(self.operator, self.clock, adversary.gap, adversary.pool, known.plan, offset)
        with bounds.timing(), suppress(Stopped):
            # While quick means beat a good plan, the best plan is not worth its price.
            while True:
                value = master.value(master.guess())
                if (found := adversary.search(master.plan, value + adversary.gap.allowed(value))) is None:
                    break
                self.clock.check()
                master.add(found)
        plan = generate(master, adversary, bounds, self.clock, gap) or master.plan
        if not bounds.certificate(gap).is_proven:
            # Among plans whose bounds overlap, the one that does best in the futures found is the better bet.
            plan = min((master.plan, plan), key=lambda one: adversary.worst(one).value)
            bounds.uppers = {plan: adversary.worst(plan).bound}
        return Answer(plan, bounds)

    def worst(self, criterion: Criterion, plan: Plan) -> Worst[np.ndarray]:
        return (self.regret if criterion == "regret" else self.cost).worst(plan)

    def gap_of(self, criterion: Criterion) -> Gap:
        return self.regret_gap if criterion == "regret" else self.cost_gap

    def _gap(self, relative: float, share_of_cost: float, cost: float) -> Gap:
        size = abs(cost) if math.isfinite(cost) else 0.0
        absolute = max(max(share_of_cost, _LEAST_GAP) * size, 1e-5)
        return Gap(relative, absolute, _REGRET_FLOOR * size + self.operator.resolution)
