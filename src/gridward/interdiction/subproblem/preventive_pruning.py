"""Pruning by `PreventiveBound`, and the branching that leads to nodes which it can prune."""

import math
from functools import cache

import numpy as np

from gridward.interdiction.recourse import Recourse, without
from gridward.interdiction.subproblem.envelope import Envelope
from gridward.interdiction.subproblem.preventive_bound import PreventiveBound
from gridward.operation.shed import Outage

# Outages in a node: fewer are left to `FlowBound`, and more are split first.
_LEAST_SCANNED, _MOST_SCANNED = 100, 3e7


class PreventivePruning:
    """A node can be pruned only if losing all that may fail is within the cutoff.

    If it is not, some minimal part of that loss is above the cutoff, and the search should branch on its members.
    """

    def __init__(self, recourse: Recourse, tiers: list[Envelope]) -> None:
        self._recourse, self._tiers, costs = recourse, tiers, recourse.costs
        self._bounds = [PreventiveBound(costs.flow, block, costs.clock) for block in costs.blocks]
        self._parts: dict[frozenset[int], float] = {}  # those met so far, with their harm

    def to_branch_on(self, lost: Outage, may_fail: np.ndarray, room: int, cutoff: float) -> np.ndarray | None:
        """A mask of the members worth branching on, or None if no outage of the node is above the cutoff."""
        members = np.flatnonzero(may_fail).tolist()
        if _count(len(members), room) < _LEAST_SCANNED:
            return may_fail
        everything = frozenset((*lost, *members))
        parts = [part for part, harm in self._parts.items() if harm > cutoff and part <= everything]
        if not parts and self._exceeds(outage := tuple(sorted(everything)), cutoff):
            parts = [self._minimal(outage, lost, cutoff)]
        if parts:
            marked = np.zeros_like(may_fail)
            nearest = min(parts, key=lambda part: len(part.difference(lost)))
            marked[list(nearest.difference(lost))] = True
            return marked if marked.any() else may_fail
        if _count(len(members), room) > _MOST_SCANNED:
            return may_fail
        envelope = next((tier for tier in self._tiers[:-1] if tier.fits(outage, cutoff)), self._tiers[-1])
        return None if self._is_within(envelope, lost, may_fail, room, cutoff) else may_fail

    def _exceeds(self, outage: Outage, cutoff: float) -> bool:
        is_known = outage in self._recourse.costs.known
        return (is_known or not self._tiers[0].fits(outage, cutoff)) and self._recourse(outage) > cutoff

    def _minimal(self, outage: Outage, lost: Outage, cutoff: float) -> frozenset[int]:
        """Members are dropped in the order of the price differences across them, which say how much they matter."""
        across, envelope = np.zeros(len(self._recourse.costs.flow.member_names)), self._tiers[0]
        for condition in envelope.conditions:
            operator = self._recourse.costs.operators[condition.block]
            if operator.solve_after(outage, condition.wind_mw):
                differences = np.abs(operator.lp.reduced_costs()[operator.columns["flow"]])
                across += condition.weight * operator.block.dearest_mw * differences
        priced = tuple(member for member in outage if across[member] > 1e-6 * across.max())
        if self._recourse(priced) > cutoff:
            outage = priced
        for member in sorted(outage, key=lambda member: (member in lost, across[member])):
            if self._exceeds(part := without(outage, member), cutoff):
                outage = part
        self._parts[frozenset(outage)] = self._recourse(outage)
        return frozenset(outage)

    def _is_within(
        self, envelope: Envelope, lost: Outage, may_fail: np.ndarray, room: int, cutoff: float
    ) -> bool:
        bounds, least = envelope.ceilings, np.zeros(len(envelope.ceilings))
        for place in envelope.order:
            if envelope.combine(bounds) <= cutoff or envelope.combine(least) > cutoff:
                break
            if bounds[place] > 0:
                condition = envelope.conditions[place]
                cost = self._bounds[condition.block].bound(lost, may_fail, room, condition.wind_mw)
                if cost is None:
                    return False
                least[place], bounds = cost, envelope.tightened(bounds, place, cost)
        return envelope.combine(bounds) <= cutoff


@cache
def _count(members: int, room: int) -> int:
    return sum(math.comb(members, size) for size in range(room + 1))
