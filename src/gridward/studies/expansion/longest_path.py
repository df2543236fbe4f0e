"""The staged study's subproblem as a longest path through one fleet of units per period, where those can be listed.

A period's cost depends on its own fleet alone, and more units never cost more. So each fleet that is solved bounds
all that contain it, and the longest path over those bounds says which to solve next.
"""

import math

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.generation import Worst
from gridward.studies.expansion.problem import in_service
from gridward.studies.expansion.recourse import Recourse
from gridward.studies.expansion.uncertainty_set import UncertaintySet

MOST_UNITS = 14  # uncertain in one period; there are up to 3 to this power arcs from one period to the next
_AT_ONCE = 60


def is_listable(uncertainty: UncertaintySet) -> bool:
    free = np.asarray(uncertainty.periods)[uncertainty.upper > uncertainty.lower]
    return bool(np.bincount(free).max(initial=0) <= MOST_UNITS)


class FleetPaths:
    """Each constraint of the set may involve only two consecutive periods."""

    def __init__(self, recourse: Recourse, uncertainty: UncertaintySet, clock: Clock) -> None:
        self._recourse, self._uncertainty, self._clock = recourse, uncertainty, clock
        is_free, periods = uncertainty.upper > uncertainty.lower, range(recourse.problem.periods)
        self._free = [np.flatnonzero(is_free & (uncertainty.periods == period)) for period in periods]
        least = uncertainty.least - uncertainty.matrix @ uncertainty.lower - 1e-7
        touches = np.array([uncertainty.matrix[:, free].any(axis=1) for free in self._free])
        self._fleets, sums = [], []  # a fleet is a number whose bits are the units present
        for period, free in enumerate(self._free):
            fleets = np.arange(2 ** len(free))
            parts = _bits(fleets, len(free)) @ uncertainty.matrix[:, free].T
            own = touches[period] & (touches.sum(axis=0) == 1)
            is_allowed = (parts[:, own] >= least[own]).all(axis=1)
            self._fleets.append(fleets[is_allowed])
            sums.append(parts[is_allowed])
        self._arcs = []
        for period in periods[1:]:
            shared = touches[period - 1] & touches[period]
            needed = least[shared] - sums[period][:, shared]
            self._arcs.append(self._allowed(sums[period - 1][:, shared], needed))
        self._tables: dict[tuple[int, tuple[bool, ...]], tuple[np.ndarray, np.ndarray]] = {}

    def worst(self, plan: Plan, start: np.ndarray, above: float, slack: float) -> Worst[np.ndarray]:
        """It ends once the bound is within `slack` of the worst found, or a scenario costs more than `above`."""
        tables = [self._table(plan, period) for period in range(len(self._free))]
        value, worst = self._recourse.cost(plan, start), start
        investment = self._recourse.problem.investment(plan)
        while True:
            path, through = self._longest([bounds for bounds, _ in tables])
            bound = investment + through[0][path[0]]
            scenario = self._uncertainty.lower.copy()
            for period, place in enumerate(path):
                scenario[self._free[period]] = _bits(self._fleets[period][place], len(self._free[period]))
                self._solve(plan, period, place)
            if (cost := self._recourse.cost(plan, scenario)) > value:
                value, worst = cost, scenario
            if bound <= value + slack or value > above or not self._clock.remaining_s:
                return Worst(worst, value, math.inf if bound > 1e29 else bound)
            for period, (bounds, is_solved) in enumerate(tables):
                places = np.flatnonzero(~is_solved & (investment + through[period] > value + slack))
                # Small fleets bound the most others.
                sizes = np.bitwise_count(self._fleets[period][places])
                chosen = places[np.lexsort((sizes, -np.round(through[period][places], 6)))[:_AT_ONCE]]
                for place, before in zip(chosen, bounds[chosen], strict=True):
                    if bounds[place] == before and self._clock.remaining_s:
                        self._solve(plan, period, place)

    def _allowed(self, earlier: np.ndarray, needed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of fleets, by their places, in which the earlier gives each constraint what the later needs."""
        # Constraints that only tell two values apart, as "a unit stays" does, are tested together as bits.
        low, high = earlier.min(axis=0), earlier.max(axis=0)
        is_bit = ((earlier == low) | (earlier == high)).all(axis=0) & (needed <= high).all(axis=0)
        is_bit &= np.cumsum(is_bit) < 31
        weights = 2 ** np.arange(is_bit.sum(), dtype=np.int32)
        lacks, wants = (earlier < high)[:, is_bit] @ weights, (needed > low)[:, is_bit] @ weights
        pairs = []
        for first in range(0, len(earlier), 256):
            self._clock.check()
            before, after = np.nonzero((lacks[first : first + 256, None] & wants) == 0)
            before += first
            for row in np.flatnonzero(~is_bit):
                holds = earlier[before, row] >= needed[after, row]
                before, after = before[holds], after[holds]
            pairs.append(np.array([before, after], dtype=np.int32))
        before, after = np.hstack(pairs)
        return before, after

    def _table(self, plan: Plan, period: int) -> tuple[np.ndarray, np.ndarray]:
        """An upper bound on the cost of each of the period's fleets, and whether that fleet has been solved."""
        key, count = (period, in_service(plan, period)), len(self._fleets[period])
        if key not in self._tables:
            bound = min(self._cost(plan, period, 0), 1e30)
            self._tables[key] = np.full(count, bound), np.zeros(count, dtype=bool)
        return self._tables[key]

    def _cost(self, plan: Plan, period: int, fleet: int) -> float:
        scenario, lines = self._uncertainty.lower.copy(), in_service(plan, period)
        scenario[self._free[period]] = _bits(fleet, len(self._free[period]))
        blocks = enumerate(self._recourse.problem.blocks)
        return sum(
            block.share * self._recourse.hourly(place, lines, scenario)
            for place, block in blocks
            if block.period == period
        )

    def _solve(self, plan: Plan, period: int, place: int) -> None:
        (bounds, is_solved), fleets = self._table(plan, period), self._fleets[period]
        larger = (fleets & fleets[place]) == fleets[place]
        bounds[larger] = np.minimum(bounds[larger], self._cost(plan, period, fleets[place]))
        is_solved[place] = True

    def _longest(self, bounds: list[np.ndarray]) -> tuple[list[int], list[np.ndarray]]:
        """By dynamic programming: the longest path, and for each fleet the length of the longest through it."""
        ahead, behind = [np.zeros(len(bounds[0]))], [np.zeros(len(bounds[-1]))]
        for period, (before, after) in enumerate(self._arcs):
            ahead.append(np.full(len(bounds[period + 1]), -np.inf))
            np.maximum.at(ahead[-1], after, (ahead[-2] + bounds[period])[before])
        for period, (before, after) in reversed(list(enumerate(self._arcs))):
            behind.insert(0, np.full(len(bounds[period]), -np.inf))
            np.maximum.at(behind[0], before, (behind[1] + bounds[period + 1])[after])
        to_go = [own + rest for own, rest in zip(bounds, behind, strict=True)]
        through = [past + rest for past, rest in zip(ahead, to_go, strict=True)]
        path = [int(through[0].argmax())]
        for (before, after), rest in zip(self._arcs, to_go[1:], strict=True):
            following = after[slice(*np.searchsorted(before, [path[-1], path[-1] + 1]))]
            path.append(int(following[rest[following].argmax()]))
        return path, through


def _bits(fleets: np.ndarray | int, count: int) -> np.ndarray:
    return (np.asarray(fleets)[..., None] >> np.arange(count)) & 1
