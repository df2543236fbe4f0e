"""The subproblem of the regret criterion: it picks a scenario, and the rival plan that does best in it."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import Worst
from gridward.solve.highs import WarmProgram
from gridward.solve.milp import solve_milp
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion import Proving
from gridward.studies.expansion.decision_rules import DecisionRules
from gridward.studies.expansion.master import MILP_OPTIONS, as_columns, as_plan
from gridward.studies.expansion.recourse import Recourse
from gridward.studies.expansion.subproblem_milp import SubproblemMilp
from gridward.studies.expansion.wait_and_see import BestPlans, wait_and_see_program

_CLIMBS_FINISHED = 3


@dataclass(eq=False)
class RegretSubproblem:
    recourse: Recourse
    best: BestPlans
    clock: Clock
    gap: Gap
    least_gain: float  # a climb that gains less ends; the exact search finds the rest
    proving: Proving
    pool: list[np.ndarray]  # it begins with the expected scenario
    _bounds: dict[Plan, float] = field(default_factory=dict)
    _searched: set[Plan] = field(default_factory=set)
    _joint: tuple[int, WarmProgram] | None = None

    def regret(self, plan: Plan, scenario: np.ndarray) -> float:
        """Measured from the best plan known for the scenario, so it is never above the true regret."""
        cost = self.recourse.cost(plan, scenario)
        return cost if math.isinf(cost) else cost - min(cost, self.best.cost(scenario))

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        """Local search. The rivals are the plan's neighbours and the latest plans that were best in some scenario."""
        if plan not in self._searched:
            with suppress(Stopped), self.recourse.surviving_failure():
                latest = [rival for rival in list(self.best.plans)[-10:] if rival != plan]
                rivals = dict.fromkeys([*self.recourse.problem.neighbours(plan), *latest])
                starts = [self.pool[0], self._worst_known(plan), *self._corners()]
                climbs = [self._climb(plan, rival, start) for rival in rivals for start in starts]
                for _, rival, scenario in sorted(climbs, key=lambda climb: -climb[0])[:_CLIMBS_FINISHED]:
                    self._alternate(plan, rival, scenario)
                self._searched.add(plan)
        scenario = self._worst_known(plan)
        return scenario if self.regret(plan, scenario) > above else None

    def worst(self, plan: Plan, above: float = math.inf) -> Worst[np.ndarray]:
        uncertainty, problem = self.recourse.problem.uncertainty, self.recourse.problem
        self.search(plan, above)
        if plan not in self._bounds:
            bound = self.recourse.cost_bound(plan, uncertainty.lower, uncertainty.upper) - problem.least_cost
            with suppress(Stopped, TooCostly):
                for tighter in (self._by_decision_rule, self._by_kkt)[: 1 if self.proving == "never" else 2]:
                    if (value := self._value(plan)) <= above and not self.gap.is_closed(value, bound):
                        with self.recourse.surviving_failure():
                            most = tighter(plan)
                            checked = Certificate.of_worst_case(self._value(plan), most, self.gap)
                            bound = min(bound, checked.upper)
            if self._value(plan) > above:
                return Worst(self._worst_known(plan), self._value(plan), bound)
            self._bounds[plan] = bound
        return Worst(self._worst_known(plan), self._value(plan), self._bounds[plan])

    def _worst_known(self, plan: Plan) -> np.ndarray:
        return max(self.pool, key=lambda scenario: self.regret(plan, scenario))

    def _value(self, plan: Plan) -> float:
        return self.regret(plan, self._worst_known(plan))

    def _corners(self) -> list[np.ndarray]:
        uncertainty = self.recourse.problem.uncertainty
        scarce = np.where(uncertainty.is_capacity, -1.0, 1.0)
        return [np.asarray(uncertainty.furthest(direction)) for direction in (scarce, -scarce)]

    def _climb(
        self, plan: Plan, rival: Plan, scenario: np.ndarray, steps: int = 2
    ) -> tuple[float, Plan, np.ndarray]:
        """The difference-of-convex algorithm: with the plan's cost linearised, the worst scenario is an LP's answer."""
        cost, slope = self.recourse.tangent(plan, scenario)
        gain = cost - self.recourse.cost(rival, scenario)
        for _ in range(steps):
            if not math.isfinite(gain) or (moved := self._against(rival, slope)) is None:
                break
            cost, slope = self.recourse.tangent(plan, moved)
            if not (higher := cost - self.recourse.cost(rival, moved)) > gain + self.least_gain:
                break
            gain, scenario = higher, moved
        return -math.inf if math.isnan(gain) else gain, rival, scenario

    def _alternate(self, plan: Plan, rival: Plan, scenario: np.ndarray) -> None:
        """Improves the scenario and the rival in turn, and pools the scenario if it is the worst so far."""
        while True:
            _, _, scenario = self._climb(plan, rival, scenario, 20)
            before, rival = rival, self.best.guess(scenario, rival).plan
            if self.recourse.cost(rival, scenario) >= self.recourse.cost(before, scenario) - self.least_gain:
                break
        if self.regret(plan, scenario) > self._value(plan):
            self.pool.append(scenario)

    def _against(self, rival: Plan, slope: np.ndarray) -> np.ndarray | None:
        """The scenario that maximises slope · scenario less the rival's cost; None if it cannot be operated."""
        problem, monitored = self.recourse.problem, len(self.recourse.monitored)
        if self._joint is None or self._joint[0] != monitored:
            program = wait_and_see_program(self.recourse)
            self._joint = monitored, WarmProgram(program, self.clock, dual_feasibility_tolerance=1e-7)
        joint, lines = self._joint[1], as_columns(rival, problem)
        scenario = joint.program.columns["scenario"]
        joint.set_columns(joint.program.columns["lines"], lines, lines)
        joint.set_costs(scenario, joint.program.cost[scenario] - slope)
        return None if joint.solve() is None else problem.uncertainty.cleaned(joint.values()[scenario])

    def _by_decision_rule(self, plan: Plan) -> float:
        """(13) With an affine bound for the plan's cost, one MILP over scenarios and rivals bounds the regret."""
        problem, near = self.recourse.problem, [self._worst_known(plan), *self._corners()]
        against = self.recourse.tangent(self.best.guess(self.pool[0]).plan, self.pool[0])[1]
        affine = DecisionRules(self.recourse, plan, self.clock).bound(problem.uncertainty, near, against)
        if affine is None:
            return math.inf
        joint = wait_and_see_program(self.recourse)
        joint.cost[joint.columns["scenario"]] -= affine.slope
        slack = self.gap.allowed(self._value(plan))
        solved = solve_milp(joint, joint.columns["lines"], self.clock, mip_abs_gap=slack / 2, **MILP_OPTIONS)
        if solved.values is None:
            return math.inf
        scenario = problem.uncertainty.cleaned(solved.values[joint.columns["scenario"]])
        self._alternate(plan, as_plan(solved.values, joint, problem), scenario)
        return affine.level - problem.fixed_shed_cost - solved.bound

    def _by_kkt(self, plan: Plan) -> float:
        """The exact bound. The rival keeps only the monitored limits, so it is solved again if it broke another."""
        problem, insist = self.recourse.problem, self.proving == "always"
        while True:
            joint, monitored = wait_and_see_program(self.recourse), len(self.recourse.monitored)
            milp = SubproblemMilp(problem, plan, problem.uncertainty, self.clock, insist, rival=joint)
            values, bound = milp.maximise(self._value(plan), self.gap)
            if values is not None:
                scenario = problem.uncertainty.cleaned(values[joint.columns["scenario"]])
                self.best.guess(scenario, as_plan(values, joint, problem))
                self.pool.append(scenario)
            if self.gap.is_closed(self._value(plan), bound) or monitored == len(self.recourse.monitored):
                return bound
