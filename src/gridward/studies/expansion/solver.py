"""What the criteria share: the recourse LPs, the subproblems with their one pool of scenarios, and the gaps."""

import math

from gridward.solve.clock import Clock
from gridward.solve.status import Gap
from gridward.studies.expansion import Criterion, Proving
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.recourse import Recourse
from gridward.studies.expansion.sampling import expected_scenario
from gridward.studies.expansion.wait_and_see import BestPlans
from gridward.studies.expansion.worst_cost import CostSubproblem
from gridward.studies.expansion.worst_regret import RegretSubproblem

_LEAST_GAP = 1e-7  # the solver's own tolerances leave this much
_REGRET_FLOOR = 1e-6  # of the cost: a regret is a difference of two costs, and can be zero


class Expansion:
    def __init__(self, problem: Problem, clock: Clock, gap: float, proving: Proving) -> None:
        """For a cost, `gap` is a share of the least cost in the expected scenario; for a regret, of the regret."""
        self.problem, self.clock, self.recourse = problem, clock, Recourse(problem)
        self.expected = expected_scenario(problem.uncertainty)
        start = Master(self.recourse, clock, Gap(), [self.expected], problem.nothing)
        guessed = self._gap(0.0, gap, start.value(start.guess()))
        # The heuristic overstates that least cost, so the gaps are settled once it is solved exactly.
        self.best = BestPlans(self.recourse, clock, guessed.share(1 / 6))
        self.best.guess(self.expected, start.plan)
        least = self.best.solve(self.expected).value
        self.cost_gap = self._gap(0.0, gap, least)
        self.regret_gap = self._gap(max(gap, _LEAST_GAP), min(gap, _REGRET_FLOOR), least)
        pool, least_gain = [self.expected], self.cost_gap.absolute / 40
        self.cost = CostSubproblem(self.recourse, clock, self.cost_gap.share(1 / 4), proving, pool)
        self.regret = RegretSubproblem(
            self.recourse, self.best, clock, self.regret_gap.share(1 / 4), least_gain, proving, pool
        )

    def subproblem(self, criterion: Criterion) -> CostSubproblem | RegretSubproblem:
        return self.regret if criterion == "regret" else self.cost

    def gap_of(self, criterion: Criterion) -> Gap:
        return self.regret_gap if criterion == "regret" else self.cost_gap

    def _gap(self, relative: float, share_of_cost: float, cost: float) -> Gap:
        size = abs(cost) if math.isfinite(cost) else 0.0
        absolute = max(max(share_of_cost, _LEAST_GAP) * size, 1e-5)
        return Gap(relative, absolute, _REGRET_FLOOR * size + self.recourse.resolution)
