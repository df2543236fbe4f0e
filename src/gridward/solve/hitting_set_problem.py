"""The weighted hitting set problem: choose members to minimise their weight plus the greatest harm not prevented."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations
from operator import itemgetter, or_

import numpy as np

Members = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Choices:
    """What each member costs (infinite if it cannot be chosen), and how much may be chosen."""

    costs: np.ndarray
    budget: float = math.inf
    most: float = math.inf

    def cost(self, plan: Members) -> float:
        return math.fsum(self.costs[list(plan)])

    @property
    def allowance(self) -> float:
        return self.budget * (1 + 1e-12)  # 0.1 + 0.2 fits a budget of 0.3


class RankedPool:
    """A pool's harmful sets, least harm first, so that a group of them is a bit mask.

    `sets` and `harms` are indexed by a mask's bit length, which gives its most harmful set. `prevented` holds each
    member's mask. A set that does no more harm than a known subset with one member fewer is left out.
    """

    def __init__(self) -> None:
        self.sets: list[Members] = [()]
        self.harms = [0.0]
        self.sizes = np.zeros(1, dtype=int)
        self.prevented: dict[int, int] = {}
        self._seen: tuple[list[Members], list[float]] = [], []
        self._ranked: list[tuple[float, Members]] = []

    def update(self, pool: Mapping[Members, float]) -> bool:
        """Take this pool. Returns whether it begins with the last one, in which case only the rest is sifted."""
        sets, harms, seen = list(pool), list(pool.values()), len(self._seen[0])
        has_grown = (sets[:seen], harms[:seen]) == self._seen
        self._seen = sets, harms
        if not has_grown:
            seen, self._ranked = 0, []
        elif seen == len(sets):
            return True
        floor = pool.get((), 0.0)
        self._ranked += [
            (harm, members)
            for members, harm in zip(sets[seen:], harms[seen:], strict=True)
            if (harm > floor if members else harm > 0)
            and all(pool.get(part, 0.0) < harm for part in _one_fewer(members))
        ]
        self._ranked.sort(key=itemgetter(0))
        self.harms = [0.0, *map(itemgetter(0), self._ranked)]
        self.sets = [(), *map(itemgetter(1), self._ranked)]
        self.sizes = np.fromiter(map(len, self.sets), int)
        members, row = np.unique(np.fromiter(chain.from_iterable(self.sets), int), return_inverse=True)
        place = np.repeat(np.arange(-1, len(self._ranked)), self.sizes)
        bits = np.zeros((len(members), len(self.sets) // 8 + 1), dtype=np.uint8)
        np.add.at(bits, (row, place >> 3), (1 << (place & 7)).astype(np.uint8))
        self.prevented = dict(
            zip(members.tolist(), (int.from_bytes(one, "little") for one in bits), strict=True)
        )
        return has_grown

    def left(self, plan: Iterable[int]) -> int:
        """The sets that the plan does not prevent."""
        hit = reduce(or_, (self.prevented.get(member, 0) for member in plan), 0)
        return ((1 << len(self._ranked)) - 1) ^ hit

    def harm(self, plan: Iterable[int]) -> float:
        return self.harms[self.left(plan).bit_length()]

    def milder(self, harm: float) -> int:
        """How many sets do less harm than this: the low bits of a mask."""
        return bisect_left(self.harms, harm, 1) - 1


def _one_fewer(members: Members) -> Iterable[Members]:
    return combinations(members, len(members) - 1) if members else ()


@dataclass(frozen=True, eq=False)
class HittingSet:
    """Choosing any one member of a set prevents that set's harm."""

    pool: RankedPool
    weights: dict[int, float]  # of the members that can be chosen
    choices: Choices

    def weight(self, plan: Members) -> float:
        return math.fsum(map(self.weights.__getitem__, plan))

    def value(self, plan: Members) -> float:
        return self.weight(plan) + self.pool.harm(plan)


def worst_left(plan: Members, pool: Mapping[Members, float]) -> tuple[Members, float]:
    """The most harmful set of the pool that the plan does not prevent."""
    worst = max(filter(frozenset(plan).isdisjoint, pool), key=pool.__getitem__, default=())
    return worst, pool.get(worst, 0.0)
