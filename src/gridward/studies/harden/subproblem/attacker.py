"""The attacker: outages whose harm exceeds a cutoff, by a heuristic, then branch and bound, then screening them all."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice
from typing import TYPE_CHECKING

import numpy as np

from gridward.operation.shed import Outage
from gridward.solve.clock import TooCostly
from gridward.studies.harden.recourse import Recourse, without
from gridward.studies.harden.subproblem.cut_heuristic import CutHeuristic
from gridward.studies.harden.subproblem.envelope import envelopes
from gridward.studies.harden.subproblem.flow_bound import bound_is_certain
from gridward.studies.harden.subproblem.search import Callbacks, OutageSearch
from gridward.uncertainty.outages import OutageSet

if TYPE_CHECKING:
    from gridward.studies.harden.subproblem.proof import Screen

TOLERANCE = 1e-7  # relative: harms closer than this count as equal
_ROUNDING_MW = 1e-9
_FINDS = 20  # violated outages returned at once
_SETS_PER_NODE = 300  # the proof clears about this many outages in the time the search takes for one node
_FIRST_WORK = 60_000  # nodes × branches searched before swaps are tried
_LEAST_NODES = 30
_POOLS_KEPT = 50
_SWAPS = 3000  # neighbours that the local search tries
_LEAST_PARTS = 6  # partial outages that it completes, however many neighbours that makes
_SWAP_TRIES = 60  # neighbours of one size that it may solve by LP
_CUTOFF_FACTORS = 2.0, 1.6, 1.3, 1.12, 1.0  # on a large grid, the search runs at each multiple of the cutoff

# What counts as cheap is counted, not timed, so that a status does not depend on the machine.
_CHEAP_WORK = 3e8
_CHEAP_OUTAGES, _CHEAP_BRANCHES = 3, 500  # within both, a proof is tried even if it takes minutes
_WORK_PER_SET = 200  # in branches checked


@dataclass(frozen=True)
class _KnownBound:
    """No outage of this threat does more harm than the cutoff; under the search's assumption unless `is_proven`."""

    threat: OutageSet
    cutoff: float
    is_proven: bool

    def implies(self, threat: OutageSet, cutoff: float) -> bool:
        return self.cutoff <= cutoff and threat.within(self.threat)


class Attacker:
    """The interdiction subproblem for one recourse. All plans and threats share its warm LPs and known bounds.

    `ceiling` is a trivial upper bound on harm, and `rounding` the harm that counts as none.
    """

    def __init__(self, recourse: Recourse) -> None:
        self.recourse = recourse
        self._tiers = envelopes(recourse)
        self.ceiling = self._tiers[-1].combine(self._tiers[-1].ceilings)
        self.rounding = _ROUNDING_MW * sum(block.cheapest_mw for block in recourse.costs.blocks)
        self._heuristic = CutHeuristic(recourse, self._tiers[0])
        self._search = OutageSearch(recourse, self._tiers)
        self._members = len(recourse.costs.flow.member_names)
        conditions = len(self._tiers[0].conditions)
        self._first_nodes = max(_FIRST_WORK / (1 + self._members) / conditions**2, _LEAST_NODES)
        self._pools: dict[OutageSet, tuple[int, dict[Outage, float]]] = {}
        self._bounds: list[_KnownBound] = []

    @cached_property
    def needs_proof(self) -> bool:
        return not bound_is_certain(self.recourse.costs.flow)

    @cached_property
    def screen(self) -> "Screen":
        from gridward.studies.harden.subproblem.proof import Screen  # brings in SciPy

        return Screen(self.recourse, self._tiers)

    def above(self, harm: float) -> float:
        """Harms from `below(harm)` to `above(harm)` count as equal to it."""
        return harm * (1 + TOLERANCE) + self.rounding

    def below(self, harm: float) -> float:
        return harm * (1 - TOLERANCE) - self.rounding

    def pool(self, threat: OutageSet) -> dict[Outage, float]:
        """The known outages that the threat allows, with their harm. Cached, and brought up to date incrementally."""
        if len(self._pools) > _POOLS_KEPT:
            self._pools.clear()
        known, (seen, pool) = self.recourse.known(), self._pools.get(threat, (0, {}))
        if seen < len(known):
            newest = islice(known.items(), seen, None)
            pool = pool | {outage: harm for outage, harm in newest if threat.allows(outage)}
            self._pools[threat] = len(known), pool
        return pool

    def worse_by_heuristic(self, threat: OutageSet, cutoff: float) -> list[Outage]:
        suggested = self._heuristic.suggest(threat, cutoff)
        return [outage for outage in suggested if self.recourse(outage) > cutoff]

    def worse(self, threat: OutageSet, cutoff: float, callbacks: Callbacks) -> list[Outage]:
        """Some outages above the cutoff; none if, under the search's assumption, there is none."""
        if any(bound.implies(threat, cutoff) for bound in self._bounds):
            callbacks.on_bound(cutoff)
            return []
        if found := self.worse_by_heuristic(threat, cutoff):
            return found
        found, is_closed = self._branch_and_bound(threat, cutoff, callbacks)
        if is_closed:
            most = callbacks.next_cutoff(self.recourse(found[-1])) if found else cutoff
            self._bounds.append(_KnownBound(threat, most, is_proven=False))
        elif not found:  # the search ran out of nodes, so screening is the quicker way to finish
            found = self.disprove(threat, cutoff, callbacks.on_proof)
        self._teach_heuristic(found)
        return found

    def is_proven(self, threat: OutageSet, cutoff: float) -> bool:
        """Whether "no outage exceeds the cutoff", which `worse` has found, holds with no assumption."""
        if not threat.most or cutoff >= self.ceiling or not self.needs_proof:
            return True
        return any(bound.is_proven and bound.implies(threat, cutoff) for bound in self._bounds)

    def disprove(
        self, threat: OutageSet, cutoff: float, on_proof: Callable[[float], None], tries: float = math.inf
    ) -> list[Outage]:
        """Screen every outage, and return some that are above the cutoff. An empty list proves that none is.

        Raises TooCostly if more than `tries` outages need an LP before any is found.
        """
        found: list[Outage] = []
        try:
            found.extend(islice(self.screen.worse(threat, cutoff, on_proof, tries), _FINDS))
        except TooCostly:
            if not found:
                raise
        if found:  # they may be what an earlier search missed
            self._bounds = [
                bound for bound in self._bounds if bound.is_proven or not self._refuted(bound, found)
            ]
        else:
            self._bounds.append(_KnownBound(threat, cutoff, is_proven=True))
        return found

    def first_worst(self, threat: OutageSet, known: Outage) -> Outage:
        """Break ties: an outage as bad as the known worst, chosen independently of what the pool holds."""
        nearly = self.below(self.recourse(known))
        if self.recourse(()) > nearly:
            return ()
        heuristic = self._heuristic.afresh()
        suggested = (outage for effort in (1, 5) for outage in heuristic.suggest(threat, math.inf, effort))
        found = next(([outage] for outage in suggested if self.recourse(outage) > nearly), [])
        if not found:
            search = OutageSearch(self.recourse, self._tiers)
            callbacks = Callbacks(lambda _: math.inf, patience=0)
            found, is_closed = search.run(threat, nearly, callbacks, self._nodes_worth(threat))
            if not found and (not is_closed or is_cheap_to_prove(threat, self._members)):
                found = list(islice(self.screen.worse(threat, nearly, lambda _: None), 1))
        return self.shrink(found[0] if found else known, nearly)

    def shrink(self, outage: Outage, floor: float) -> Outage:
        """Drop members while the harm stays above the floor. A smaller set rules out more plans."""
        for member in outage:
            if self.recourse(part := without(outage, member)) > floor:
                outage = part
        return outage

    def swaps(self, threat: OutageSet, cutoff: float) -> list[Outage]:
        """Local search: outages above the cutoff that differ by one member from the worst in the whole pool."""
        known, exposed = self.recourse.known(), np.array(sorted(threat.exposed), dtype=np.int32)
        if not threat.most:
            return []
        parts: dict[Outage, None] = {}  # an ordered set of bad outages, each with room for one more member
        for outage in sorted(known, key=known.__getitem__, reverse=True):
            if len(parts) >= max(_SWAPS / len(exposed), _LEAST_PARTS):
                break
            left = [member for member in outage if member in threat.exposed]
            if len(left) >= len(outage) - 1 and threat.allows(left):
                parts |= dict.fromkeys(combinations(left, min(len(left), threat.most - 1)))
                if not threat.is_plain and left:  # weights or zones may leave no room, so drop one
                    parts |= dict.fromkeys(combinations(left, len(left) - 1))
        found: list[Outage] = []
        for size in sorted(set(map(len, parts)), reverse=True):
            kept = np.array([part for part in parts if len(part) == size], dtype=np.int32, ndmin=2)
            sets = np.sort(np.column_stack([kept.repeat(len(exposed), axis=0), np.tile(exposed, len(kept))]))
            sets = sets[np.diff(sets).all(axis=1)]
            if not threat.is_plain:
                sets = sets[list(map(threat.allows, sets.tolist()))]
            with suppress(TooCostly):
                worse = self.screen.worse_among(sets, cutoff, _SWAP_TRIES)
                found.extend(islice(worse, _FINDS - len(found)))
        return found

    def _branch_and_bound(
        self, threat: OutageSet, cutoff: float, callbacks: Callbacks
    ) -> tuple[list[Outage], bool]:
        """Outages above the cutoff, and whether the tree was exhausted. If none comes soon, `swaps` is tried once."""
        worth, swapped = self._nodes_worth(threat), list[Outage]()
        if self._search.repair:
            # A high cutoff reaches the worst outages sooner, and its repaired dispatches serve the lower ones.
            for factor in _CUTOFF_FACTORS:
                found, is_closed = self._search.run(threat, factor * cutoff, callbacks, worth)
                if found or not is_closed:
                    break
            return found, is_closed

        def try_swaps() -> float:
            swapped.extend(self.swaps(threat, cutoff))
            return 0 if swapped else worth - self._first_nodes

        first_nodes = min(self._first_nodes, worth)
        found, is_closed = self._search.run(threat, cutoff, callbacks, first_nodes, try_swaps)
        return found + swapped, is_closed

    def _teach_heuristic(self, found: list[Outage]) -> None:
        """Give the heuristic the buses that each outage leaves short of supply, as regions to start from."""
        first = self._tiers[0].hardest
        operator = self.recourse.costs.operators[first.block]
        for outage in found:
            self._heuristic.remember(operator.short_buses(outage, first.wind_mw)[None, :])

    def _refuted(self, bound: _KnownBound, found: list[Outage]) -> bool:
        return any(bound.threat.allows(outage) and self.recourse(outage) > bound.cutoff for outage in found)

    def _nodes_worth(self, threat: OutageSet) -> float:
        """The node limit at which screening every outage would be quicker, as it is when the cutoff is small."""
        return _LEAST_NODES + min(threat.count, 10**15) / (_SETS_PER_NODE * len(self._tiers[0].conditions))


def is_cheap_to_prove(threat: OutageSet, branches: int) -> bool:
    """Whether screening every outage is little enough work to do unasked. `branches` counts all members."""
    is_small = threat.most <= _CHEAP_OUTAGES and branches <= _CHEAP_BRANCHES
    return is_small or threat.count * (branches + _WORK_PER_SET) <= _CHEAP_WORK
