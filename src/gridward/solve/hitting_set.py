"""The master of constraint generation, a weighted hitting set over the pool of outages. It holds no network."""

import hashlib
import math
from collections.abc import Mapping
from functools import cache

from gridward.solve.clock import Clock, TooCostly
from gridward.solve.hitting_set_levels import LevelSearch
from gridward.solve.hitting_set_problem import Choices, HittingSet, Members, RankedPool, worst_left
from gridward.solve.hitting_set_search import BranchAndBound
from gridward.solve.hitting_set_tabu import tabu_search

_TIE_WEIGHT = 1e-7  # of the objective, per member chosen
_GUESS_NODES = 400
_SOLVE_NODES = 3000
_FEW_SETS = 5000  # a larger pool makes each node dearer, so it gets fewer


class HittingSetMaster:
    """Minimises a plan's cost plus the greatest harm it leaves.

    Of equally good plans it takes one with the fewest members, and always the same one, whatever else the
    pool holds: each member carries a tiny weight of its own. It is quickest if each pool begins with the last.
    """

    def __init__(self, choices: Choices, clock: Clock) -> None:
        self.choices = choices
        self._clock = clock
        self._plans: list[Members] = [()]
        self._pool, self._levels = RankedPool(), LevelSearch(clock)
        self._is_small = True  # until branch and bound fails to finish a solve

    @property
    def bound(self) -> float:
        """A certain lower bound for the last pool, which rises during a long `solve` and outlasts a stopped one."""
        return self._levels.bound

    def value(self, plan: Members, pool: Mapping[Members, float]) -> float:
        return self.choices.cost(plan) + worst_left(plan, pool)[1]

    def guess(self, pool: Mapping[Members, float]) -> tuple[Members, bool]:
        """A plan from a short branch and bound or else a local search, and whether it is known to be optimal."""
        problem, start, scale = self._prepare(pool)
        plan, is_best = self._search(problem, start, _GUESS_NODES)
        return self._keep(plan), is_best and self._value(plan) >= scale / 4

    def solve(self, pool: Mapping[Members, float]) -> Members:
        while True:
            problem, start, scale = self._prepare(pool)
            plan, is_best = self._search(problem, start, _SOLVE_NODES)
            # The tie weights must be tiny against the optimum, not only against the first guess at it.
            if not is_best and self._value(plan) >= scale / 4:
                self._is_small = False
                plan = self._levels.run(problem, plan)
            if self._value(self._keep(plan)) >= scale / 4:
                return plan

    def _value(self, plan: Members) -> float:
        return self.choices.cost(plan) + self._pool.harm(plan)

    def _prepare(self, pool: Mapping[Members, float]) -> tuple[HittingSet, Members, float]:
        if not self._pool.update(pool):
            self._levels = LevelSearch(self._clock)
        scale, start = min((self._value(plan), plan) for plan in self._plans)
        tie = _TIE_WEIGHT * (scale or min(self._pool.harms[1:], default=1.0))
        costs = self.choices.costs
        weights = {
            member: float(costs[member]) + tie * _tie_share(member)
            for member in self._pool.prevented
            if costs[member] < math.inf
        }
        start = tuple(member for member in start if member in weights)
        return HittingSet(self._pool, weights, self.choices), start, scale

    def _search(self, problem: HittingSet, start: Members, nodes: float) -> tuple[Members, bool]:
        """A good plan, and whether branch and bound showed within so many nodes that it is the best."""
        if not problem.value(start):
            return start, True
        if self._is_small:
            search = BranchAndBound(problem, start, self._clock)
            try:
                return search.run(nodes / max(1, len(self._pool.sets) / _FEW_SETS)), True
            except TooCostly:
                start = search.best
        return tabu_search(problem, start, self._clock), False

    def _keep(self, plan: Members) -> Members:
        if plan not in self._plans:
            self._plans = [(), *self._plans[1:][-10:], plan]
        return plan


@cache
def _tie_share(member: int) -> float:
    """Between 1 and 1.02, and irregular, so that two different plans never sum to the same."""
    return 1 + 0.02 * int.from_bytes(hashlib.sha256(b"%d" % member).digest()[:6]) / 2**48
