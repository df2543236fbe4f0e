"""Constraint generation over outages: the master gives a plan and a lower bound, the attacker a violated outage."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.attacker import TOLERANCE, Attacker
from gridward.interdiction.subproblem.effort import (
    Proving,
    is_cheap_to_prove,
    screens_at_once,
)
from gridward.interdiction.subproblem.search import Callbacks
from gridward.operation.shed import Outage
from gridward.solve.bounds import Bounds, Step
from gridward.solve.clock import Clock, Stopped, TooCostly
from gridward.solve.generation import generate_constraints, heuristic_rounds
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Choices, Members, worst_left
from gridward.solve.status import Certificate, Gap, Status
from gridward.uncertainty.outages import OutageSet

OnBounds = Callable[[float, float, float | None], None]  # lower, upper, and the share of a proof that is done

DEFAULT_GAP = 1e-4
PATIENCE = 20  # nodes searched after the first violated outage, before the master is solved again
SHRUNK_PER_ROUND = 2  # outages reduced to minimal ones
_CHEAP_LP_WORK = 1.6e9  # limit on outages solved × members squared, when proving "if cheap" with switching


@dataclass(frozen=True)
class Limits:
    """The relative optimality gap, and when to prove the answer with no assumption."""

    gap: float = DEFAULT_GAP
    proving: Proving = "if cheap"


@dataclass(frozen=True, eq=False)
class Instance:
    """What can be lost, what can be hardened, and the subproblem, which many instances may share."""

    attacker: Attacker
    threat: OutageSet
    choices: Choices
    on_bounds: OnBounds = lambda lower, upper, share: None

    @property
    def recourse(self) -> Recourse:
        return self.attacker.recourse

    @property
    def clock(self) -> Clock:
        return self.recourse.costs.clock

    def after_hardening(self, hardened: Members) -> "Instance":
        """With the first stage fixed, which leaves only the attacker's problem."""
        nothing = no_choices(len(self.choices.costs))
        return replace(self, threat=self.threat.after_hardening(hardened), choices=nothing)


def no_choices(members: int) -> Choices:
    """A first stage that can harden nothing."""
    return Choices(np.zeros(members), most=0)


@dataclass(frozen=True)
class Plan:
    """The incumbent. At a limit, `outage` is the worst found so far, and `harm` is None if none was solved."""

    hardened: Members
    outage: Outage
    hardening_cost: float
    harm: float | None
    certificate: Certificate
    seconds: float
    steps: tuple[Step, ...]

    @property
    def status(self) -> Status:
        return self.certificate.status

    @property
    def lower_bound(self) -> float:
        return self.certificate.lower

    @property
    def upper_bound(self) -> float:
        """Free of the search's assumption unless the status is `assumed`."""
        return self.certificate.stated_upper

    def with_hardening(self, hardened: Members, cost: float) -> "Plan":
        """With another first stage and its cost. All bounds move by the change in cost."""
        rise = cost - self.hardening_cost
        steps = tuple(
            replace(step, lower_bound=step.lower_bound + rise, upper_bound=step.upper_bound + rise)
            for step in self.steps
        )
        certificate = self.certificate.plus(rise)
        return replace(self, hardened=hardened, hardening_cost=cost, certificate=certificate, steps=steps)


class ConstraintGeneration:
    """One instance's loop, and the `Separation` that `generate_constraints` calls back.

    It turns the gap into a cutoff: the harm that an outage must exceed to count as a violated constraint.
    """

    def __init__(self, master: HittingSetMaster, instance: Instance, limits: Limits) -> None:
        self._attacker, self._threat, self._choices = instance.attacker, instance.threat, instance.choices
        self._master, self._clock = master, instance.clock
        self._on_bounds, self._proving = instance.on_bounds, limits.proving
        # A gap as small as the default is closed fully: that costs next to nothing and makes ties repeatable.
        self._is_exact = limits.gap <= DEFAULT_GAP
        self._gap = TOLERANCE if self._is_exact else limits.gap
        self._bounds = Bounds(lambda lower, upper: instance.on_bounds(lower, upper, None))
        self._bounds.uppers[()] = instance.attacker.ceiling
        self._answer: tuple[Members, Outage] | None = None  # the converged plan and its worst outage
        self._proof_tries = 0.0  # the outages that a proof may solve by LP; none until `prove`
        self._flow = instance.recourse.costs.flow
        self._screens = screens_at_once(self._threat, self._flow, limits.proving)

    def grow_pool_heuristically(self) -> None:
        with self._working():
            heuristic_rounds(self._master, self, self._bounds)

    def search(self) -> None:
        """Close the gap by branch and bound, unless screening is to do all the work."""
        if not self._screens:
            self.converge()

    @property
    def turn(self) -> tuple[int, float]:
        """Sort key: short proofs first, and of equal ones the lowest cutoff, whose scans serve the higher."""
        return self._threat.count, self._known_harm(next(reversed(self._bounds.uppers)))

    def converge(self) -> None:
        """Alternate master and attacker until the gap closes, or the time is up."""
        with self._working():
            while not self._is_answered():  # breaking a tie can turn up an outage that the search missed
                self._answer = None
                plan = generate_constraints(self._master, self, self._bounds)
                known = worst_left(plan, self.pool())[0]
                self._answer = plan, known  # stands if time runs out in breaking the tie
                if self._is_exact:
                    left = self._threat.after_hardening(plan)
                    self._answer = plan, self._attacker.first_worst(left, known, self._screens)

    def prove(self) -> None:
        """Check the incumbent with no assumption. If that finds a worse outage, go on, and prove the next one too."""
        self.converge()
        if self._answer is None or self._screens or self._proving == "never":
            return
        cheap = _CHEAP_LP_WORK / (1 + len(self._choices.costs) ** 2)
        self._proof_tries = math.inf if self._proving == "always" else cheap
        with self._working():
            self.finds_worse(self._answer[0], self._bounds)
        self.converge()

    def pool(self) -> dict[Outage, float]:
        self._clock.check()
        self._attacker.recourse(())
        return self._attacker.pool(self._threat)

    def soon_finds_worse(self, plan: Members) -> bool:
        """As `finds_worse`, but by the heuristic alone, so False proves nothing."""
        threat = self._threat.after_hardening(plan)
        cutoff = self._cutoff(plan, self._known_harm(plan))
        self._bounds.at_most(plan, self._choices.cost(plan) + self._attacker.ceiling)
        return self._strengthen(self._attacker.worse_by_heuristic(threat, cutoff), cutoff)

    def finds_worse(self, plan: Members, bounds: Bounds) -> bool:
        """Whether the plan leaves an outage above its cutoff. If so the pool has grown; if not, the gap is closed."""
        attacker, threat, cost = self._attacker, self._threat.after_hardening(plan), self._choices.cost(plan)
        cutoff = self._allowed(plan)
        bounds.at_most(plan, cost + attacker.ceiling)
        callbacks = Callbacks(
            lambda harm: self._cutoff(plan, harm),
            PATIENCE if self._choices.most else math.inf,
            lambda bound: bounds.at_most(plan, cost + bound),
            lambda share: self._on_bounds(bounds.lower, bounds.upper, share),
        )
        if self._screens:
            if not (found := self._disprove(plan, cutoff, callbacks, math.inf)):
                bounds.at_most(plan, cost + cutoff)
            return bool(found)
        found = attacker.worse(threat, cutoff, callbacks)
        if not found:
            bounds.at_most(plan, cost + cutoff)
            if self._proof_tries and not attacker.is_proven(threat, cutoff):
                found = self._verify(plan, cutoff, callbacks)
                if found:  # the assumption failed, so withdraw the upper bounds that are now refuted
                    bounds.uppers = {
                        one: self._valid_upper(one, upper) for one, upper in bounds.uppers.items()
                    }
        return self._strengthen(found, cutoff)

    def _strengthen(self, found: list[Outage], cutoff: float) -> bool:
        """Add minimal subsets of the worst outages found, which are stronger cuts. Returns whether any was found."""
        if self._choices.most:
            for outage in sorted(found, key=self._attacker.recourse)[-SHRUNK_PER_ROUND:]:
                self._attacker.shrink(outage, cutoff)
        return bool(found)

    def incumbent(self) -> Plan:
        """The converged plan, or at a limit the best so far, with its certain and its assumed upper bound."""
        attacker, bounds = self._attacker, self._bounds
        pool = attacker.pool(self._threat)
        # A cutoff is itself compared with a tolerance, so the bounds get twice that.
        gap = Gap(self._gap + 2 * TOLERANCE, 2 * attacker.rounding, 2 * attacker.rounding)
        if self._answer is not None and self._is_answered():
            plan = self._answer[0]
            outage = self._answer[1] if self._is_exact else worst_left(plan, pool)[0]
            cost, cutoff = self._choices.cost(plan), self._allowed(plan)
            is_proven = attacker.is_proven(self._threat.after_hardening(plan), cutoff)
            assumed = cost + min(cutoff, attacker.ceiling)
            upper = assumed if is_proven else cost + attacker.ceiling
            is_stopped = self._proving == "always" and not is_proven
            certificate = Certificate(bounds.lower, upper, gap, assumed, is_stopped=is_stopped)
            if self._is_exact:
                certificate = certificate.collapsed(cost + pool[outage])
        else:
            plan = min(reversed(bounds.uppers), key=self._rank)  # of equals, the latest
            outage, cost = worst_left(plan, pool)[0], self._choices.cost(plan)
            assumed = self._valid_upper(plan, bounds.uppers[plan])
            lower = max(bounds.lower, pool.get(() if self._choices.most else outage, 0.0))
            upper = cost + attacker.ceiling if attacker.needs_proof else assumed
            certificate = Certificate(lower, upper, gap, assumed, is_stopped=True)
        # A step's upper bound was assumed. Where the last lower bound refutes it, the trivial bound replaces it.
        steps = []
        for step in bounds.steps:
            checked = Certificate.of_worst_case(certificate.lower, attacker.ceiling, gap, step.upper_bound)
            steps.append(replace(step, upper_bound=checked.assumed_upper))
        return Plan(plan, outage, cost, pool.get(outage), certificate, bounds.seconds, tuple(steps))

    @contextmanager
    def _working(self) -> Iterator[None]:
        with suppress(Stopped), self._bounds.timing():
            yield

    def _verify(self, plan: Members, cutoff: float, callbacks: Callbacks) -> list[Outage]:
        """Outages above the cutoff: by the proof, or where that costs too much, by local search."""
        threat = self._threat.after_hardening(plan)
        if self._proof_tries == math.inf or is_cheap_to_prove(threat, self._flow):
            with suppress(TooCostly):
                return self._disprove(plan, cutoff, callbacks, self._proof_tries)
        return self._attacker.swaps(threat, cutoff)

    def _disprove(self, plan: Members, cutoff: float, callbacks: Callbacks, tries: float) -> list[Outage]:
        attacker, threat = self._attacker, self._threat.after_hardening(plan)
        # Just below the worst known harm, the same scan finds the ties that `first_worst` will ask for.
        floor = attacker.below(attacker.below(self._known_harm(plan))) if self._is_exact else cutoff
        return attacker.disprove(threat, cutoff, callbacks.on_proof, self._whole, floor, tries)

    @property
    def _whole(self) -> OutageSet | None:
        return self._threat if self._choices.most else None

    def _allowed(self, plan: Members) -> float:
        """The harm up to which a plan is within the gap of the master's bound, the only certain one."""
        return self._cutoff(plan, self._bounds.lower - self._choices.cost(plan))

    def _known_harm(self, plan: Members) -> float:
        return worst_left(plan, self._attacker.pool(self._threat))[1]

    def _cutoff(self, plan: Members, harm: float) -> float:
        """The greatest harm that is within the gap of this one, for this plan."""
        return harm + self._gap * (self._choices.cost(plan) + harm) + self._attacker.rounding

    def _is_answered(self) -> bool:
        """Whether the incumbent is still within the gap. Another instance may have added a worse outage to the pool."""
        if self._answer is None:
            return False
        return self._known_harm(self._answer[0]) <= self._allowed(self._answer[0]) * (1 + TOLERANCE)

    def _rank(self, plan: Members) -> tuple[bool, float]:
        """Sort key: plans that the search has bounded come first, by that bound; the others by the outages known."""
        upper = self._valid_upper(plan, self._bounds.uppers[plan])
        if upper < self._choices.cost(plan) + self._attacker.ceiling:
            return False, upper
        return True, self._master.value(plan, self._attacker.pool(self._threat))

    def _valid_upper(self, plan: Members, upper: float) -> float:
        """The assumed upper bound, or the trivial one if a known outage refutes it."""
        is_refuted = self._master.value(plan, self._attacker.pool(self._threat)) > upper * (1 + TOLERANCE)
        return self._choices.cost(plan) + self._attacker.ceiling if is_refuted else upper
