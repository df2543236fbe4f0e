"""A threat without the outages that contain any of some cores."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, product

import numpy as np

from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet


@dataclass(frozen=True)
class Avoiding(OutageSet):
    """Identical members stand for each other in a core. `count` and `every_outage` take no notice of the cores."""

    alike: tuple[int, ...] = ()  # for each member, the first one identical to it
    cores: tuple[Outage, ...] = ()

    @classmethod
    def of(cls, threat: OutageSet, alike: tuple[int, ...], cores: Sequence[Outage] = ()) -> "Avoiding":
        return cls(threat.outages, threat.exposed, threat.weights, threat.zones, alike, tuple(cores))

    @property
    def is_plain(self) -> bool:
        return super().is_plain and not self.cores

    @cached_property
    def excluded(self) -> list[Outage]:
        """The cores, in every choice among identical members."""
        alike, sets = np.array(self.alike), list[Outage]()
        for core in self.cores:
            kinds = Counter(self.alike[member] for member in core)
            ways = [combinations(np.flatnonzero(alike == kind).tolist(), n) for kind, n in kinds.items()]
            sets += [tuple(sorted(chain(*way))) for way in product(*ways)]
        return sets

    def allows(self, outage: Sequence[int]) -> bool:
        return super().allows(outage) and all(self._lacking(core, outage) for core in self.cores)

    def narrowed(self, may_fail: np.ndarray, lost: Outage) -> np.ndarray:
        last = [kinds[0] for core in self.cores if len(kinds := self._lacking(core, lost)) == 1]
        return super().narrowed(may_fail, lost) & ~np.isin(self.alike, last)

    def _lacking(self, core: Outage, outage: Sequence[int]) -> list[int]:
        lacking = [self.alike[member] for member in core]
        for member in outage:
            if self.alike[member] in lacking:
                lacking.remove(self.alike[member])
        return lacking


def excluded(threat: OutageSet) -> list[Outage]:
    return threat.excluded if isinstance(threat, Avoiding) else []


def is_within(threat: OutageSet, other: OutageSet) -> bool:
    """Whether `other` allows every outage that `threat` does."""
    return threat.within(other) and not any(map(threat.allows, excluded(other)))
