"""The adversary of the regret criterion: it picks a future and the rival plan that does best in it."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import Plan, Worst
from gridward.solve.highs import WarmProgram
from gridward.solve.milp import solve_milp
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.copies import as_columns, as_plan, hindsight
from gridward.studies.expansion.cost import Proving
from gridward.studies.expansion.decision_rules import Policies
from gridward.studies.expansion.master import LEAN
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.subproblem_milp import closing
from gridward.studies.expansion.wait_and_see import BestPlans

_CLIMBS_FINISHED = 3


@dataclass(eq=False)
class RegretAdversary:
    operator: Operator
    best: BestPlans
    clock: Clock
    gap: Gap
    least_gain: float  # a climb that gains less ends; the exact search closes the rest
    proving: Proving
    pool: list[np.ndarray]  # it begins with the expected future
    _judged: dict[Plan, float] = field(default_factory=dict)
    _searched: set[Plan] = field(default_factory=set)
    _joint: tuple[int, WarmProgram] | None = None

    def regret(self, plan: Plan, future: np.ndarray) -> float:
        """Never above the true regret."""
        cost = self.operator.cost(plan, future)
        return cost if math.isinf(cost) else cost - min(cost, self.best.cost(future))

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        """Climb against each rival one line away and each that was best somewhere; finish the best few climbs."""
        if plan not in self._searched:
            with suppress(Stopped), self.operator.surviving_failure():
                rivals = dict.fromkeys(
                    [*self.operator.problem.neighbours(plan), *list(self.best.plans)[-10:]]
                )
                starts = [self.pool[0], self._worst_known(plan), *self._corners()]
                climbs = [
                    self._climb(plan, rival, start) for rival in rivals if rival != plan for start in starts
                ]
                for _, rival, future in sorted(climbs, key=lambda climb: -climb[0])[:_CLIMBS_FINISHED]:
                    self._finish(plan, rival, future)
                self._searched.add(plan)
        future = self._worst_known(plan)
        return future if self.regret(plan, future) > above else None

    def worst(self, plan: Plan, above: float = math.inf) -> Worst[np.ndarray]:
        futures, problem = self.operator.problem.futures, self.operator.problem
        self.search(plan, above)
        if plan not in self._judged:
            bound = self.operator.ceiling(plan, futures.lower, futures.upper) - problem.least_cost
            with suppress(Stopped, TooCostly):
                for tighter in (self._by_plane, self._exactly)[: 1 if self.proving == "never" else 2]:
                    if (value := self._value(plan)) <= above and not self.gap.is_closed(value, bound):
                        with self.operator.surviving_failure():
                            most = tighter(plan)
                            bound = min(
                                bound, Certificate.of_worst_case(self._value(plan), most, self.gap).upper
                            )
            if self._value(plan) > above:
                return Worst(self._worst_known(plan), self._value(plan), bound)
            self._judged[plan] = bound
        return Worst(self._worst_known(plan), self._value(plan), self._judged[plan])

    def _worst_known(self, plan: Plan) -> np.ndarray:
        return max(self.pool, key=lambda future: self.regret(plan, future))

    def _value(self, plan: Plan) -> float:
        return self.regret(plan, self._worst_known(plan))

    def _corners(self) -> list[np.ndarray]:
        futures = self.operator.problem.futures
        scarce = np.where(futures.is_capacity, -1.0, 1.0)
        return [np.asarray(futures.furthest(direction)) for direction in (scarce, -scarce)]

    def _climb(
        self, plan: Plan, rival: Plan, future: np.ndarray, steps: int = 2
    ) -> tuple[float, Plan, np.ndarray]:
        """With our cost replaced by its tangent, the worst future against one rival is an LP's answer."""
        cost, slope = self.operator.tangent(plan, future)
        gain = cost - self.operator.cost(rival, future)
        for _ in range(steps):
            if not math.isfinite(gain) or (moved := self._against(rival, slope)) is None:
                break
            cost, slope = self.operator.tangent(plan, moved)
            if not (higher := cost - self.operator.cost(rival, moved)) > gain + self.least_gain:
                break
            gain, future = higher, moved
        return -math.inf if math.isnan(gain) else gain, rival, future

    def _finish(self, plan: Plan, rival: Plan, future: np.ndarray) -> None:
        """Improve the future and the rival in turn."""
        while True:
            _, _, future = self._climb(plan, rival, future, 20)
            before, rival = rival, self.best.guess(future, rival).plan
            if self.operator.cost(rival, future) >= self.operator.cost(before, future) - self.least_gain:
                break
        if self.regret(plan, future) > self._value(plan):
            self.pool.append(future)

    def _against(self, rival: Plan, slope: np.ndarray) -> np.ndarray | None:
        problem, watched = self.operator.problem, len(self.operator.watched)
        if self._joint is None or self._joint[0] != watched:
            self._joint = (
                watched,
                WarmProgram(hindsight(self.operator).program, self.clock, dual_feasibility_tolerance=1e-7),
            )
        joint, lines = self._joint[1], as_columns(rival, problem)
        future = joint.program.columns["future"]
        joint.set_columns(joint.program.columns["lines"], lines, lines)
        joint.set_costs(future, joint.program.cost[future] - slope)
        return None if joint.solve() is None else problem.futures.cleaned(joint.values()[future])

    def _by_plane(self, plan: Plan) -> float:
        """(13) With our cost replaced by a plane above it, one MILP over futures and rivals bounds the regret."""
        problem, worst = self.operator.problem, self._worst_known(plan)
        against = self.operator.tangent(self.best.guess(self.pool[0]).plan, self.pool[0])[1]
        plane = Policies(self.operator, plan, self.clock).plane(
            problem.futures, [worst, *self._corners()], against
        )
        if plane is None:
            return math.inf
        joint = hindsight(self.operator)
        cost, lines = joint.program.cost.copy(), joint.program.columns["lines"]
        cost[joint.program.columns["future"]] -= plane.slope
        slack = self.gap.allowed(self._value(plan))
        solved = solve_milp(
            replace(joint.program, cost=cost), lines, self.clock, mip_abs_gap=slack / 2, **LEAN
        )
        if solved.values is None:
            return math.inf
        self._finish(
            plan,
            as_plan(solved.values, joint.program, problem),
            problem.futures.cleaned(solved.values[: len(worst)]),
        )
        return plane.level - joint.constant - solved.bound

    def _exactly(self, plan: Plan) -> float:
        """The rival sees only the watched limits, which can only overstate; so go again if it broke another."""
        problem, insist = self.operator.problem, self.proving == "always"
        while True:
            joint, watched = hindsight(self.operator), len(self.operator.watched)
            milp = closing(joint.program, problem, plan, problem.futures, insist, self.clock)
            milp = replace(
                milp,
                integers=np.r_[milp.integers, joint.program.columns["lines"]],
                constant=milp.constant - joint.constant,
            )
            values, bound = milp.most(self._value(plan), self.gap, insist, self.clock)
            if values is not None:
                future = problem.futures.cleaned(values[: len(problem.futures)])
                self.best.guess(future, as_plan(values, joint.program, problem))
                self.pool.append(future)
            if self.gap.is_closed(self._value(plan), bound) or watched == len(self.operator.watched):
                return bound
