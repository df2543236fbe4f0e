"""The best plan for one future. It does not depend on our plan, so each future is solved once."""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.generation import Plan, Proposal
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.recourse import Operator


class BestPlans:
    def __init__(self, operator: Operator, clock: Clock, gap: Gap) -> None:
        self._operator, self._clock, self._gap = operator, clock, gap
        self._known: dict[bytes, Proposal] = {}
        self._guessed: set[bytes] = set()
        self.plans: dict[Plan, None] = {operator.problem.nothing: None}  # each was best for some future

    def cost(self, future: np.ndarray) -> float:
        """The least cost known, which is never below the true one. So a regret measured from it is never too high."""
        return (self._known.get(future.tobytes()) or self.guess(future)).value

    def offer(self, plan: Plan, future: np.ndarray, bound: float = -math.inf) -> Proposal:
        cost = self._operator.cost(plan, future)
        known = self._known.get(future.tobytes(), Proposal(plan, cost, self._operator.problem.least_cost))
        plan, cost = (plan, cost) if cost < known.value else (known.plan, known.value)
        least = Certificate(max(bound, known.bound), cost, self._gap)
        self._known[future.tobytes()] = Proposal(plan, cost, least.lower)
        return self._known[future.tobytes()]

    def guess(self, future: np.ndarray, start: Plan | None = None) -> Proposal:
        """By local search, from the given plan or the best of the latest that were best elsewhere."""
        for plan in [start] if start else list(self.plans)[-8:]:
            known = self.offer(plan, future)
        if future.tobytes() in self._guessed and known.plan != start:
            return known
        self._guessed.add(future.tobytes())
        known = self.offer(self._master(future, known.plan).guess(), future)
        self.plans[known.plan] = None
        return known

    def solve(self, future: np.ndarray) -> Proposal:
        known = self.guess(future)
        if not self._gap.is_closed(known.bound, known.value):
            solved = self._master(future, known.plan).solve()
            known = self.offer(solved.plan, future, solved.bound)
            self.plans[known.plan] = None
        return known

    def _master(self, future: np.ndarray, start: Plan) -> Master:
        return Master(self._operator, self._clock, self._gap, [future], start)
