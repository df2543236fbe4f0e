"""The hitting set problem by branch and bound on bit masks: far quicker than MILPs for plans of a few members."""

from bisect import bisect_left

from gridward.solve.clock import Clock, TooCostly
from gridward.solve.hitting_set_problem import HittingSet, Members

_DEEPEST = 300  # within Python's recursion limit


class BranchAndBound:
    """To beat the incumbent, a plan must hit every set whose harm is too great. It branches on the smallest."""

    def __init__(self, problem: HittingSet, start: Members, clock: Clock) -> None:
        self.best, self._best_value = start, problem.value(start)
        self._weights, self._choices, self._clock = problem.weights, problem.choices, clock
        self._costs = {member: float(problem.choices.costs[member]) for member in problem.weights}
        self._sets, self._harms, self._prevented = (
            problem.pool.sets,
            problem.pool.harms,
            problem.pool.prevented,
        )
        self._nodes_left = 0.0

    def run(self, nodes: float) -> Members:
        """The best plan. Raises TooCostly after so many nodes; `best` then holds the best so far."""
        self._nodes_left = nodes
        self._visit((), (1 << len(self._sets) - 1) - 1, set(self._weights), 0.0, 0.0)
        return self.best

    def _visit(self, plan: Members, left: int, open_members: set[int], weight: float, spent: float) -> None:
        self._nodes_left -= 1
        if self._nodes_left < 0 or len(plan) > _DEEPEST:
            raise TooCostly
        self._clock.check()
        if weight + self._harms[left.bit_length()] < self._best_value:
            self.best, self._best_value = tuple(sorted(plan)), weight + self._harms[left.bit_length()]
        if len(plan) >= self._choices.most:
            return
        money, prevented = self._choices.allowance - spent, self._prevented
        open_members = {
            member for member in open_members if prevented[member] & left and self._costs[member] <= money
        }
        for member in self._candidates(left, open_members, weight, money, self._choices.most - len(plan)):
            open_members.remove(member)
            further = weight + self._weights[member], spent + self._costs[member]
            self._visit((*plan, member), left & ~prevented[member], open_members, *further)

    def _candidates(
        self, left: int, open_members: set[int], weight: float, money: float, room: float
    ) -> list[int]:
        """The members to branch on; none if a greedy packing of disjoint sets shows that the node cannot improve."""
        if not open_members:
            return []
        weights, prevented = self._weights, self._prevented
        one = two = three = four = five = 0  # the sets with at least so many open members
        for member in open_members:
            mask = prevented[member]
            five |= four & mask
            four |= three & mask
            three |= two & mask
            two |= one & mask
            one |= mask
        by_size = ~one, ~two, ~three, ~four, ~five, -1
        least = weight + min(map(weights.__getitem__, open_members))
        candidates: list[int] = []
        while least < self._best_value:
            mild = bisect_left(self._harms, self._best_value - least, 1) - 1
            severe = left >> mild << mild
            if not severe:
                return candidates
            smallest = next(filter(None, map(severe.__and__, by_size)))
            members = [member for member in self._sets[smallest.bit_length()] if member in open_members]
            if not members:
                break
            money, room = money - min(map(self._costs.__getitem__, members)), room - 1
            if money < 0 or room < 0:
                break
            least = weight = weight + min(map(weights.__getitem__, members))
            candidates = candidates or sorted(
                members, key=lambda member: -(prevented[member] & severe).bit_count()
            )
            for member in members:
                left &= ~prevented[member]
        return []
