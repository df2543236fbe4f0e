"""The cheapest plan that keeps a share of the load served after any outage: set covering, by constraint generation."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridward.interdiction.generation import PATIENCE, SHRUNK_PER_ROUND, Instance, Limits, Plan
from gridward.interdiction.subproblem.effort import screens_at_once
from gridward.interdiction.subproblem.search import Callbacks
from gridward.operation.shed import Outage
from gridward.solve.bounds import Bounds
from gridward.solve.clock import Stopped
from gridward.solve.generation import generate_constraints, heuristic_rounds
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Choices, Members, worst_left
from gridward.solve.status import Certificate
from gridward.studies.harden import attack


@dataclass(frozen=True)
class LeastBudget:
    """`budget` bounds the least budget: money, or a count where hardening is free. `plan` bounds its own cost.

    Where no plan keeps the share, this is the cheapest that keeps as much as any.
    """

    plan: Plan
    share: float
    served: float | None  # after the worst outage found
    is_met: bool | None  # None: stopped before that was known
    budget: Certificate


def least_budget(instance: Instance, share: float, limits: Limits) -> LeastBudget:
    """The share is of the load's worth over all blocks. Of the instance's choices only the costs count."""
    costs, pool = instance.choices.costs, instance.recourse.costs
    prices = Choices(costs if costs[np.isfinite(costs)].any() else costs + 1)  # if all are free, count them
    whole = sum(
        block.level * block.hours * float(block.price @ pool.flow.grid.buses.load_mw) for block in pool.blocks
    )
    oracle = _FeasibilityOracle(instance, prices, (1 - share) * whole, limits)
    master = HittingSetMaster(prices, pool.clock)
    bounds = Bounds(lambda *_: None)
    while True:
        with suppress(Stopped), bounds.timing():
            heuristic_rounds(master, oracle, bounds)
            generate_constraints(master, oracle, bounds)
        # The share is a hard limit, so no gap is left open. The attack's proof may still refute the plan, or find
        # harm that no plan avoids, which raises the cutoff and so may let a cheaper plan do.
        cutoff = oracle.cutoff
        (plan,) = attack([(instance, oracle.plan)], Limits(proving=limits.proving))
        if plan.status == "limit" or plan.harm is None or plan.harm <= cutoff:
            break
        bounds.seconds += plan.seconds
    served = None if plan.harm is None else 1 - plan.harm / whole if whole else 1.0
    plan = replace(plan, seconds=plan.seconds + bounds.seconds)
    if plan.status == "limit":
        # A bound from before the cutoff rose is for a share that no plan keeps.
        lower, is_met = (0.0, False) if oracle.is_out_of_reach else (bounds.lower, None)
        budget = Certificate(lower, prices.cost(oracle.everything), is_stopped=True)
        return LeastBudget(plan, share, served, is_met, budget)
    cost = prices.cost(plan.hardened)  # the master's optimum at the last cutoff
    upper = cost if plan.certificate.is_proven else prices.cost(oracle.everything)
    return LeastBudget(
        plan, share, served, not oracle.is_out_of_reach, Certificate(cost, upper, assumed_upper=cost)
    )


class _FeasibilityOracle:
    """The subproblem. The master sees only outages above the allowed harm, at a penalty that makes it cover them."""

    def __init__(self, instance: Instance, prices: Choices, allowed: float, limits: Limits) -> None:
        self._screens = screens_at_once(instance.threat, instance.recourse.costs.flow, limits.proving)
        self._attacker, self._threat, self._allowed = instance.attacker, instance.threat, allowed
        self.everything = tuple(
            member for member in self._threat.exposed if math.isfinite(prices.costs[member])
        )
        self._penalty = 2 * prices.cost(self.everything) or 1.0
        self.plan: Members = ()  # the latest tried

    @property
    def cutoff(self) -> float:
        return self._attacker.above(max(self._allowed, self._unavoidable))

    @property
    def is_out_of_reach(self) -> bool:
        return self._unavoidable > self._attacker.above(self._allowed)

    def pool(self) -> dict[Outage, float]:
        self._attacker.recourse.costs.clock.check()
        self._attacker.recourse(())
        cutoff, known = self.cutoff, self._attacker.pool(self._threat)
        return {outage: self._penalty for outage, harm in known.items() if harm > cutoff}

    def soon_finds_worse(self, plan: Members) -> bool:
        self.plan = plan
        return self._strengthen(
            self._attacker.worse_by_heuristic(self._threat.after_hardening(plan), self.cutoff)
        )

    def finds_worse(self, plan: Members, bounds: Bounds) -> bool:
        self.plan, left = plan, self._threat.after_hardening(plan)
        if self._screens:
            return bool(self._attacker.disprove(left, self.cutoff, whole=self._threat))
        callbacks = Callbacks(self._attacker.above, PATIENCE)
        return self._strengthen(self._attacker.worse(left, self.cutoff, callbacks))

    def _strengthen(self, found: list[Outage]) -> bool:
        for outage in found[-SHRUNK_PER_ROUND:]:
            self._attacker.shrink(outage, self.cutoff)
        return bool(found)

    @property
    def _unavoidable(self) -> float:
        """The worst known harm that is left with everything hardened that can be."""
        return worst_left(self.everything, self._attacker.pool(self._threat))[1]
