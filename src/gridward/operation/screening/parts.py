"""The outages that a scan covers, and their division into parts."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet


@dataclass(frozen=True)
class Part:
    """By places in the scan's order: the outages that begin with `head`, and go on with one from `first` to `stop`."""

    head: tuple[int, ...]
    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class Question:
    """The allowed outages of `size` members that contain all of `base` and no set of `skip`."""

    threat: OutageSet
    size: int
    skip: Collection[Outage]
    base: Outage

    @cached_property
    def free(self) -> list[int]:
        return sorted(self.threat.exposed.difference(self.base))

    @property
    def more(self) -> int:
        return self.size - len(self.base)

    @cached_property
    def count(self) -> int:
        """An upper estimate, which ignores `skip`."""
        if self.more < 0 or self.size > self.threat.most or not self.threat.allows(self.base):
            return 0
        count = math.comb(len(self.free), self.more)
        return count if self.threat.is_plain else min(count, self.threat.count)

    def parts(self, wanted: int) -> list[Part]:
        """About so many. The first ones hold fewer outages, since the order puts the hard members first."""
        free = len(self.free)
        if wanted <= 1 or self.more < 2:
            return [Part((), 0, free)]
        total, parts, done = math.comb(free, self.more), [], 0

        def divide(head: tuple[int, ...]) -> None:
            nonlocal done
            first, held, rest = head[-1] + 1 if head else 0, 0, self.more - len(head) - 1
            for place in range(first, free - rest):
                count = math.comb(free - place - 1, rest)
                if count * wanted > 2 * total and rest > 1:
                    divide((*head, place))
                    first = place + 1
                    continue
                held, done = held + count, done + count
                if held * wanted / total >= min(0.1 + 2 * done / total, 1) or place == free - rest - 1:
                    parts.append(Part(head, first, place + 1))
                    first, held = place + 1, 0

        divide(())
        return parts

    def outages(self, part: Part, order: Sequence[int]) -> Iterator[Outage]:
        """The part's outages, one by one."""

        def grown(taken: Outage, first: int, stop: int) -> Iterator[Outage]:
            if not self.threat.allows(taken) or self._is_skipped(taken):
                return
            if len(taken) == self.size:
                yield tuple(sorted(taken))
                return
            for place in range(first, min(stop, len(order) - self.size + len(taken) + 1)):
                yield from grown((*taken, order[place]), place + 1, len(order))

        return grown((*self.base, *(order[place] for place in part.head)), part.first, part.stop)

    @cached_property
    def skipped(self) -> set[Outage]:
        """The sets of `skip` that are small enough to matter."""
        return {tuple(sorted(outage)) for outage in self.skip if len(outage) <= self.size}

    def _is_skipped(self, members: Outage) -> bool:
        if len(self.skipped) < 2 ** len(members):
            return any(map(set(members).issuperset, self.skipped))
        subsets = (combinations(sorted(members), size) for size in range(len(members) + 1))
        return not all(map(self.skipped.isdisjoint, subsets))
