"""The costliest chain of fleets, one per period, where each period has few enough to list.

A period's cost depends on its own fleet alone, and more units never cost more. So each fleet solved bounds all that
contain it, and a longest path over those bounds says which to solve next.
"""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.generation import Plan, Worst
from gridward.studies.expansion.problem import in_service
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.uncertainty_set import Futures

MOST_UNITS = 14  # uncertain in one period; there are up to 3 to this power steps from one period to the next
_AT_ONCE = 60


def is_listable(futures: Futures) -> bool:
    free = np.asarray(futures.periods)[futures.upper > futures.lower]
    return bool(np.bincount(free).max(initial=0) <= MOST_UNITS)


class Chains:
    """Every rule must lie within two periods that follow each other."""

    def __init__(self, operator: Operator, futures: Futures, clock: Clock) -> None:
        self._operator, self._futures, self._clock = operator, futures, clock
        is_free, periods = futures.upper > futures.lower, range(operator.problem.periods)
        self._free = [np.flatnonzero(is_free & (futures.periods == period)) for period in periods]
        least = futures.least - futures.rules @ futures.lower - 1e-7
        touches = np.array([futures.rules[:, free].any(axis=1) for free in self._free])
        self._fleets, sums = [], []  # a fleet is a number whose bits are the units present
        for period, free in enumerate(self._free):
            fleets = np.arange(2 ** len(free))
            parts = _bits(fleets, len(free)) @ futures.rules[:, free].T
            own = touches[period] & (touches.sum(axis=0) == 1)
            is_allowed = (parts[:, own] >= least[own]).all(axis=1)
            self._fleets.append(fleets[is_allowed])
            sums.append(parts[is_allowed])
        self._steps = []
        for period in periods[1:]:
            shared = touches[period - 1] & touches[period]
            self._steps.append(
                self._allowed(sums[period - 1][:, shared], least[shared] - sums[period][:, shared])
            )
        self._tables: dict[tuple[int, tuple[bool, ...]], tuple[np.ndarray, np.ndarray]] = {}

    def worst(self, plan: Plan, start: np.ndarray, above: float, slack: float) -> Worst[np.ndarray]:
        """It ends once the bound is within `slack` of the worst found, or a future costs more than `above`."""
        tables = [self._table(plan, period) for period in range(len(self._free))]
        value, worst = self._operator.cost(plan, start), start
        investment = self._operator.problem.investment(plan)
        while True:
            through = self._through([bounds for bounds, _ in tables])
            chain = self._longest(through)
            bound = investment + through[0][chain[0]]
            future = self._futures.lower.copy()
            for period, place in enumerate(chain):
                future[self._free[period]] = _bits(self._fleets[period][place], len(self._free[period]))
                self._solve(plan, period, place)
            if (cost := self._operator.cost(plan, future)) > value:
                value, worst = cost, future
            if bound <= value + slack or value > above or not self._clock.remaining_s:
                return Worst(worst, value, math.inf if bound > 1e29 else bound)
            for period, (bounds, is_solved) in enumerate(tables):
                places = np.flatnonzero(~is_solved & (investment + through[period] > value + slack))
                # Small fleets bound the most others.
                order = np.lexsort(
                    (np.bitwise_count(self._fleets[period][places]), -np.round(through[period][places], 6))
                )
                for place, before in zip(
                    places[order[:_AT_ONCE]], bounds[places[order[:_AT_ONCE]]], strict=True
                ):
                    if bounds[place] == before and self._clock.remaining_s:
                        self._solve(plan, period, place)

    def _allowed(self, earlier: np.ndarray, needed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of fleets, by their places, in which the earlier gives each rule what the later needs."""
        # Rules that only tell two values apart, as "a unit stays" does, are tested together as bits.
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
            for rule in np.flatnonzero(~is_bit):
                holds = earlier[before, rule] >= needed[after, rule]
                before, after = before[holds], after[holds]
            pairs.append(np.array([before, after], dtype=np.int32))
        before, after = np.hstack(pairs)
        return before, after

    def _table(self, plan: Plan, period: int) -> tuple[np.ndarray, np.ndarray]:
        key, count = (period, in_service(plan, period)), len(self._fleets[period])
        if key not in self._tables:
            self._tables[key] = (
                np.full(count, min(self._cost(plan, period, 0), 1e30)),
                np.zeros(count, dtype=bool),
            )
        return self._tables[key]

    def _cost(self, plan: Plan, period: int, fleet: int) -> float:
        future, lines = self._futures.lower.copy(), in_service(plan, period)
        future[self._free[period]] = _bits(fleet, len(self._free[period]))
        blocks = enumerate(self._operator.problem.blocks)
        return sum(
            block.share * self._operator.hourly(place, lines, future)
            for place, block in blocks
            if block.period == period
        )

    def _solve(self, plan: Plan, period: int, place: int) -> None:
        (bounds, is_solved), fleets = self._table(plan, period), self._fleets[period]
        larger = (fleets & fleets[place]) == fleets[place]
        bounds[larger] = np.minimum(bounds[larger], self._cost(plan, period, fleets[place]))
        is_solved[place] = True

    def _through(self, bounds: list[np.ndarray]) -> list[np.ndarray]:
        """For each fleet, the most that a chain through it can cost."""
        ahead, behind = [np.zeros(len(bounds[0]))], [np.zeros(len(bounds[-1]))]
        for period, (before, after) in enumerate(self._steps):
            ahead.append(np.full(len(bounds[period + 1]), -np.inf))
            np.maximum.at(ahead[-1], after, (ahead[-2] + bounds[period])[before])
        for period, (before, after) in reversed(list(enumerate(self._steps))):
            behind.insert(0, np.full(len(bounds[period]), -np.inf))
            np.maximum.at(behind[0], before, (behind[1] + bounds[period + 1])[after])
        self._to_go = [own + rest for own, rest in zip(bounds, behind, strict=True)]
        return [past + rest for past, rest in zip(ahead, self._to_go, strict=True)]

    def _longest(self, through: list[np.ndarray]) -> list[int]:
        chain = [int(through[0].argmax())]
        for (before, after), to_go in zip(self._steps, self._to_go[1:], strict=True):
            following = after[slice(*np.searchsorted(before, [chain[-1], chain[-1] + 1]))]
            chain.append(int(following[to_go[following].argmax()]))
        return chain


def _bits(fleets: np.ndarray | int, count: int) -> np.ndarray:
    return (np.asarray(fleets)[..., None] >> np.arange(count)) & 1
