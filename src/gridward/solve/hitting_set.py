"""The master of constraint generation, a weighted hitting set over the pool of outages. It holds no network."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import combinations

from gridward.solve.clock import Clock, TooCostly
from gridward.solve.hitting_set_milp import solve_as_milp
from gridward.solve.hitting_set_problem import Choices, HittingSet, Members, worst_left
from gridward.solve.hitting_set_search import BranchAndBound

_TIE_WEIGHT = 1e-7  # of the objective, per member chosen
_GUESS_NODES = 400
_FIRST_NODES = 30_000
_NODES_PER_MILP_NODE = 600


class HittingSetMaster:
    """Minimises a plan's cost plus the greatest harm it leaves.

    Of equally good plans it takes one with the fewest members, and always the same one, whatever else the
    pool holds: each member carries a tiny weight of its own.
    """

    def __init__(self, choices: Choices, clock: Clock) -> None:
        self.choices = choices
        self._clock = clock
        self._plans: list[Members] = [()]
        self._nodes, self._milp_first = _FIRST_NODES, False

    def value(self, plan: Members, pool: Mapping[Members, float]) -> float:
        return self.choices.cost(plan) + worst_left(plan, pool)[1]

    def guess(self, pool: Mapping[Members, float]) -> tuple[Members, bool]:
        """A plan from a short branch and bound, and whether it is known to be optimal."""
        harms = _undominated(pool)
        problem, start, scale = self._prepare(harms)
        search = BranchAndBound(problem, start, self._clock)
        try:
            return self._keep(search.run(_GUESS_NODES)), self.value(search.best, harms) >= scale / 4
        except TooCostly:
            return self._keep(search.best), False

    def solve(self, pool: Mapping[Members, float]) -> Members:
        harms = _undominated(pool)
        while True:
            problem, start, scale = self._prepare(harms)
            plan = self._keep(self._race(problem, start) if problem.value(start) else start)
            # The tie weights must be tiny against the optimum, not only against the first guess at it.
            if self.value(plan, harms) >= scale / 4:
                return plan

    def _prepare(self, harms: dict[Members, float]) -> tuple[HittingSet, Members, float]:
        scale, start = min((self.value(plan, harms), plan) for plan in self._plans)
        tie = _TIE_WEIGHT * (scale or min(harms.values(), default=1.0))
        costs = self.choices.costs
        members = {member for members in harms for member in members if costs[member] < float("inf")}
        weights = {member: float(costs[member]) + tie * _tie_share(member) for member in sorted(members)}
        start = tuple(member for member in start if member in weights)
        return HittingSet(harms, weights, self.choices), start, scale

    def _race(self, problem: HittingSet, start: Members) -> Members:
        """Branch and bound and the MILP take turns with ever more nodes, since either can be far the slower."""
        search = BranchAndBound(problem, start, self._clock)
        while True:
            milp_nodes = self._nodes / _NODES_PER_MILP_NODE
            for use_milp in (self._milp_first, not self._milp_first):
                with suppress(TooCostly):
                    if use_milp:
                        plan = solve_as_milp(problem, search.best, self._clock, milp_nodes)
                    else:
                        plan = search.run(self._nodes)
                    self._milp_first = use_milp
                    return plan
            self._nodes *= 5

    def _keep(self, plan: Members) -> Members:
        if plan not in self._plans:
            self._plans = [(), *self._plans[1:][-10:], plan]
        return plan


@cache
def _tie_share(member: int) -> float:
    """Between 1 and 1.02, and irregular, so that two different plans never sum to the same."""
    return 1 + 0.02 * int.from_bytes(hashlib.sha256(b"%d" % member).digest()[:6]) / 2**48


def _undominated(pool: Mapping[Members, float]) -> dict[Members, float]:
    """The harmful sets, least harm first, without those that do no more harm than one of their subsets."""
    floor = pool.get((), 0.0)
    kept = [
        (harm, members)
        for members, harm in pool.items()
        if harm > floor
        and all(pool.get(part, 0.0) < harm for part in combinations(members, len(members) - 1))
    ]
    return {members: harm for harm, members in sorted([*kept, (floor, ())] if floor else kept)}
