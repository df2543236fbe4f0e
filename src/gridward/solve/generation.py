"""Two-stage robust problems, solved by alternating a master with a subproblem that finds what its plan overlooks.

Column-and-constraint generation (Zeng and Zhao, 2013) gives the master a copy of the recourse problem per scenario.
Where a plan only decides which outages can happen, a covering constraint per outage is enough: constraint generation.
Every bound here is on a plan's whole objective, its own cost included.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from gridward.solve.bounds import Bounds, Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.status import Certificate, Gap

Scenario = TypeVar("Scenario")


@dataclass(frozen=True)
class Proposal:
    """The master's solution: a plan, its objective over the scenarios so far, and a lower bound for any plan."""

    plan: Plan
    value: float
    bound: float


@dataclass(frozen=True)
class Worst(Generic[Scenario]):
    """The subproblem's solution: the worst scenario found, if any, the plan's objective in it, and an upper bound.

    That bound is certain. One that rests on an assumption goes to `Bounds.assume` instead.
    """

    scenario: Scenario | None
    value: float
    bound: float


class Master(Protocol[Scenario]):  # type: ignore[misc]
    def add(self, scenario: Scenario) -> None: ...

    def solve(self) -> Proposal:
        """Solve to a third of the gap or less. If time runs out, return the incumbent or raise Stopped."""


class Subproblem(Protocol[Scenario]):
    def search(self, plan: Plan, above: float) -> Scenario | None:
        """Heuristic: a scenario in which the objective exceeds `above`, or None, which proves nothing."""

    def worst(self, plan: Plan, above: float) -> Worst[Scenario]:
        """Exact, but may stop once its bound reaches `above`. If time runs out, it may raise Stopped."""


def generate_columns_and_constraints(
    master: Master[Scenario], subproblem: Subproblem[Scenario], bounds: Bounds, clock: Clock, gap: Gap
) -> Plan | None:
    """Close the bounds to the gap, or stop with the clock. Certain bounds that cross raise SolverError.

    Returns the plan with the least upper bound, else the last proposed; None if time ran out before the first.
    If the subproblem finds no worse scenario, yet cannot close the gap, the loop ends with the bounds open.
    Set `bounds.lower` first where the objective can be negative.
    """
    last: Plan | None = None
    with bounds.timing(), suppress(Stopped):
        while bounds.certificate(gap).status == "limit":
            proposal = master.solve()
            last = proposal.plan
            bounds.at_least(proposal.bound)
            with bounds.iteration():
                if bounds.certificate(gap).status != "limit":
                    break
                clock.check()
                above = proposal.value + gap.allowed(proposal.value) / 3
                scenario = subproblem.search(last, above)
                if scenario is None:
                    worst = subproblem.worst(last, above)
                    bounds.at_most(last, Certificate.of_worst_case(worst.value, worst.bound, gap).upper)
                    bounds.check_assumption(last, worst.value, gap)
                    scenario = worst.scenario if worst.value > above else None
            if scenario is None:
                break
            master.add(scenario)
    if math.isfinite(bounds.certificate(gap).assumed_upper):
        return min(bounds.uppers, key=bounds.uppers.__getitem__)
    return last


class Separation(Protocol):
    def pool(self) -> Mapping[tuple[int, ...], float]:
        """The outages found so far, each with its harm."""

    def soon_finds_worse(self, plan: Plan) -> bool:
        """As `finds_worse`, but by heuristics only, so False proves nothing."""

    def finds_worse(self, plan: Plan, bounds: Bounds) -> bool:
        """Whether the plan allows more harm than the pool shows, beyond the gap. If so the pool has grown."""


def heuristic_rounds(master: HittingSetMaster, subproblem: Separation, bounds: Bounds) -> None:
    """Grow the pool with the heuristic master and subproblem until they find nothing worse. Exact rounds cost more."""
    while True:
        pool = subproblem.pool()
        plan, is_best = master.guess(pool)
        if is_best:
            bounds.at_least(master.value(plan, pool))
        if not subproblem.soon_finds_worse(plan):
            return
        bounds.record()


def generate_constraints(master: HittingSetMaster, subproblem: Separation, bounds: Bounds) -> Plan:
    """Exact rounds, with heuristic ones between. Returns a plan optimal for the pool, with no worse outage found."""
    while True:
        pool = subproblem.pool()
        try:
            plan = master.solve(pool)
        except Stopped:
            bounds.at_least(master.bound)
            raise
        bounds.at_least(master.value(plan, pool))
        with bounds.iteration():
            if not subproblem.finds_worse(plan, bounds):
                return plan
        heuristic_rounds(master, subproblem, bounds)
