"""The attacker: outages whose harm exceeds a cutoff, by a heuristic, then branch and bound, then screening them all."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice

from gridward.interdiction.recourse import Recourse, without
from gridward.interdiction.subproblem.avoiding import is_within
from gridward.interdiction.subproblem.coverage import Coverage, Question
from gridward.interdiction.subproblem.cut_heuristic import CutHeuristic
from gridward.interdiction.subproblem.effort import LARGE_FROM, is_cheap_to_prove
from gridward.interdiction.subproblem.envelope import envelopes
from gridward.interdiction.subproblem.flow_bound import bound_is_certain
from gridward.interdiction.subproblem.harm_screen import HarmScreen
from gridward.interdiction.subproblem.search import Callbacks, OutageSearch
from gridward.operation.shed import Outage
from gridward.solve.clock import TooCostly
from gridward.uncertainty.outages import OutageSet

TOLERANCE = 1e-7  # relative: harms closer than this count as equal
_ROUNDING_MW = 1e-9
_FINDS, _FINDS_SHARE = (
    200,
    0.25,
)  # found, in all and as a share of the pool, before the master is solved again
_PATIENCE = 5e6  # or so many outages screened after the first that the plan leaves
_TAUGHT = 5  # of the outages found, the worst few give the heuristic new regions
_SETS_PER_NODE = 300  # the proof clears about this many outages in the time the search takes for one node
_SETS_PER_LARGE_NODE = 300_000  # a node is then an LP of thousands of rows
_LEAST_NODES = 30
_POOLS_KEPT = 50
_SWAPS = 3000  # neighbours that the local search tries
_LEAST_PARTS = 6  # partial outages that it completes, however many neighbours that makes
_COMBINED = 12  # of the worst single outages, which are tried together before a long scan
_SWAP_TRIES = 60  # neighbours for which it may try switching


@dataclass(frozen=True)
class _KnownBound:
    """No outage of this threat does more harm than the cutoff; under the search's assumption unless `is_proven`."""

    threat: OutageSet
    cutoff: float
    is_proven: bool

    def implies(self, threat: OutageSet, cutoff: float) -> bool:
        return self.cutoff <= cutoff and is_within(threat, self.threat)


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
        self._pools: dict[OutageSet, tuple[int, dict[Outage, float]]] = {}
        self._bounds: list[_KnownBound] = []

    @cached_property
    def needs_proof(self) -> bool:
        return not bound_is_certain(self.recourse.costs.flow)

    @cached_property
    def screen(self) -> HarmScreen:
        return HarmScreen(self.recourse, self._tiers)

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(self.recourse, self.screen)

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
        found, is_closed = self._search.run(threat, cutoff, callbacks, self._nodes_worth(threat))
        if is_closed:
            most = callbacks.next_cutoff(self.recourse(found[-1])) if found else cutoff
            self._bounds.append(_KnownBound(threat, most, is_proven=False))
        elif not found:  # the search ran out of nodes, so screening is the quicker way to finish
            return self.disprove(threat, cutoff, callbacks.on_proof)
        self._teach_heuristic(found)
        return found

    def is_proven(self, threat: OutageSet, cutoff: float) -> bool:
        """Whether "no outage exceeds the cutoff", which `worse` has found, holds with no assumption."""
        if not threat.most or cutoff >= self.ceiling or not self.needs_proof:
            return True
        return any(bound.is_proven and bound.implies(threat, cutoff) for bound in self._bounds)

    def disprove(
        self,
        threat: OutageSet,
        cutoff: float,
        on_proof: Callable[[float], None] = lambda share: None,
        whole: OutageSet | None = None,
        floor: float | None = None,
        tries: float = math.inf,
    ) -> list[Outage]:
        """Screen every outage, and return some that are above the cutoff. An empty list proves that none is.

        It goes on from where earlier calls left off. `whole` is the threat before hardening, given if a master will
        ask about other plans: then many outages are gathered for it at once. Those above `floor` join the pool too.
        With switching, raises TooCostly if more than `tries` outages need an LP before any is found.
        """
        self.recourse(())
        if found := [outage for outage, harm in self.pool(threat).items() if harm > cutoff]:
            return found
        if any(bound.is_proven and bound.implies(threat, cutoff) for bound in self._bounds):
            return []
        question = Question(threat, cutoff, whole or threat, cutoff if floor is None else min(floor, cutoff))
        self.screen.tries = tries
        try:
            self._gather(question, found, on_proof, is_patient=whole is not None)
        except TooCostly:
            if not found:
                raise
        finally:
            self.screen.tries = math.inf
        if found:  # they may be what an earlier search missed
            self._bounds = [
                bound for bound in self._bounds if bound.is_proven or not self._refuted(bound, found)
            ]
            self._teach_heuristic(sorted(found, key=self.recourse)[-_TAUGHT:])
        else:
            self._bounds.append(_KnownBound(threat, cutoff, is_proven=True))
        return found

    def least_above(self, threat: OutageSet, cutoff: float, most: int | None = None) -> list[Outage]:
        """Every minimal outage above the cutoff, of up to `most` members, by size and then in lexical order."""
        self.recourse(())
        most, question = threat.most if most is None else most, Question(threat, cutoff, threat, cutoff)
        for size in range(1, most + 1):
            for _ in self._coverage.of_size(question, size) if self.recourse(()) <= cutoff else ():
                pass
        above = {
            outage for outage, harm in self.pool(threat).items() if harm > cutoff and len(outage) <= most
        }
        minimal = (
            outage
            for outage in above
            if not any(part in above for size in range(len(outage)) for part in combinations(outage, size))
        )
        return sorted(minimal, key=lambda outage: (len(outage), outage))

    def first_worst(self, threat: OutageSet, known: Outage, is_screened: bool = False) -> Outage:
        """Break ties: an outage as bad as the known worst, chosen independently of what the pool holds.

        `is_screened` says that a proof has gone down to just below its harm, so that all ties are at hand.
        """
        nearly = self.below(self.recourse(known))
        if self.recourse(()) > nearly:
            return ()
        ties = self.least_above(threat, nearly) if is_screened else []
        if len(ties) == 1:
            return ties[0]
        heuristic = self._heuristic.afresh()
        suggested = (outage for effort in (1, 5) for outage in heuristic.suggest(threat, math.inf, effort))
        found = next(([outage] for outage in suggested if self.recourse(outage) > nearly), ties)
        if not found:
            search = OutageSearch(self.recourse, self._tiers)
            callbacks = Callbacks(lambda _: math.inf, patience=0)
            found, is_closed = search.run(threat, nearly, callbacks, self._nodes_worth(threat))
            if not found and (not is_closed or is_cheap_to_prove(threat, self.recourse.costs.flow)):
                found = self.least_above(threat, nearly, len(self.shrink(known, nearly)))
        return self.shrink(found[0] if found else known, nearly)

    def shrink(self, outage: Outage, floor: float) -> Outage:
        """Drop members while the harm stays above the floor. A smaller set rules out more plans."""
        for member in outage:
            if self.recourse(part := without(outage, member)) > floor:
                outage = part
        return outage

    def swaps(self, threat: OutageSet, cutoff: float) -> list[Outage]:
        """Local search: outages above the cutoff that differ by one member from the worst in the whole pool."""
        known, exposed = self.recourse.known(), sorted(threat.exposed)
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
        near = dict.fromkeys(tuple(sorted({*part, member})) for part in parts for member in exposed)
        self.screen.tries = _SWAP_TRIES
        with suppress(TooCostly):
            self.screen.among(filter(threat.allows, near), cutoff)
        self.screen.tries = math.inf
        return [outage for outage, harm in self.pool(threat).items() if harm > cutoff]

    def _gather(
        self, question: Question, found: list[Outage], on_proof: Callable[[float], None], is_patient: bool
    ) -> None:
        """Add to `found` what is left above the cutoff, until the master should see it, since the cutoff may rise."""
        threat, gathered, waited = question.left, 0, 0.0
        enough = max(_FINDS, _FINDS_SHARE * len(self.recourse.known()))
        counts = [math.comb(len(threat.exposed), size) for size in range(threat.most + 1)]
        for size in range(1, threat.most + 1):
            for step in self._coverage.of_size(question, size):
                if step.share is not None:
                    total = sum(counts)
                    on_proof(sum(counts[:size]) / total + step.share * (counts[size] / total))
                found += [
                    one for one in step.found if self.recourse(one) > question.cutoff and threat.allows(one)
                ]
                gathered, waited = gathered + len(step.found), waited + step.screened * bool(found)
                if found and (not is_patient or gathered >= enough or waited >= _PATIENCE):
                    return
            if size == 1 and not found:
                self._combine_worst(threat, question.cutoff)
            # The pool has the last word, whichever scan an outage came from.
            found[:] = [outage for outage, harm in self.pool(threat).items() if harm > question.cutoff]
            if found:
                return

    def _combine_worst(self, threat: OutageSet, cutoff: float) -> None:
        """Pool the outages above the cutoff that are made of the worst single ones, whose harms often just add up.

        That raises the cutoff before a large grid's scan, which is slowest where one member alone comes near it.
        """
        flow, intact = self.recourse.costs.flow, self.recourse(())
        if threat.most < 2 or flow.switching or len(flow.member_names) < LARGE_FROM:
            return
        singles = self.least_above(threat, intact + (cutoff - intact) / threat.most, 1)
        worst = sorted(chain.from_iterable(sorted(singles, key=self.recourse)[-_COMBINED:]))
        together = (one for size in range(2, threat.most + 1) for one in combinations(worst, size))
        self.screen.among(filter(threat.allows, together), cutoff)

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
        flow = self.recourse.costs.flow
        is_large = len(flow.member_names) >= LARGE_FROM and is_cheap_to_prove(threat, flow)
        sets = (_SETS_PER_LARGE_NODE if is_large else _SETS_PER_NODE) * len(self._tiers[0].conditions)
        return _LEAST_NODES + min(threat.count, 10**15) / sets
