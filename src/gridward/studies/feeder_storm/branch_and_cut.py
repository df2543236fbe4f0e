"""Branch-and-Benders-cut on the upgrades: best-first search, with strong branching to start the pseudocosts."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import numpy as np

from gridward.solve.bounds import Step
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate, Gap
from gridward.studies.feeder_storm.master import BendersMaster
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades, as_measures

_INTEGRAL = 1e-6
_NOISE = 1e-7  # of the first plan's cost: what the LP cannot tell from nothing
_ROOT_ROUNDS = 60
_NODE_ROUNDS = 5
_STALLED = 1e-4
_ROUND_EVERY = 10  # nodes


@dataclass(frozen=True, eq=False)
class StormPlan:
    """The certificate bounds the least mean shed cost on the sample; its upper bound is this plan's `cost`.

    If time ran out before all of the plan's islands were solved, that cost is itself an upper bound.
    """

    measures: np.ndarray
    certificate: Certificate
    steps: list[Step]

    @property
    def cost(self) -> float:
        return self.certificate.upper

    def with_measures(self, measures: np.ndarray, sample: Sample) -> "StormPlan":
        """Another plan within the same budget, for which the same lower bound holds."""
        certificate = Certificate(self.certificate.lower, sample.cost_at_most(measures), self.certificate.gap)
        return StormPlan(measures, certificate, self.steps)


def branch_and_cut(
    sample: Sample,
    upgrades: Upgrades,
    start: np.ndarray,
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> StormPlan:
    """`start` is the first incumbent, and must fit the budget. At a time limit, returns the best so far."""
    steps: list[Step] = []
    began_s = clock.seconds

    def note(lower: float, upper: float, is_last: bool = False) -> None:
        on_change(lower, upper)
        if is_last or not steps or upper - lower < 0.9 * (steps[-1].upper_bound - steps[-1].lower_bound):
            steps.append(Step(len(steps) + 1, clock.seconds - began_s, lower, upper))

    while True:
        search = _SearchTree(sample, upgrades, start, gap, clock)
        with suppress(Stopped):
            search.run(note)
        if not search.is_out_of_scale:
            note(search.lower, search.upper, is_last=True)
            return StormPlan(search.best, search.certificate, steps)
        start = search.best


class _SearchTree:
    """A node is its lower bound and, for each upgrade, 0, 1, or -1 if it is free."""

    def __init__(
        self, sample: Sample, upgrades: Upgrades, start: np.ndarray, gap: float, clock: Clock
    ) -> None:
        self._sample, self._upgrades, self._gap = sample, upgrades, gap
        self._clock, self._nodes = clock, 0
        self.best, self.upper = start, sample.cost_at_most(start)
        self._noise = _NOISE * self.upper
        self._master = BendersMaster(upgrades, sample.groups, self.upper or 1.0, clock)
        self._order = count()
        self._open = [(0.0, next(self._order), np.full(2 * sample.lines, -1, dtype=np.int8))]
        self._current = self._pruned = (
            math.inf
        )  # the bound of the current node, and the least of those pruned
        self._tried = {start.tobytes()}
        # What branching on each upgrade, down and up, has gained per unit, and how often it was seen.
        self._pseudocosts, self._seen = np.zeros((2, 2, 2 * sample.lines))

    @property
    def cutoff(self) -> float:
        return self.upper - max(self._gap * self.upper, self._noise)

    @property
    def certificate(self) -> Certificate:
        # A node pruned at the very cutoff must count as closed, so the gap has the noise to spare.
        return Certificate(self.lower, self.upper, Gap(self._gap, 2 * self._noise, 10 * self._noise))

    @property
    def lower(self) -> float:
        """The optimum lies in a node that is open, current or pruned, or is the incumbent."""
        return min(self._open[0][0] if self._open else math.inf, self._current, self._pruned, self.upper)

    @property
    def is_out_of_scale(self) -> bool:
        """Whether the incumbent is so far below the start that the search must restart with a finer LP scale."""
        return 10 * _NOISE * self.upper < self._noise

    def run(self, note: Callable[[float, float], None]) -> None:
        while self._open and self._open[0][0] < self.cutoff:
            self._current, _, fixed = heapq.heappop(self._open)
            point = self._bound(fixed)
            if point is not None:
                self._branch(fixed, point)
            self._current, self._nodes = math.inf, self._nodes + 1
            if self.is_out_of_scale:
                return
            note(self.lower, self.upper)

    def _bound(self, fixed: np.ndarray) -> np.ndarray | None:
        """Adds rounds of cuts at the node. Returns the point to branch on, or None if the node is pruned."""
        self._clock.check()
        if (fixed >= 0).all():
            measures = as_measures(np.r_[fixed, fixed[: self._sample.lines]])
            if self._upgrades.affords(measures):
                self._try(measures)
            return None
        self._master.fix(fixed)
        for round_ in count(1):
            bound, point = self._master.solve(self.cutoff)
            self._current = max(self._current, bound)
            if self._current >= self.cutoff:
                self._pruned = min(self._pruned, self._current)
                return None
            is_integral = np.abs(point - point.round()).max() < _INTEGRAL
            cuts = self._sample.exact_cuts(as_measures(point)) if is_integral else self._sample.cuts(point)
            value = cuts.at(point).sum()
            is_new = self._master.add(cuts)
            if is_integral:
                self._try(as_measures(point))
                if not is_new and self._current < self.cutoff:
                    break
            elif not is_new or not self._is_worth_a_round(round_, bound, value):
                break
        self._pruned = min(self._pruned, self._master.fix_by_reduced_costs(fixed, self.cutoff))
        return point

    def _is_worth_a_round(self, done: int, bound: float, value: float) -> bool:
        """The root's cuts serve every node. Elsewhere go on only if the point's value shows that cuts may prune."""
        if value - bound < _STALLED * bound:
            return False
        return done < _NODE_ROUNDS and value >= self.cutoff if self._nodes else done < _ROOT_ROUNDS

    def _try(self, measures: np.ndarray) -> None:
        if measures.tobytes() not in self._tried and self._upgrades.affords(measures):
            self._tried.add(measures.tobytes())
            if (cost := self._sample.cost(measures)) < self.upper:
                self.best, self.upper = measures, cost

    def _branch(self, fixed: np.ndarray, point: np.ndarray) -> None:
        if self._nodes % _ROUND_EVERY == 0:
            self._try(self._upgrades.rounded(point))
        share = point[: len(fixed)]
        moves = np.array([share, 1 - share])
        free = fixed < 0
        if not free.any():
            heapq.heappush(self._open, (self._current, next(self._order), fixed))
            return
        split = np.flatnonzero(free & (moves.min(axis=0) > _INTEGRAL))
        if not len(split):
            split = np.flatnonzero(free)[[share[free].argmax()]]
        bounds = {}
        # Reliability branching: after two strong branchings on an upgrade, its pseudocosts stand in.
        for column in split[self._seen[0, split] < 2].tolist():
            bounds[column] = self._strong_branch(fixed, column, moves[:, column])
        expected = moves[:, split] * self._pseudocosts[:, split] / self._seen[:, split]
        column = int(split[np.maximum(expected, self._noise).prod(axis=0).argmax()])
        for side, bound in enumerate(
            bounds.get(column) or self._strong_branch(fixed, column, moves[:, column])
        ):
            child = fixed.copy()
            child[column] = side
            heapq.heappush(self._open, (bound, next(self._order), child))

    def _strong_branch(self, fixed: np.ndarray, column: int, moves: np.ndarray) -> list[float]:
        bounds = []
        for side in (0, 1):
            child = fixed.copy()
            child[column] = side
            self._master.fix(child)
            bounds.append(max(self._master.solve(self.cutoff)[0], self._current))
            gain = max(min(bounds[-1], self.upper) - self._current, 0.0)
            self._pseudocosts[side, column] += gain / max(moves[side], 0.01)
            self._seen[side, column] += 1
        return bounds
