"""Screening every outage of a threat, size by size, without screening again what earlier scans have covered.

A set is critical if its harm exceeds the cutoff. A plan must hit it, and so hits all its supersets, which a scan
therefore skips. A scan also leaves out the members that were hardened when it began. Another plan, or a higher cutoff,
may leave such a set unhit. Then only that set's supersets are scanned, with it as their base.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.avoiding import excluded
from gridward.interdiction.subproblem.harm_screen import HarmScreen
from gridward.interdiction.subproblem.scans import Scan, Scans, rules_of
from gridward.operation.shed import Outage
from gridward.uncertainty.outages import OutageSet

_SETTING_UP = 2000  # outages screened in the time that it takes to start a scan
_FAR_HIGHER = 1.5
_REUSE = 1.5  # an old scan is completed unless that is this many times the work of a new one


@dataclass(frozen=True, eq=False)
class Question:
    """Which outages of `left`, the threat that a plan leaves of `whole`, are above the cutoff?

    New scans go down to `floor`, so that they also serve a slightly lower cutoff.
    """

    left: OutageSet
    cutoff: float
    whole: OutageSet
    floor: float
    covered: set[tuple[Outage, int]] = field(default_factory=set)  # bases and sizes


@dataclass(frozen=True)
class Progress:
    found: list[Outage]  # new to the caller or not, and not all of them left by the plan
    screened: float  # outages, since the last report
    share: float | None = None  # of the scan of a whole size


class Coverage:
    def __init__(self, recourse: Recourse, screen: HarmScreen) -> None:
        self._recourse, self._screen, self._scans = recourse, screen, Scans(recourse)
        self._critical: tuple[float, int, list[Outage]] = (
            math.nan,
            0,
            [],
        )  # at a cutoff, of so many in the pool

    def of_size(self, question: Question, size: int, base: Outage = ()) -> Iterator[Progress]:
        """When this ends, each outage of this size that is left above the cutoff contains a critical set of the pool.

        It may be dropped at any point, and no work is lost.
        """
        question.covered.add((base, size))
        scan = self._best_scan(question, size, base)
        if not scan.is_pooled:
            for outage in scan.found:
                self._recourse(outage)
            scan.is_pooled = True
            yield Progress(scan.found, 0)
        if 0 < scan.position.share < 1 and self._floor(question, base) > _FAR_HIGHER * scan.position.cutoff:
            self._scans.add(
                scan := replace(scan)
            )  # a looser question must not spoil a proof that was cut short
        yield from self._finish(question, scan)
        unhit = self._unhit(question, scan)
        if whole := [outage for outage in unhit if len(outage) == size]:
            yield Progress(list(self._screen.among(whole, self._floor(question))), len(whole))
        for part in unhit:
            is_new = len(part) < size and (part, size) not in question.covered
            if is_new and not self._holds_critical(part, question.cutoff):
                yield from self.of_size(question, size, part)

    def _finish(self, question: Question, scan: Scan) -> Iterator[Progress]:
        if scan.position.share == 1:
            return
        threat = OutageSet(scan.outages, scan.exposed, question.left.weights, question.left.zones)
        start = self._screen.raised(scan.position, self._floor(question, scan.base))
        for position, found in self._screen.above(threat, scan.size, scan.skip, scan.base, start):
            screened = scan.count * max(position.share - scan.position.share, 0.0)
            self._scans.advance(scan, position, found)
            yield Progress(found, screened, None if scan.base else position.share)

    def _best_scan(self, question: Question, size: int, base: Outage) -> Scan:
        """The scan that leaves least to do, which may be a new one."""
        left = question.left
        fresh = math.comb(len(left.exposed) - len(base), size - len(base))
        setting_up = min(_SETTING_UP, fresh / 50)

        def work(scan: Scan) -> float:
            unscanned = (
                len(part)
                for part in self._unhit(question, scan)
                if not self._scans.serving(left, part, size, question.cutoff)
            )
            return scan.count * (1 - scan.position.share) + sum(
                1 if length == size else setting_up + math.comb(len(left.exposed) - length, size - length)
                for length in unscanned
            )

        works = {scan: work(scan) for scan in self._scans.serving(left, base, size, question.cutoff)}
        if works and works[best := min(works, key=works.__getitem__)] <= _REUSE * fresh:
            return best
        # Hardened members have the most critical supersets, and some stay in every plan, so the main scan leaves
        # them out. A scan from a base is short, and takes in all members so that it serves every plan.
        threat, floor = question.whole if base else left, self._floor(question, base)
        skip = [*self._minimal_critical(floor, size), *excluded(left)]
        inside = set(base)
        skip = [one for one in skip if len(inside.union(one)) <= size and threat.exposed.issuperset(one)]
        outages = threat.outages if threat.weights else size
        start = self._screen.start(floor, fresh)
        self._scans.add(scan := Scan(rules_of(threat), outages, threat.exposed, base, size, skip, start))
        return scan

    def _unhit(self, question: Question, scan: Scan) -> list[Outage]:
        """The sets whose supersets the scan leaves out, though the question is about them."""
        left, base = question.left, set(scan.base)
        omitted = [*((member,) for member in sorted(left.exposed - scan.exposed)), *scan.skip]
        harms = self._recourse.known()
        parts = dict.fromkeys(
            tuple(sorted(base.union(one)))
            for one in omitted
            if harms.get(one, 0.0) <= question.cutoff and left.exposed.issuperset(one)
        )
        return [
            part
            for part in parts
            if len(part) <= scan.size
            and left.allows(part)
            and not self._holds_critical(part, question.cutoff)
        ]

    def _floor(self, question: Question, base: Outage = ()) -> float:
        """If the base is itself above the floor, so are nearly all its supersets."""
        return question.cutoff if self._holds_critical(base, question.floor) else question.floor

    def _holds_critical(self, outage: Outage, cutoff: float) -> bool:
        harms = self._recourse.known()
        parts = (part for size in range(len(outage) + 1) for part in combinations(outage, size))
        return any(harms.get(part, 0.0) > cutoff for part in parts)

    def _minimal_critical(self, cutoff: float, size: int) -> list[Outage]:
        """The pool's critical sets of fewer members, less those that are one more than another."""
        harms = self._recourse.known()
        seen, sets = self._critical[1:] if self._critical[0] == cutoff else (0, [])
        sets += [
            outage
            for outage, harm in islice(harms.items(), seen, None)
            if harm > cutoff
            and outage
            and all(harms.get(part, 0.0) <= cutoff for part in combinations(outage, len(outage) - 1))
        ]
        self._critical = cutoff, len(harms), sets
        return [outage for outage in sets if len(outage) < size]
