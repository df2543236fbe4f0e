"""The worst outages that a plan leaves, each at a different weak spot.

A plain ranking would be one bad outage with each harmless branch added in turn. So an outage's *core* is the part
that does most of its harm, and the next outage listed is the worst that contains no earlier core. Identical
circuits or units stand for each other in a core.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from gridward.operation.shed import Outage
from gridward.solve.clock import Stopped
from gridward.solve.status import Certificate
from gridward.studies.harden import solve
from gridward.studies.harden.generation import Instance, Limits, no_choices
from gridward.studies.harden.recourse import without
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.subproblem.enumeration import EnumeratingAttacker
from gridward.studies.harden.subproblem.symmetry import Symmetry
from gridward.uncertainty.outages import OutageSet

LISTED = 10
CORE_SHARE = 0.75  # of the harm beyond the intact grid's


@dataclass(frozen=True)
class WeakSpot:
    """An empty outage ends a list: the rest do no more harm than none. At a limit it is the worst found so far."""

    outage: Outage
    core: Outage
    harm: float
    certificate: Certificate


def worst_remaining(
    attacker: Attacker, threat: OutageSet, first: Outage, limits: Limits, count: int = LISTED
) -> list[WeakSpot]:
    """`threat` is what the plan leaves exposed. Its known worst outage, `first`, leads those that tie with it."""
    alike = tuple(Symmetry(attacker.recourse.costs.flow).orbits(threat).tolist())
    whole = _Avoiding(**{field.name: getattr(threat, field.name) for field in fields(threat)}, alike=alike)
    spots: list[WeakSpot] = []
    try:
        attacker.recourse(first), attacker.recourse(())
        if isinstance(attacker, EnumeratingAttacker):
            _by_enumeration(attacker, whole, first, count, spots)
        else:
            _by_search(attacker, whole, first, limits, count, spots)
    except Stopped:
        stopped = Certificate(0.0, attacker.ceiling, is_stopped=True)
        return [replace(spot, certificate=stopped) for spot in spots]
    return spots


@dataclass(frozen=True)
class _Avoiding(OutageSet):
    """The outages of a threat that contain none of the cores."""

    alike: tuple[int, ...] = ()  # for each member, the first one identical to it
    cores: tuple[Outage, ...] = ()

    @property
    def is_plain(self) -> bool:
        return super().is_plain and not self.cores

    def avoiding(self, spots: Sequence[WeakSpot]) -> "_Avoiding":
        return replace(self, cores=tuple(spot.core for spot in spots))

    def allows(self, outage: Sequence[int]) -> bool:
        return super().allows(outage) and all(self._lacking(core, outage) for core in self.cores)

    def within(self, other: OutageSet) -> bool:
        return super().within(other) and set(getattr(other, "cores", ())) <= set(self.cores)

    def narrowed(self, may_fail: np.ndarray, lost: Outage) -> np.ndarray:
        last = [kinds[0] for core in self.cores if len(kinds := self._lacking(core, lost)) == 1]
        return super().narrowed(may_fail, lost) & ~np.isin(self.alike, last)

    def every_outage(self, rows: int) -> Iterator[np.ndarray]:
        for sets in super().every_outage(rows):
            for core in self.cores:
                sets = sets[~self.contain(sets, core)]
            if len(sets):
                yield sets

    def contain(self, sets: np.ndarray, core: Outage) -> np.ndarray:
        kinds, has = np.array(self.alike)[sets], np.ones(len(sets), dtype=bool)
        for kind, count in Counter(self.alike[member] for member in core).items():
            has[has] = (kinds[has] == kind).sum(axis=1) >= count
        return has

    def _lacking(self, core: Outage, outage: Sequence[int]) -> list[int]:
        lacking = [self.alike[member] for member in core]
        for member in outage:
            if self.alike[member] in lacking:
                lacking.remove(self.alike[member])
        return lacking


def _by_search(
    attacker: Attacker, threat: _Avoiding, first: Outage, limits: Limits, count: int, spots: list[WeakSpot]
) -> None:
    nothing = no_choices(len(threat.alike))
    # An attacker of its own: a shared one would apply the bounds found without the cores to threats with them.
    searcher = Attacker(attacker.recourse)
    while len(spots) < count and (not spots or spots[-1].outage):
        (plan,) = solve([Instance(searcher, threat.avoiding(spots), nothing)], limits)
        if plan.harm is None or plan.status == "limit":
            spots.append(WeakSpot(plan.outage, plan.outage, plan.harm or 0.0, plan.certificate))
            return
        if spots and plan.harm > attacker.above(
            spots[-1].certificate.stated_upper
        ):  # its assumption has failed
            spots.pop()
            continue
        outage = first if not spots and attacker.recourse(first) > attacker.below(plan.harm) else plan.outage
        spots.append(WeakSpot(outage, _core(attacker, outage), plan.harm, plan.certificate))


def _by_enumeration(
    attacker: EnumeratingAttacker, threat: _Avoiding, first: Outage, count: int, spots: list[WeakSpot]
) -> None:
    """Make the list from the pool and screen every outage against it, until no new outage changes it."""
    while True:
        known = set(attacker.pool(threat))
        spots[:] = _from_pool(attacker, threat, first, count)
        if not any(set(found) - known for found in _challengers(attacker, threat, spots)):
            return


def _from_pool(attacker: Attacker, threat: _Avoiding, first: Outage, count: int) -> list[WeakSpot]:
    """The list that the known outages give. Ties go to the smallest, which is the order of enumeration."""
    spots: list[WeakSpot] = []
    while len(spots) < count and (not spots or spots[-1].outage):
        pool, rest = attacker.pool(threat), threat.avoiding(spots)
        left = filter(rest.allows, sorted(pool, key=pool.__getitem__, reverse=True))
        equals = [worst := next(left)]
        while (outage := next(left, None)) is not None and pool[outage] > attacker.below(pool[worst]):
            equals.append(outage)
        outage = min(equals, key=lambda one: (one != first, len(one), one))
        harm = pool[outage]
        spots.append(WeakSpot(outage, _core(attacker, outage), harm, Certificate(harm, harm)))
    return spots


def _challengers(
    attacker: EnumeratingAttacker, threat: _Avoiding, spots: list[WeakSpot]
) -> Iterator[list[Outage]]:
    """Outages that would displace a spot: the first whose core they contain, or the last. The earlier wins a tie."""
    exposed = list(threat.exposed)
    for batch, sets in enumerate(attacker.batches):
        left, contests = np.asarray(np.isin(sets, exposed).all(axis=1)), []
        for spot in spots:
            competing = left.copy()
            if spot is not spots[-1]:
                competing[left] = threat.contain(sets[left], spot.core)
            left &= ~competing
            earlier = _before(sets, spot.outage) & (spot is not spots[0])
            contests.append((attacker.above(spot.harm), competing & ~earlier))
            contests.append((attacker.below(spot.harm), competing & earlier))
        for cutoff, chosen in sorted(contests, key=lambda contest: contest[0]):
            while found := attacker.among(batch, chosen, cutoff):
                yield found
                for outage in found:
                    chosen &= (sets != outage).any(axis=1)


def _before(sets: np.ndarray, outage: Outage) -> np.ndarray:
    """Which sets come before the outage, by size and then lexically."""
    if sets.shape[1] != len(outage):
        return np.full(len(sets), sets.shape[1] < len(outage))
    differences = sets - np.array(outage)
    return differences[np.arange(len(sets)), (differences != 0).argmax(axis=1)] < 0


def _core(attacker: Attacker, outage: Outage) -> Outage:
    """Greedily drop the member that matters least, while `CORE_SHARE` of the harm stays."""
    intact = attacker.recourse(())
    floor = intact + CORE_SHARE * (attacker.recourse(outage) - intact)
    while len(outage) > 1:
        parts = [without(outage, member) for member in outage]
        most = max(map(attacker.recourse, parts))
        if attacker.above(most) < floor:
            break
        outage = next(part for part in parts if attacker.above(attacker.recourse(part)) >= most)
    return outage
