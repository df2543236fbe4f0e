"""The scans made so far, kept on disk beside the pool so that a killed proof resumes."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from uuid import uuid4

from gridward.io.source_hash import module_version
from gridward.io.stored import digest
from gridward.operation.shed import Outage
from gridward.studies.harden.recourse import Recourse
from gridward.uncertainty.outages import OutageSet, Zones

STORED_FROM = 20_000  # outages; a smaller scan is made again about as quickly as it is read


@dataclass(eq=False)
class Scan:
    """Of the outages of `size` exposed members that contain `base` and no set of `skip`, `done` parts are screened.

    Each outage in those parts does no more harm than the cutoff, or is among those found.
    """

    rules: str  # a digest of the threat's weights and zones
    outages: int  # the threat's limit on weight
    exposed: frozenset[int]
    base: Outage
    size: int
    skip: list[Outage]
    cutoff: float = -math.inf  # the highest of any part
    done: int = 0
    of: int = 1
    found: list[Outage] = field(default_factory=list)
    is_pooled: bool = True  # not if an earlier job found them, since its pool may be lost

    @property
    def count(self) -> int:
        """The number of outages, at most."""
        return math.comb(len(self.exposed) - len(self.base), self.size - len(self.base))

    @property
    def definition(self) -> list[object]:
        return [self.rules, self.outages, sorted(self.exposed), self.base, self.size, self.skip]


class Scans:
    """A file is named by all that harm and the order of parts depend on, so it is believed for no other problem."""

    def __init__(self, recourse: Recourse) -> None:
        self._by_subject: dict[tuple[str, Outage, int], list[Scan]] = defaultdict(list)
        self._names: dict[Scan, str] = {}
        balls = [(ball.reference.tolist(), repr(float(ball.radius_mw))) for ball in recourse.wind]
        self._journal = recourse.costs.journal(
            "scans", lambda: (balls, module_version(f"{__package__}.coverage"))
        )
        named: dict[str, Scan] = {}
        for name, definition, progress in self._journal.entries() if self._journal else ():
            if definition and name not in named:
                rules, outages, exposed, base, size, skip = definition
                scan = Scan(rules, outages, frozenset(exposed), tuple(base), size, list(map(tuple, skip)))
                named[name], self._names[scan] = scan, name
                self.add(scan)
            start, done, of, cutoff, found = progress
            if name in named and start <= (scan := named[name]).done:  # not after a line that was lost
                scan.done, scan.of, scan.cutoff = max(done, scan.done), of, max(cutoff, scan.cutoff)
                scan.found += map(tuple, found)
                scan.is_pooled = False

    def add(self, scan: Scan) -> None:
        self._by_subject[scan.rules, scan.base, scan.size].append(scan)

    def serving(self, threat: OutageSet, base: Outage, size: int, cutoff: float) -> list[Scan]:
        """Those that say something of this threat at this cutoff, whichever members they had exposed."""
        scans = self._by_subject.get((rules_of(threat), base, size), ())
        least = threat.outages if threat.weights else size
        return [scan for scan in scans if scan.cutoff <= cutoff and scan.outages >= least]

    def advance(self, scan: Scan, done: int, of: int, cutoff: float, found: list[Outage]) -> None:
        """Record that the scan has reached `done` at this cutoff, and has found these since it was last advanced."""
        if self._journal and scan.count >= STORED_FROM and (found or done > scan.done):
            if scan in self._names:
                self._journal.append([self._names[scan], None, [scan.done, done, of, cutoff, found]])
            else:
                self._names[scan] = name = uuid4().hex
                self._journal.append([name, scan.definition, [0, done, of, cutoff, scan.found + found]])
        scan.found = scan.found + found
        scan.done, scan.of, scan.cutoff = done, of, max(cutoff, scan.cutoff)


def rules_of(threat: OutageSet) -> str:
    return _rules(threat.weights, threat.zones)


@lru_cache(16)
def _rules(weights: tuple[float, ...] | None, zones: Zones | None) -> str:
    return digest(weights, zones and zones.of_member)
