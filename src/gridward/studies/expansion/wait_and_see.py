"""The wait-and-see problem: the best plan for a scenario that is known in advance. Regret is measured from it."""

import math

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.generation import Proposal
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.master import Master, with_dispatch, with_investment
from gridward.studies.expansion.recourse import Recourse


class BestPlans:
    """The incumbent and the lower bound of each scenario met so far."""

    def __init__(self, recourse: Recourse, clock: Clock, gap: Gap) -> None:
        self._recourse, self._clock, self._gap = recourse, clock, gap
        self._known: dict[bytes, Proposal] = {}
        self._guessed: set[bytes] = set()
        self.plans: dict[Plan, None] = {recourse.problem.nothing: None}  # each was best for some scenario

    def cost(self, scenario: np.ndarray) -> float:
        """The least cost known, which is never below the true one. So a regret measured from it is never too high."""
        return (self._known.get(scenario.tobytes()) or self.guess(scenario)).value

    def _offer(self, plan: Plan, scenario: np.ndarray, bound: float = -math.inf) -> Proposal:
        cost = self._recourse.cost(plan, scenario)
        known = self._known.get(scenario.tobytes(), Proposal(plan, cost, self._recourse.problem.least_cost))
        plan, cost = (plan, cost) if cost < known.value else (known.plan, known.value)
        least = Certificate(max(bound, known.bound), cost, self._gap)
        self._known[scenario.tobytes()] = Proposal(plan, cost, least.lower)
        return self._known[scenario.tobytes()]

    def guess(self, scenario: np.ndarray, start: Plan | None = None) -> Proposal:
        """Local search, from `start` or else from the best of the plans that other scenarios gave lately."""
        for plan in [start] if start else list(self.plans)[-8:]:
            known = self._offer(plan, scenario)
        if scenario.tobytes() in self._guessed and known.plan != start:
            return known
        self._guessed.add(scenario.tobytes())
        known = self._offer(self._master(scenario, known.plan).guess(), scenario)
        self.plans[known.plan] = None
        return known

    def solve(self, scenario: np.ndarray) -> Proposal:
        known = self.guess(scenario)
        if not self._gap.is_closed(known.bound, known.value):
            solved = self._master(scenario, known.plan).solve()
            known = self._offer(solved.plan, scenario, solved.bound)
            self.plans[known.plan] = None
        return known

    def _master(self, scenario: np.ndarray, start: Plan) -> Master:
        return Master(self._recourse, self._clock, self._gap, [scenario], start)


def wait_and_see_program(recourse: Recourse) -> Program:
    """C(y, u) less `fixed_shed_cost`, with columns for both the scenario u and the plan y."""
    problem = recourse.problem
    program = with_investment(problem.uncertainty.program, problem)
    scenario = program.columns["scenario"]
    for block in problem.blocks:
        program = with_dispatch(program, recourse, block, block.most_mw(problem.uncertainty.upper))
        capped, varies = program.columns["dispatch"][: len(block.price)], block.per_quantity.any(axis=1)
        terms = [(capped[varies], np.eye(varies.sum())), (scenario, -block.per_quantity[varies])]
        program = with_matrix_rows(program, "capacity", terms, upper=block.fixed_mw[varies])
        program.cost[capped] = block.share * block.price
        program.cost[scenario] += block.shed_slope
    return program
