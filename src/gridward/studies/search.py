"""The attacker: branch and bound over outages, under the assumption that `FlowBound` states."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gridward.grid.model import Branches
from gridward.operation.flow_bound import FlowBound
from gridward.operation.shed import Outage
from gridward.solve.clock import TooCostly
from gridward.studies.envelope import Envelope
from gridward.studies.harm import Harm
from gridward.uncertainty.outages import Threat


@dataclass(frozen=True)
class Watch:
    """How a search goes on after a find, and who hears of its progress."""

    raised: Callable[[float], float]  # from a find's harm to the next cutoff
    patience: float = math.inf  # nodes after the first find
    on_bound: Callable[[float], None] = lambda bound: None
    on_proof: Callable[[float], None] = lambda share: None


@dataclass(frozen=True, eq=False)
class _Node:
    """The outages made of `lost` and up to `room` more of `may_fail`, with a bound for each condition."""

    lost: Outage
    may_fail: np.ndarray
    room: int
    rung: int
    bounds: np.ndarray


class OutageSearch:
    def __init__(self, harm: Harm, ladder: list[Envelope]) -> None:
        self._harm, self._ladder = harm, ladder
        self._bounders: dict[tuple[int, bool], FlowBound] = {}
        self._cutoff, self._nodes_left, self._watch = 0.0, math.inf, Watch(float)
        self._found: list[Outage] = []
        self._allowances: Iterator[float] = iter(())
        self._twins = _twins(harm.costs.flow.grid.branches)

    def run(
        self, threat: Threat, cutoff: float, watch: Watch, nodes: Iterable[float]
    ) -> tuple[list[Outage], bool]:
        """Ever worse outages above the cutoff, and whether the search went through all.

        Until the first find, each of `nodes` in turn allows so many more.
        """
        self._cutoff, self._watch, self._found = cutoff, watch, []
        self._nodes_left, self._allowances = 0.0, iter(nodes)
        may_fail = np.zeros(len(self._twins), dtype=bool)
        may_fail[list(threat.exposed)] = True
        try:
            self._explore(_Node((), may_fail, threat.outages, 0, self._ladder[0].ceilings))
        except TooCostly:
            return self._found, False
        watch.on_bound(self._cutoff)
        return self._found, True

    def _explore(self, node: _Node) -> None:
        """Take the branch with most at stake: first it is lost, then it is spared."""
        may_fail, rung, bounds = node.may_fail.copy(), node.rung, node.bounds
        is_tried = False
        while node.room and may_fail.any():
            self._count_node()
            envelope = self._ladder[rung]
            bounds, shed, at_stake = self._bound(_Node(node.lost, may_fail, node.room, rung, bounds))
            if not node.lost:
                self._watch.on_bound(max(envelope.combine(bounds), self._cutoff))
            if envelope.combine(bounds) <= self._cutoff:
                return
            if not is_tried and envelope.combine(shed) > self._cutoff:
                is_tried = True
                self._try(node.lost, envelope)
                # An envelope too loose for `lost` itself could close nothing that contains it.
                if (fitting := self._fitting_rung(node.lost, rung)) > rung:
                    rung, bounds = fitting, self._ladder[fitting].ceilings
                    continue
            branch = int(np.argmax(np.where(may_fail, at_stake, -1.0)))
            may_fail[branch] = False
            bookmarks = [bounder.lp.bookmark() for bounder in self._bounders.values() if node.room > 1]
            self._explore(_Node(tuple(sorted((*node.lost, branch))), may_fail, node.room - 1, rung, bounds))
            for go_back in bookmarks:
                go_back()
            may_fail[self._twins == self._twins[branch]] = False  # losing a twin instead would be the same
        if not is_tried:
            self._try(node.lost, self._ladder[rung])

    def _count_node(self) -> None:
        if self._nodes_left <= 0 and not self._found:
            self._nodes_left = next(self._allowances, 0.0)
        if self._nodes_left <= 0:
            raise TooCostly
        self._nodes_left -= 1

    def _bound(self, node: _Node) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Solve conditions until it is plain whether the node can be closed."""
        envelope, bounds = self._ladder[node.rung], node.bounds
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
                node.lost, node.may_fail, node.room, condition.wind_mw, enough
            )
            if bound is None:
                solved[place] = shed[place] = bounds[place]
                continue
            bounds = envelope.tightened(bounds, place, bound.total)
            solved[place], shed[place] = bounds[place], bound.shed
            at_stake += condition.weight * bound.at_stake
        return bounds, shed, at_stake

    def _bounder(self, envelope: Envelope, place: int) -> FlowBound:
        """Two per block, so that calm and windy conditions each stay warm."""
        block = envelope.conditions[place].block
        key = block, place > 0 and envelope.conditions[place - 1].block == block
        if key not in self._bounders:
            costs = self._harm.costs
            self._bounders[key] = FlowBound(costs.flow, costs.blocks[block], costs.clock)
        return self._bounders[key]

    def _try(self, outage: Outage, envelope: Envelope) -> None:
        """Judge one outage by the true LP."""
        if (
            outage not in self._harm.costs.known
            and not envelope.is_exact
            and envelope.fits(outage, self._cutoff)
        ):
            return
        if self._harm(outage) > self._cutoff:
            self._found.append(outage)
            self._cutoff = self._watch.raised(self._harm(outage))
            self._nodes_left = self._watch.patience if len(self._found) == 1 else self._nodes_left

    def _fitting_rung(self, outage: Outage, rung: int) -> int:
        while rung < len(self._ladder) - 1 and not self._ladder[rung].fits(outage, self._cutoff):
            rung += 1
        return rung


def _twins(branches: Branches) -> np.ndarray:
    """For each branch, the first one identical to it."""
    columns = (
        branches.from_bus,
        branches.to_bus,
        branches.reactance_rad_per_mw,
        branches.shift_rad,
        branches.rating_mw,
    )
    first: dict[tuple[float, ...], int] = {}
    return np.array(
        [first.setdefault(row, place) for place, row in enumerate(zip(*columns, strict=True))], dtype=int
    )
