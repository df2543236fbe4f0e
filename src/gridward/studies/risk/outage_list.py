"""Millions of outages as a sequence that stores none of them: a set's place follows from its members."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby

import numpy as np

from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet

_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class OutageList:
    """Every set of up to `most` exposed branches, then the `others`. Both go by size, then lexically."""

    exposed: frozenset[int] = frozenset()
    most: int = 0
    others: tuple[Outage, ...] = ()

    @classmethod
    def of(cls, outages: "Iterable[Outage] | OutageList") -> "OutageList":
        """These outages, and no outage."""
        return outages if isinstance(outages, OutageList) else cls().including(outages)

    def including(self, outages: Iterable[Outage]) -> "OutageList":
        new = {outage for outage in outages if not self.generates(outage)}
        return replace(self, others=tuple(sorted(sorted(new.union(self.others)), key=len)))

    def generates(self, outage: Outage) -> bool:
        return len(outage) <= self.most and self.exposed.issuperset(outage)

    @cached_property
    def starts(self) -> list[int]:
        """The place of the first generated set of each size, and lastly of the first of the others."""
        return [0, *accumulate(math.comb(len(self.exposed), size) for size in range(self.most + 1))]

    def __len__(self) -> int:
        return self.starts[-1] + len(self.others)

    def __getitem__(self, place: int) -> Outage:
        if place >= self.starts[-1]:
            return self.others[place - self.starts[-1]]
        size = bisect_right(self.starts, place) - 1
        later, members = self.starts[size + 1] - 1 - place, []
        for left in range(size, 0, -1):
            after = int(np.searchsorted(self._binomials[left], later, side="right")) - 1
            later -= int(self._binomials[left, after])
            members.append(int(self._members[-1 - after]))
        return tuple(members)

    def place(self, outage: Outage) -> int:
        if not self.generates(outage):
            return self._other_places[outage]
        return int(self.places(np.array([outage], dtype=int))[0])

    def places(self, sets: np.ndarray, is_kept: np.ndarray | None = None) -> np.ndarray:
        """The place of each row, or of its kept members, by the combinatorial number system."""
        is_kept = np.ones(sets.shape, dtype=bool) if is_kept is None else is_kept
        after = len(self._members) - 1 - np.searchsorted(self._members, sets)
        left = is_kept[:, ::-1].cumsum(axis=1)[:, ::-1]
        later = (self._binomials[left, after] * is_kept).sum(axis=1)
        return np.asarray(np.array(self.starts)[is_kept.sum(axis=1) + 1] - 1 - later)

    def generated(self) -> Iterator[np.ndarray]:
        """The generated sets in order, as arrays with a row for each."""
        yield np.zeros((1, 0), dtype=int)
        yield from OutageSet(self.most, self.exposed).every_outage(_ROWS)

    def arrays(self) -> Iterator[np.ndarray]:
        """Likewise, the whole list."""
        yield from self.generated()
        yield from (np.array(list(same), dtype=int) for _, same in groupby(self.others, len))

    def sizes(self) -> np.ndarray:
        generated = np.repeat(np.arange(self.most + 1, dtype=np.int32), np.diff(self.starts))
        return np.append(generated, np.array([len(outage) for outage in self.others], dtype=np.int32))

    def after_hardening(self, plan: frozenset[int]) -> tuple["OutageList", np.ndarray]:
        """A list that holds what each outage takes out under this plan, and the place of that in it."""
        if not plan:
            return self, np.arange(len(self))
        others = after_hardening(self.others, plan)
        lost, hardened = replace(self, others=()).including(others), list(plan)
        places = [self.places(sets, ~np.isin(sets, hardened)) for sets in self.generated()]
        return lost, np.concatenate([*places, np.array([lost.place(one) for one in others], dtype=int)])

    @cached_property
    def _members(self) -> np.ndarray:
        return np.array(sorted(self.exposed), dtype=int)

    @cached_property
    def _binomials(self) -> np.ndarray:
        counts = range(len(self.exposed))
        return np.array([[math.comb(n, k) for n in counts] for k in range(self.most + 1)], dtype=np.int64)

    @cached_property
    def _other_places(self) -> dict[Outage, int]:
        return {outage: place for place, outage in enumerate(self.others, self.starts[-1])}


def after_hardening(outages: Iterable[Outage], hardened: frozenset[int]) -> list[Outage]:
    return [
        outage if hardened.isdisjoint(outage) else tuple(one for one in outage if one not in hardened)
        for outage in outages
    ]
