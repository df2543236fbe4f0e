"""The adversary of the worst-cost criterion."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import Plan, Worst
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.longest_path import Chains, is_listable
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.subproblem_milp import closing
from gridward.studies.expansion.uncertainty_set import Futures
from gridward.studies.expansion.worst_cost import climb, worst_by_planes

Proving = Literal["never", "if cheap", "always"]
CHEAP_COLUMNS = 300_000
_RANDOM_STARTS = 4


@dataclass(eq=False)
class CostAdversary:
    operator: Operator
    clock: Clock
    gap: Gap
    proving: Proving
    pool: list[np.ndarray]  # futures that have hurt some plan; it begins with the expected one
    _judged: dict[Plan, Worst[np.ndarray]] = field(default_factory=dict)

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        value, future = self._climbed(plan)
        return self._kept(future) if value > above else None

    def worst(self, plan: Plan, above: float = math.inf) -> Worst[np.ndarray]:
        known = self._judged.get(plan)
        if known is None:
            value, future = self._climbed(plan)
            known = Worst(
                future, value, self.operator.ceiling(plan, self._futures.lower, self._futures.upper)
            )
            with suppress(Stopped, TooCostly), self.operator.surviving_failure():
                if self.proving != "never" and not self.gap.is_closed(value, known.bound):
                    exact = self._exact(plan, future, above)
                    known = Worst(exact.scenario, exact.value, known.bound)  # should its bound be refuted
                    bound = Certificate.of_worst_case(exact.value, exact.bound, self.gap).upper
                    known = Worst(exact.scenario, exact.value, min(bound, known.bound))
            if known.value <= above:  # else the search ended early
                self._judged[plan] = known
            self._kept(np.asarray(known.scenario))
        return known

    @cached_property
    def _futures(self) -> Futures:
        return self.operator.problem.futures.tightened(for_worst_cost=True)

    @cached_property
    def _starts(self) -> list[np.ndarray]:
        futures, random = self._futures, np.random.default_rng(0)
        scarce = np.where(futures.is_capacity, -1.0, 1.0)
        directions = [scarce, *(scarce + 2 * random.normal(size=len(futures)) for _ in range(_RANDOM_STARTS))]
        return [np.asarray(futures.furthest(direction)) for direction in directions]

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self.operator, self._futures, self.clock)

    def _climbed(self, plan: Plan) -> tuple[float, np.ndarray]:
        best = max(self.pool, key=lambda future: self.operator.cost(plan, future))
        climbs = (
            climb(self.operator, plan, self._futures, start, self.clock) for start in (best, *self._starts)
        )
        return max(climbs, key=lambda climbed: climbed[0])

    def _exact(self, plan: Plan, start: np.ndarray, above: float) -> Worst[np.ndarray]:
        futures, operator = self._futures, self.operator
        value = operator.cost(plan, start)
        slack = self.gap.allowed(value)
        if not futures.is_discrete:
            effort = math.inf if self.proving == "always" else CHEAP_COLUMNS
            return worst_by_planes(operator, plan, futures, start, above, slack, self.clock, effort)
        if is_listable(futures):
            return self._chains.worst(plan, start, above, slack)
        insist = self.proving == "always"
        milp = closing(futures.program, operator.problem, plan, futures, insist, self.clock)
        values, bound = milp.most(value, self.gap, insist, self.clock)
        found = [start] if values is None else [start, futures.cleaned(values[: len(futures)])]
        worst = max(found, key=lambda future: operator.cost(plan, future))
        return Worst(worst, operator.cost(plan, worst), bound)

    def _kept(self, future: np.ndarray) -> np.ndarray:
        if not any(np.array_equal(future, known) for known in self.pool):
            self.pool.append(future)
        return future
