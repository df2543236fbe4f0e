"""Column-and-constraint generation, for a master that holds one copy of the operator's problem per scenario found.

A plan is a tuple of integers. Every value here is a plan's whole objective, its own cost included.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from gridward.solve.bounds import Bounds
from gridward.solve.clock import Clock, Stopped
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Members
from gridward.solve.status import Certificate, Gap

Plan = tuple[int, ...]
Scenario = TypeVar("Scenario")


@dataclass(frozen=True)
class Proposal:
    """`value` is the plan's objective over the scenarios held; over them no plan does better than `bound`."""

    plan: Plan
    value: float
    bound: float


@dataclass(frozen=True)
class Worst(Generic[Scenario]):
    """The worst scenario found, if any, with the plan's objective in it. In none does that exceed `bound`.

    That bound is certain. One that rests on an assumption goes to `Bounds.assume` instead.
    """

    scenario: Scenario | None
    value: float
    bound: float


class Master(Protocol[Scenario]):  # type: ignore[misc]
    def add(self, scenario: Scenario) -> None: ...

    def solve(self) -> Proposal:
        """To a third of the gap or less. Cut short, it gives what it has, or raises Stopped."""


class Subproblem(Protocol[Scenario]):
    def search(self, plan: Plan, above: float) -> Scenario | None:
        """By quick means, a scenario in which the objective is above this. None shows nothing."""

    def worst(self, plan: Plan, above: float) -> Worst[Scenario]:
        """By exact means. The bound need not come below `above`. Cut short, it gives what it has, or raises."""


def generate_columns_and_constraints(
    master: Master[Scenario], adversary: Subproblem[Scenario], bounds: Bounds, clock: Clock, gap: Gap
) -> Plan | None:
    """Close the bounds to the gap, or stop with the clock. Certain bounds that cross raise SolverError.

    Returns the plan with the least upper bound, else the last proposed; None if time ran out before the first.
    If the adversary can neither beat nor clear a plan, that plan is the answer, with the bounds left open.
    Set `bounds.lower` first where the objective can be negative.
    """
    last: Plan | None = None
    with bounds.timing():
        try:
            while bounds.certificate(gap).status == "limit":
                proposal = master.solve()
                last = proposal.plan
                bounds.at_least(proposal.bound)
                try:
                    if bounds.certificate(gap).status != "limit":
                        break
                    clock.check()
                    above = proposal.value + gap.allowed(proposal.value) / 3
                    scenario = adversary.search(last, above)
                    if scenario is None:
                        worst = adversary.worst(last, above)
                        bounds.at_most(last, Certificate.of_worst_case(worst.value, worst.bound, gap).upper)
                        bounds.check_assumption(last, worst.value, gap)
                        scenario = worst.scenario if worst.value > above else None
                finally:
                    bounds.record()
                if scenario is None:
                    break
                master.add(scenario)
        except Stopped:
            pass
    if math.isfinite(bounds.certificate(gap).assumed_upper):
        return min(bounds.uppers, key=bounds.uppers.__getitem__)
    return last


class Separation(Protocol):
    def pool(self) -> Mapping[Members, float]:
        """The sets known so far, with their harm."""

    def soon_finds_worse(self, plan: Members) -> bool:
        """As `finds_worse`, but by quick means only, so that False shows nothing."""

    def finds_worse(self, plan: Members, bounds: Bounds) -> bool:
        """Whether the plan allows more harm than the pool shows, beyond the gap. If so the pool has grown."""


def heuristic_rounds(master: HittingSetMaster, adversary: Separation, bounds: Bounds) -> None:
    """While quick means still beat good plans, the best plan is not worth its price."""
    while True:
        pool = adversary.pool()
        plan, is_best = master.guess(pool)
        if is_best:
            bounds.at_least(master.value(plan, pool))
        if not adversary.soon_finds_worse(plan):
            return
        bounds.record()


def generate_constraints(master: HittingSetMaster, adversary: Separation, bounds: Bounds) -> Members:
    """A plan that is best against the pool and against which the adversary finds nothing worse."""
    while True:
        pool = adversary.pool()
        plan = master.solve(pool)
        bounds.at_least(master.value(plan, pool))
        try:
            if not adversary.finds_worse(plan, bounds):
                return plan
        finally:
            bounds.record()
        heuristic_rounds(master, adversary, bounds)


generate = generate_columns_and_constraints  # old name
