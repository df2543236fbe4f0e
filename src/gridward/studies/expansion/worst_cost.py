"""The subproblem of the cost criterion. A plan's cost is convex in the scenario, so the worst is a vertex."""

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import Worst
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion import Proving
from gridward.studies.expansion.decision_rules import AffineBound, DecisionRules
from gridward.studies.expansion.longest_path import FleetPaths, is_listable
from gridward.studies.expansion.recourse import Recourse
from gridward.studies.expansion.subproblem_milp import SubproblemMilp
from gridward.studies.expansion.uncertainty_set import UncertaintySet

CHEAP_COLUMNS = 300_000
_RANDOM_STARTS = 4
_BETTER = 1e-9
_PROBED = 30


@dataclass(eq=False)
class CostSubproblem:
    recourse: Recourse
    clock: Clock
    gap: Gap
    proving: Proving
    pool: list[np.ndarray]  # the scenarios that were worst for some plan; it begins with the expected one
    _solved: dict[Plan, Worst[np.ndarray]] = field(default_factory=dict)

    def search(self, plan: Plan, above: float) -> np.ndarray | None:
        value, scenario = self._multistart(plan)
        return self._pooled(scenario) if value > above else None

    def worst(self, plan: Plan, above: float = math.inf) -> Worst[np.ndarray]:
        """The exact search ends early once a scenario costs more than `above`."""
        if plan in self._solved:
            return self._solved[plan]
        value, scenario = self._multistart(plan)
        bound = self.recourse.cost_bound(plan, self._uncertainty.lower, self._uncertainty.upper)
        with suppress(Stopped, TooCostly), self.recourse.surviving_failure():
            if self.proving != "never" and not self.gap.is_closed(value, bound):
                exact = self._exact(plan, scenario, above)
                value, scenario = exact.value, np.asarray(exact.scenario)  # kept even if its bound is refuted
                bound = min(bound, Certificate.of_worst_case(value, exact.bound, self.gap).upper)
        worst = Worst(self._pooled(scenario), value, bound)
        if value <= above:
            self._solved[plan] = worst
        return worst

    @cached_property
    def _uncertainty(self) -> UncertaintySet:
        return self.recourse.problem.uncertainty.tightened(for_worst_cost=True)

    @cached_property
    def _starts(self) -> list[np.ndarray]:
        scarce = np.where(self._uncertainty.is_capacity, -1.0, 1.0)
        noise = 2 * np.random.default_rng(0).normal(size=(_RANDOM_STARTS, len(scarce)))
        return [np.asarray(self._uncertainty.furthest(direction)) for direction in (scarce, *scarce + noise)]

    @cached_property
    def _paths(self) -> FleetPaths:
        return FleetPaths(self.recourse, self._uncertainty, self.clock)

    def _multistart(self, plan: Plan) -> tuple[float, np.ndarray]:
        known = max(self.pool, key=lambda scenario: self.recourse.cost(plan, scenario))
        climbs = (self._climb(plan, self._uncertainty, start) for start in (known, *self._starts))
        return max(climbs, key=lambda climbed: climbed[0])

    def _climb(self, plan: Plan, part: UncertaintySet, scenario: np.ndarray) -> tuple[float, np.ndarray]:
        """Mountain climbing (Konno, 1976): go to the vertex that the cost's subgradient points to, while that gains."""
        cost, slope = self.recourse.tangent(plan, scenario)
        while math.isfinite(cost) and self.clock.remaining_s and (vertex := part.furthest(slope)) is not None:
            higher, slope = self.recourse.tangent(plan, vertex)
            if higher <= cost + _BETTER:
                break
            cost, scenario = higher, vertex
        return cost, scenario

    def _exact(self, plan: Plan, start: np.ndarray, above: float) -> Worst[np.ndarray]:
        uncertainty, recourse = self._uncertainty, self.recourse
        if not uncertainty.is_discrete:
            return self._branch_and_bound(plan, start, above)
        value = recourse.cost(plan, start)
        if is_listable(uncertainty):
            return self._paths.worst(plan, start, above, self.gap.allowed(value))
        milp = SubproblemMilp(recourse.problem, plan, uncertainty, self.clock, self.proving == "always")
        values, bound = milp.maximise(value, self.gap)
        found = [start] if values is None else [start, uncertainty.cleaned(values[: len(uncertainty)])]
        worst = max(found, key=lambda scenario: recourse.cost(plan, scenario))
        return Worst(worst, recourse.cost(plan, worst), bound)

    def _branch_and_bound(self, plan: Plan, start: np.ndarray, above: float) -> Worst[np.ndarray]:
        """Spatial branch and bound over the ranges, best first. An affine decision rule bounds each part."""
        whole, recourse, order = self._uncertainty, self.recourse, count()
        value, worst = recourse.cost(plan, start), start
        slack, leaf_bound = self.gap.allowed(value), -math.inf
        effort = math.inf if self.proving == "always" else CHEAP_COLUMNS
        rules = DecisionRules(recourse, plan, self.clock, effort)
        parts = [(-recourse.cost_bound(plan, whole.lower, whole.upper), next(order), whole)]
        with suppress(Stopped, TooCostly), recourse.surviving_failure():
            while parts and -parts[0][0] > value + slack and value <= above and math.isfinite(value):
                self.clock.check()
                bound, part = -parts[0][0], parts[0][2].tightened(for_worst_cost=True)
                if (vertex := part.furthest(recourse.tangent(plan, worst)[1])) is None:
                    heapq.heappop(parts)
                    continue
                tried = [self._climb(plan, part, vertex)[1]]
                bound = min(bound, recourse.cost_bound(plan, part.lower, part.upper))
                scarce = np.where(part.is_capacity, part.lower, part.upper)
                affine = rules.bound(part, [*tried, scarce]) if bound > value + slack else None
                if affine is not None:
                    vertex = np.asarray(part.furthest(affine.slope))
                    bound = min(bound, affine.level + float(affine.slope @ vertex))
                    starts = vertex, part.lower + affine.mix * part.width
                    tried += [self._climb(plan, whole, start)[1] for start in starts]
                for scenario in tried:
                    if whole.holds(scenario) and (cost := recourse.cost(plan, scenario)) > value:
                        value, worst = cost, scenario
                halves = self._branch(plan, part, affine) if bound > value + slack else []
                heapq.heappop(parts)  # only now, so that its bound still counts if a solve above is cut short
                leaf_bound = leaf_bound if halves else max(leaf_bound, bound)
                for half in halves:
                    heapq.heappush(parts, (-bound, next(order), half))
        return Worst(worst, value, max(leaf_bound, -parts[0][0] if parts else -math.inf))

    def _branch(self, plan: Plan, part: UncertaintySet, affine: AffineBound | None) -> list[UncertaintySet]:
        """Splits the range along which the cost is most curved, of those where the bound's tight scenarios differ."""
        if not part.width.any():
            return []
        mix = np.full(len(part), 0.5) if affine is None else affine.mix
        centre, spread = part.lower + mix * part.width, (mix * (1 - mix) + 1e-6) * part.width
        curvature = np.zeros(len(part))
        for place in np.argsort(-spread)[:_PROBED] if affine else ():
            ends = (np.where(np.arange(len(part)) == place, end, centre) for end in (part.lower, part.upper))
            low, high = (self.recourse.cost(plan, scenario) for scenario in ends)
            curvature[place] = (1 - mix[place]) * low + mix[place] * high - self.recourse.cost(plan, centre)
        place = int(np.argmax(np.nan_to_num(curvature) * (part.width > 0) + 1e-4 * spread))
        low, high = part.lower[place], part.upper[place]
        if not part.matrix[:, place].any():  # in no constraint, so the worst is at an end
            return [part.within(place, low, low), part.within(place, high, high)]
        cut = low + np.clip(mix[place], 0.1, 0.9) * part.width[place]
        return [part.within(place, low, cut), part.within(place, cut, high)]

    def _pooled(self, scenario: np.ndarray) -> np.ndarray:
        if not any(np.array_equal(scenario, known) for known in self.pool):
            self.pool.append(scenario)
        return scenario
