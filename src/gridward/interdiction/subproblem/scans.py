"""The scans made so far, kept on disk beside the pool so that a killed proof resumes."""

import math
from collections import defaultdict
from dataclasses import astuple, dataclass, field
from functools import lru_cache
from uuid import uuid4

from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.harm_screen import Leg, Position
from gridward.io.source_hash import module_version
from gridward.io.stored import digest
from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet, Zones

STORED_FROM = 20_000  # outages; a smaller scan is made again about as quickly as it is read


@dataclass(eq=False)
class Scan:
    """The screening of the outages of `size` exposed members that contain `base` and no set of `skip`.

    Once it is complete, each of them does no more harm than its position's cutoff, or is among those found.
    """

    rules: str  # a digest of the threat's weights and zones
    outages: int  # the threat's limit on weight
    exposed: frozenset[int]
    base: Outage
    size: int
    skip: list[Outage]
    position: Position
    found: list[Outage] = field(default_factory=list)
    is_pooled: bool = True  # not if an earlier job found them, since its pool may be lost

    @property
    def count(self) -> int:
        """The number of outages, at most."""
        return math.comb(len(self.exposed) - len(self.base), self.size - len(self.base))


class Scans:
    """A file is named by all that harm and the order of parts depend on, so it is believed for no other problem."""

    def __init__(self, recourse: Recourse) -> None:
        self._by_subject: dict[tuple[str, Outage, int], list[Scan]] = defaultdict(list)
        self._written: dict[Scan, tuple[str, int]] = {}  # a name in the file, and its number of lines
        balls = [(ball.reference.tolist(), repr(float(ball.radius_mw))) for ball in recourse.wind]
        self._journal = recourse.costs.journal(
            "scans", lambda: (balls, module_version(f"{__package__}.coverage"))
        )
        read: dict[str, tuple[Scan, int]] = {}
        for name, line, definition, (cutoff, tier, legs), found in (
            self._journal.entries() if self._journal else ()
        ):
            position = Position(cutoff, tier, tuple(Leg(*leg) for leg in legs))
            if definition:
                rules, outages, exposed, base, size, skip = definition
                scan = Scan(
                    rules, outages, frozenset(exposed), tuple(base), size, list(map(tuple, skip)), position
                )
                read[name] = scan, 0
                self.add(scan)
            if name in read and line == read[name][1]:  # nothing counts after a line that was lost
                scan = read[name][0]
                scan.position, scan.is_pooled, read[name] = position, False, (scan, line + 1)
                scan.found += map(tuple, found)

    def add(self, scan: Scan) -> None:
        self._by_subject[scan.rules, scan.base, scan.size].append(scan)

    def serving(self, threat: OutageSet, base: Outage, size: int, cutoff: float) -> list[Scan]:
        """Those that say something of this threat at this cutoff, whichever members they had exposed."""
        scans = self._by_subject.get((rules_of(threat), base, size), ())
        least = threat.outages if threat.weights else size
        return [scan for scan in scans if scan.position.cutoff <= cutoff and scan.outages >= least]

    def advance(self, scan: Scan, position: Position, found: list[Outage]) -> None:
        """Record a part. Each job writes under a name of its own, so that two jobs' parts never mix."""
        scan.position, scan.found = position, scan.found + found
        if self._journal and scan.count >= STORED_FROM:
            name, line = self._written.get(scan) or (uuid4().hex, 0)
            whole = (
                None
                if line
                else [scan.rules, scan.outages, sorted(scan.exposed), scan.base, scan.size, scan.skip]
            )
            self._journal.append([name, line, whole, astuple(position), found if line else scan.found])
            self._written[scan] = name, line + 1


def rules_of(threat: OutageSet) -> str:
    return _rules(threat.weights, threat.zones)


@lru_cache(16)
def _rules(weights: tuple[float, ...] | None, zones: Zones | None) -> str:
    return digest(weights, zones and zones.of_member)
