"""The N-k uncertainty set: which members (branches, and any other assets) can be lost at once."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import chain, combinations
from operator import and_

import numpy as np

_TAIL_ROWS = 100_000
_GROWN_ENTRIES = 2_000_000
_SLACK = 1 + 1e-9  # weights of 0.1 and 0.2 and 0.7 fit a budget of 1
_COUNTING_STEPS = 1200


@dataclass(frozen=True, eq=False)
class Zones:
    """An outage stays within one zone. `holds` has a row per zone and a column per member."""

    holds: np.ndarray

    @cached_property
    def of_member(self) -> list[int]:
        """A bit mask of the zones that hold each member."""
        return [int.from_bytes(np.packbits(column).tobytes()) for column in self.holds.T]

    def beside(self, outage: Sequence[int]) -> np.ndarray:
        """The members that share a zone with all of these."""
        return np.asarray(self.holds[self.holds[:, list(outage)].all(axis=1)].any(axis=0))


@dataclass(frozen=True)
class OutageSet:
    """The outages of exposed members whose weights, by default 1, add up to at most `outages`, all in one zone.

    Every subset of an allowed outage is allowed too.
    """

    outages: int
    exposed: frozenset[int]
    weights: tuple[float, ...] | None = None  # by member
    zones: Zones | None = None

    @property
    def is_plain(self) -> bool:
        return self.weights is None and self.zones is None

    @property
    def budget(self) -> float:
        """The most that an outage's weights add up to, with room for rounding."""
        return self.outages * _SLACK

    def after_hardening(self, hardened: tuple[int, ...]) -> "OutageSet":
        exposed = self.exposed.difference(hardened)
        return replace(self, outages=min(self.outages, math.ceil(self.weight(exposed))), exposed=exposed)

    def weight(self, members: Iterable[int]) -> float:
        return math.fsum(self.weights[member] if self.weights else 1 for member in members)

    def allows(self, outage: Sequence[int]) -> bool:
        size = self.weight(outage) if self.weights else len(outage)
        if size > self.outages * _SLACK or not self.exposed.issuperset(outage):
            return False
        return self.zones is None or bool(reduce(and_, map(self.zones.of_member.__getitem__, outage), -1))

    def within(self, other: "OutageSet") -> bool:
        is_alike = self.weights == other.weights and other.zones in (None, self.zones)
        return is_alike and self.outages <= other.outages and self.exposed <= other.exposed

    def narrowed(self, may_fail: np.ndarray, lost: tuple[int, ...]) -> np.ndarray:
        """Of the members marked in `may_fail`, those that could be lost beside these."""
        if self.weights:
            may_fail = may_fail & (self._weights <= self.outages * _SLACK - self.weight(lost))
        elif len(lost) >= self.outages:
            return np.zeros_like(may_fail)
        return may_fail & self.zones.beside(lost) if self.zones else may_fail.copy()

    def trimmed(self, members: Iterable[int]) -> tuple[int, ...]:
        """An allowed outage, made greedily: each member in turn is taken if it fits with those before."""
        taken: list[int] = []
        for member in members:
            if len(taken) == self.most:
                break
            if member not in taken and self.allows([*taken, member]):
                taken.append(member)
        return tuple(sorted(taken))

    @cached_property
    def most(self) -> int:
        """An upper bound on the number of members in an outage."""
        if not self.weights:
            return min(self.outages, len(self.exposed))
        return int((np.sort(self._weights[list(self.exposed)]).cumsum() <= self.outages * _SLACK).sum())

    @cached_property
    def count(self) -> int:
        """The number of outages; with zones or fractional weights, an upper estimate."""
        exposed = np.array(sorted(self.exposed), dtype=int)
        if self.zones is None:
            return self._count(exposed, self.outages)
        by_first_member = (
            self._count(exposed[self.zones.beside([first])[exposed] & (exposed > first)], room)
            for first in exposed.tolist()
            if (room := self.outages * _SLACK - self.weight([first])) >= 0
        )
        return 1 + sum(by_first_member)

    def every_outage(self, rows: int) -> Iterator[np.ndarray]:
        """All non-empty sets, smallest first, in arrays of about `rows` sets of one size."""
        exposed = np.array(sorted(self.exposed), dtype=np.int32)
        for size in range(1, self.most + 1):
            pieces, waiting = [], 0
            for piece in (
                _combinations(len(exposed), size)
                if self.is_plain
                else self._grown(np.zeros((1, 0), dtype=np.int32), exposed, size)
            ):
                pieces.append(piece)
                waiting += len(piece)
                if waiting >= rows:
                    yield from np.array_split(exposed[np.concatenate(pieces)], waiting // rows)
                    pieces, waiting = [], 0
            if waiting:
                yield exposed[np.concatenate(pieces)]

    def draw(self, samples: int, generator: np.random.Generator) -> list[tuple[int, ...]]:
        """Random maximal outages: members are taken in random order, in a random zone, while any fits."""
        exposed = np.array(sorted(self.exposed), dtype=int)
        if self.is_plain:
            drawn = (generator.choice(exposed, self.most, replace=False) for _ in range(samples))
            return [tuple(sorted(members.tolist())) for members in drawn]
        areas = [exposed[zone[exposed]] for zone in self.zones.holds] if self.zones else []
        areas = [area for area in areas if len(area)] or [exposed]
        chosen = generator.integers(len(areas), size=samples)
        return [self.trimmed(generator.permutation(areas[area]).tolist()) for area in chosen]

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.array(self.weights)

    def _count(self, members: np.ndarray, room: float) -> int:
        if not self.weights:
            return sum(math.comb(len(members), size) for size in range(int(room) + 1))
        per_outage = _COUNTING_STEPS / max(self.outages, 1) * _SLACK
        ways = np.zeros(int(room * per_outage) + 1)  # by total weight, with each weight rounded down
        ways[0] = 1.0
        for steps in (self._weights[members] * per_outage).astype(int):
            if steps < len(ways):
                ways[steps:] = np.minimum(ways[steps:] + ways[: len(ways) - steps], 1e300)
        return int(ways.sum())

    def _grown(self, sets: np.ndarray, exposed: np.ndarray, size: int) -> Iterator[np.ndarray]:
        """The allowed sets of this size that begin with one of `sets`; both hold places in `exposed`."""
        if sets.shape[1] == size:
            yield sets
            return
        holds = self.zones.holds[:, exposed] if self.zones else np.ones((1, len(exposed)), dtype=bool)
        weights = self._weights[exposed] if self.weights else np.ones(len(exposed))
        to_come = (size - sets.shape[1] - 1) * weights.min()
        step = max(_GROWN_ENTRIES // (len(exposed) + size * len(holds)), 1)
        for heads in (sets[first : first + step] for first in range(0, len(sets), step)):
            fits = np.arange(len(exposed)) > heads.max(axis=1, initial=-1)[:, None]
            fits &= weights[heads].sum(axis=1)[:, None] + weights + to_come <= self.outages * _SLACK
            fits &= holds.T[heads].all(axis=1).astype(np.float32) @ holds.astype(np.float32) > 0
            head, last = fits.nonzero()
            yield from self._grown(np.column_stack([heads[head], last.astype(np.int32)]), exposed, size)


def _combinations(count: int, size: int) -> Iterator[np.ndarray]:
    """In lexical order. The last few places come from one table, since itertools alone is too slow."""
    tail_size = 1
    while tail_size < size and math.comb(count, tail_size + 1) <= _TAIL_ROWS:
        tail_size += 1
    entries = chain.from_iterable(combinations(range(count), tail_size))
    tails = np.fromiter(entries, np.int32).reshape(-1, tail_size)
    first_from = np.searchsorted(tails[:, 0], np.arange(count + 1))
    for head in combinations(range(count - tail_size), size - tail_size):
        after = tails[first_from[head[-1] + 1 if head else 0] :]
        yield np.column_stack([np.broadcast_to(np.array(head, np.int32), (len(after), len(head))), after])
