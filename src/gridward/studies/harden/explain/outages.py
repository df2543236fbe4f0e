"""The worst outages that a plan leaves, each at a different weak spot.

A plain ranking would be one bad outage with each harmless branch added in turn. So an outage's *core* is the part
that does most of its harm, and the next outage listed is the worst that contains no earlier core. Identical
circuits or units stand for each other in a core.
"""

from dataclasses import dataclass, replace

from gridward.interdiction.generation import Instance, Limits, no_choices
from gridward.interdiction.recourse import without
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.interdiction.subproblem.avoiding import Avoiding
from gridward.interdiction.subproblem.effort import screens_at_once
from gridward.interdiction.subproblem.symmetry import Symmetry
from gridward.operation.shed import Outage
from gridward.solve.clock import Stopped
from gridward.solve.status import Certificate
from gridward.studies.harden import solve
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
    whole = Avoiding.of(threat, alike)
    spots: list[WeakSpot] = []
    try:
        attacker.recourse(first), attacker.recourse(())
        if screens_at_once(threat, attacker.recourse.costs.flow, limits.proving):
            _by_screening(attacker, whole, first, count, spots)
        else:
            _by_search(attacker, whole, first, limits, count, spots)
    except Stopped:
        stopped = Certificate(0.0, attacker.ceiling, is_stopped=True)
        return [replace(spot, certificate=stopped) for spot in spots]
    return spots


def _avoiding(threat: Avoiding, spots: list[WeakSpot]) -> Avoiding:
    return replace(threat, cores=tuple(spot.core for spot in spots))


def _by_search(
    attacker: Attacker, threat: Avoiding, first: Outage, limits: Limits, count: int, spots: list[WeakSpot]
) -> None:
    nothing = no_choices(len(threat.alike))
    while len(spots) < count and (not spots or spots[-1].outage):
        (plan,) = solve([Instance(attacker, _avoiding(threat, spots), nothing)], limits)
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


def _by_screening(
    attacker: Attacker, threat: Avoiding, first: Outage, count: int, spots: list[WeakSpot]
) -> None:
    """Make the list from the pool and screen every outage against it, until no new outage changes it."""
    while True:
        spots[:] = _from_pool(attacker, threat, first, count)
        # The last has the lowest cutoff, so its scan covers all but the supersets of the cores.
        if all(
            _stands(attacker, _avoiding(threat, spots[:at]), spots[at]) for at in reversed(range(len(spots)))
        ):
            listed, spots[:] = list(spots), _from_pool(attacker, threat, first, count)
            if spots == listed:
                return


def _stands(attacker: Attacker, threat: Avoiding, spot: WeakSpot) -> bool:
    """Whether no outage of the threat is worse than the spot. If none is, the pool then has the least that tie."""
    nearly = attacker.below(spot.harm)
    attacker.worse_by_heuristic(threat, spot.harm)
    if attacker.disprove(threat, attacker.above(spot.harm), floor=attacker.below(nearly)):
        return False
    attacker.least_above(threat, nearly)
    return True


def _from_pool(attacker: Attacker, threat: Avoiding, first: Outage, count: int) -> list[WeakSpot]:
    """The list that the known outages give. Ties go to the smallest, and then to the first."""
    spots: list[WeakSpot] = []
    while len(spots) < count and (not spots or spots[-1].outage):
        pool, rest = attacker.pool(threat), _avoiding(threat, spots)
        left = filter(rest.allows, sorted(pool, key=pool.__getitem__, reverse=True))
        equals = [worst := next(left)]
        while (outage := next(left, None)) is not None and pool[outage] > attacker.below(pool[worst]):
            equals.append(outage)
        outage = min(equals, key=lambda one: (one != first, len(one), one))
        harm = pool[outage]
        spots.append(WeakSpot(outage, _core(attacker, outage), harm, Certificate(harm, harm)))
    return spots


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
