"""Depth-first branch and bound over outages, with the bound of `FlowBound` and so under its assumption."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.envelope import CutoffTest, Envelope
from gridward.interdiction.subproblem.flow_bound import FlowBound
from gridward.interdiction.subproblem.preventive_bound import can_prevent
from gridward.interdiction.subproblem.preventive_pruning import PreventivePruning
from gridward.interdiction.subproblem.symmetry import Symmetry
from gridward.operation.shed import Outage
from gridward.operation.switching import Opened
from gridward.solve.clock import TooCostly
from gridward.uncertainty.outages import OutageSet

COMPILED_FROM = 800  # LPs, which take about as long as loading Numba
# Preventive pruning is dearer for each node. It is for threats of so many outages, and starts after the first number
# of nodes if the root's bound is so many times the cutoff, and otherwise after the second.
_PREVENTIVE_OUTAGES, _PREVENTIVE_NODES, _WEAK_BOUND = 1e5, (20, 3000), 2.5
_COMPILED_NODE = 0.125  # its share of the time of a node solved by HiGHS


@dataclass(frozen=True)
class Callbacks:
    """How the cutoff rises when an outage exceeds it, and where progress is reported."""

    next_cutoff: Callable[[float], float]  # from the harm of an outage found
    patience: float = math.inf  # nodes searched after the first outage is found
    on_bound: Callable[[float], None] = lambda bound: None  # an assumed upper bound on the worst harm
    on_proof: Callable[[float], None] = lambda share: None  # the share of the outages screened


@dataclass(frozen=True, eq=False)
class _Node:
    """The outages made of `lost` and up to `room` more of `may_fail`, with a bound for each condition.

    `may_fail` is a mask over members, and `room` the weight still to lose. The conditions are those of the envelope
    at index `tier`. The bounds are for an operator who opens the branches `opened` after all of these outages.
    """

    lost: Outage
    may_fail: np.ndarray
    room: float
    opened: Opened
    tier: int
    bounds: np.ndarray


class OutageSearch:
    """Prunes a node whose bound is within the cutoff. The cutoff rises with each outage found, as an incumbent does."""

    def __init__(self, recourse: Recourse, tiers: list[Envelope]) -> None:
        self._recourse, self._tiers, self._flow = recourse, tiers, recourse.costs.flow
        self._bounders: dict[tuple[int, bool], FlowBound] = {}
        self._cutoff, self._nodes_left, self._callbacks = 0.0, math.inf, Callbacks(float)
        self._solves, self._is_compiled = 0, False
        self._nodes, self._prevents_from = 0, math.inf
        self._found: list[Outage] = []
        self._threat, self._symmetry = OutageSet(0, frozenset()), Symmetry(self._flow)
        self._orbit = np.zeros(0, dtype=int)
        # `_test` runs only on outages not yet in the pool. Openings come from a separate solver, so that its state,
        # and with it the tree, does not depend on what the pool held.
        self._opener, self._test = CutoffTest(recourse, tiers), CutoffTest(recourse, tiers)

    def run(
        self,
        threat: OutageSet,
        cutoff: float,
        callbacks: Callbacks,
        nodes: float,
    ) -> tuple[list[Outage], bool]:
        """Outages above the cutoff, in rising order of harm, and whether the tree was exhausted.

        Until the first is found the limit is `nodes`.
        """
        if threat.weights != self._threat.weights:
            self._bounders = {}
        self._threat, self._orbit = threat, self._symmetry.orbits(threat)
        self._cutoff, self._callbacks, self._found = cutoff, callbacks, []
        self._nodes_left = nodes
        self._nodes = 0
        exposed = np.zeros(len(self._orbit), dtype=bool)
        exposed[list(threat.exposed)] = True
        opened, ceilings = self._opener.opening(()), self._tiers[0].ceilings
        try:
            self._explore(_Node((), threat.narrowed(exposed, ()), threat.outages, opened, 0, ceilings))
        except TooCostly:
            return self._found, False
        callbacks.on_bound(self._cutoff)
        return self._found, True

    def _explore(self, node: _Node) -> None:
        """Branch on the member that adds most to the bound: first it is lost, then it is spared."""
        may_fail, is_tried = node.may_fail, False
        while may_fail.any():
            self._count_node()
            envelope = self._tiers[node.tier]
            bounds, shed, at_stake = self._bound(node)
            if not node.lost:
                self._callbacks.on_bound(max(envelope.combine(bounds), self._cutoff))
            if envelope.combine(bounds) <= self._cutoff:
                return
            node = _Node(node.lost, may_fail, node.room, node.opened, node.tier, bounds)
            if not is_tried and envelope.combine(shed) > self._cutoff:
                is_tried = True
                self._try(node.lost, envelope)
                if refined := self._refined(node):
                    node = refined
                    continue
            if (candidates := self._candidates(node)) is None:
                return
            member = int(np.argmax(np.where(candidates, at_stake, -1.0)))
            may_fail[member] = False
            child = self._losing(node, member)
            # Keep each LP's basis, to start warm from this node again after the subtree.
            bookmarks = [one.lp.bookmark() for one in self._bounders.values() if child.room > 0]
            self._explore(child)
            for go_back in bookmarks:
                go_back()
            may_fail[self._orbit == self._orbit[member]] = False  # losing an identical one is symmetric
        envelope = self._tiers[node.tier]
        if not is_tried and not (
            self._is_compiled and envelope.combine(self._bound(node)[0]) <= self._cutoff
        ):
            self._try(node.lost, envelope)

    def _candidates(self, node: _Node) -> np.ndarray | None:
        """The members to branch on; None if preventive dispatches prune the node, as is tried once a run is long."""
        self._nodes += 1
        if self._nodes == 1:
            soon, late = _PREVENTIVE_NODES
            is_weak = self._tiers[node.tier].combine(node.bounds) > _WEAK_BOUND * self._cutoff
            suits = (
                not self._threat.weights
                and can_prevent(self._flow)
                and self._threat.count >= _PREVENTIVE_OUTAGES
            )
            self._prevents_from = (soon if is_weak else late) if suits else math.inf
        if self._nodes < self._prevents_from:
            return node.may_fail
        self._solves = max(self._solves, COMPILED_FROM)  # Numba is loaded anyway
        return self._pruning.to_branch_on(node.lost, node.may_fail, int(node.room), self._cutoff)

    @cached_property
    def _pruning(self) -> PreventivePruning:
        return PreventivePruning(self._recourse, self._tiers)

    def _losing(self, node: _Node, member: int) -> _Node:
        lost, threat = tuple(sorted((*node.lost, member))), self._threat
        room = threat.outages - threat.weight(lost)
        return _Node(lost, threat.narrowed(node.may_fail, lost), room, node.opened, node.tier, node.bounds)

    def _refined(self, node: _Node) -> _Node | None:
        """The node with an opening chosen for `lost`, and an envelope tight enough to put `lost` within the cutoff.

        Falls back on the exact envelope. Returns None if neither changes.
        """
        opened, tier = self._opener.opening(node.lost), node.tier
        while tier < len(self._tiers) - 1 and not self._tiers[tier].fits((*node.lost, *opened), self._cutoff):
            tier += 1
        if (opened, tier) == (node.opened, node.tier):
            return None
        return replace(node, opened=opened, tier=tier, bounds=self._tiers[tier].ceilings)

    def _count_node(self) -> None:
        if self._nodes_left <= 0:
            raise TooCostly
        self._nodes_left -= _COMPILED_NODE if self._is_compiled else 1

    def _bound(self, node: _Node) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By condition, the bounds and their dispatches' own shed; and by member, branching scores.

        Conditions are solved only until it is known whether the node can be pruned.
        """
        envelope, bounds = self._tiers[node.tier], node.bounds
        solved, shed, at_stake = np.zeros(len(bounds)), np.zeros(len(bounds)), np.zeros(len(node.may_fail))
        for place in envelope.order:
            if envelope.combine(bounds) <= self._cutoff or (
                node.lost and envelope.combine(solved) > self._cutoff
            ):
                break
            if bounds[place] <= 0:
                continue
            condition = envelope.conditions[place]
            enough = self._cutoff if len(bounds) == 1 else 0.0
            bound = self._bounder(envelope, place).bound(
                (*node.lost, *node.opened), node.may_fail, node.room, condition.wind_mw, enough
            )
            if bound is None:
                solved[place] = shed[place] = bounds[place]
                continue
            bounds = envelope.tightened(bounds, place, bound.total)
            solved[place], shed[place] = bounds[place], bound.shed
            at_stake += condition.weight * bound.at_stake
        return bounds, shed, at_stake

    def _bounder(self, envelope: Envelope, place: int) -> FlowBound:
        """Two LPs per block, so that calm and windy conditions each keep a warm basis."""
        block = envelope.conditions[place].block
        key = block, place > 0 and envelope.conditions[place - 1].block == block
        if key not in self._bounders:
            costs = self._recourse.costs
            self._bounders[key] = FlowBound(
                costs.flow, costs.blocks[block], costs.clock, self._threat.weights
            )
        bounder = self._bounders[key]
        self._solves += 1
        # Work is counted, not timed, so that the tree is repeatable.
        if self._solves > COMPILED_FROM:
            self._is_compiled = bounder.make_dense(self._recourse.costs.clock)
        return bounder

    def _try(self, outage: Outage, envelope: Envelope) -> None:
        """Record the outage and raise the cutoff if its harm exceeds it. A cheap bound may spare computing the harm."""
        is_bound_cheaper = outage not in self._recourse.costs.known and (
            self._flow.switching or not envelope.is_exact
        )
        if is_bound_cheaper and self._test.fit(outage, self._cutoff, [envelope]):
            return
        if self._recourse(outage) > self._cutoff:
            self._found.append(outage)
            self._cutoff = self._callbacks.next_cutoff(self._recourse(outage))
            self._nodes_left = self._callbacks.patience if len(self._found) == 1 else self._nodes_left
