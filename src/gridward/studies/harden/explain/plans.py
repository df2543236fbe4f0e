"""Sensitivity of a plan: what other budgets buy, what each of its members is worth, and the next best plans."""

import math
import statistics
from contextlib import suppress
from dataclasses import replace

from gridward.interdiction.generation import Instance, Limits, Plan, no_choices
from gridward.interdiction.recourse import Recourse, ShedCosts, significant, without
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.interdiction.subproblem.effort import is_small, screens_at_once
from gridward.solve.clock import Stopped
from gridward.solve.hitting_set import HittingSetMaster
from gridward.solve.hitting_set_problem import Choices, Members
from gridward.studies.harden import attack, solve

RUNNERS_UP = 3
_STEPS_BELOW, _STEPS_ABOVE = 10, 2
_NEGLIGIBLE = 1e-12  # of the greatest harm


def for_explaining(instance: Instance, limits: Limits) -> Limits:
    """The limits for dozens of related solves: a proof only where they can share its scans, or if asked for."""
    flow = instance.recourse.costs.flow
    if is_small(instance.threat, flow):
        return replace(limits, proving="always")
    if limits.proving == "always" or screens_at_once(instance.threat, flow, limits.proving):
        return limits
    return replace(limits, proving="never")


def without_switching(instance: Instance) -> Instance:
    """The same instance for an operator who opens nothing."""
    recourse = instance.recourse
    flow, scenarios_mw = (
        replace(recourse.costs.flow, switching=None),
        [ball.scenarios_mw for ball in recourse.wind],
    )
    costs = ShedCosts(
        flow, recourse.costs.blocks, scenarios_mw, recourse.costs.clock, threads=recourse.costs.threads
    )
    return replace(instance, attacker=Attacker(Recourse(costs, recourse.wind)))


def left_out(instance: Instance, hardened: Members, limits: Limits) -> list[Plan]:
    """For each member, the plan without it and with nothing in its place."""
    return attack([(instance, without(hardened, member)) for member in hardened], limits)


def budget_curve(instance: Instance, hardened: Members, limits: Limits) -> dict[float, Plan]:
    """The least harmful plan by budget, which is money, or a count where hardening is free.

    The budgets are zero, the plan's own, and steps of a median cost around that. The study's caps do not apply.
    """
    costs = instance.choices.costs
    prices = [float(costs[member]) for member in instance.threat.exposed if math.isfinite(costs[member])]
    is_free = not any(prices)
    unit = 1.0 if is_free else statistics.median_low(filter(None, prices))
    spent = len(hardened) if is_free else instance.choices.cost(hardened)
    everything = len(prices) if is_free else sum(prices)
    around = (min(spent + step * unit, everything) for step in range(-_STEPS_BELOW, _STEPS_ABOVE + 1))
    budgets = sorted({float(budget) for budget in around if budget > 1e-9 * unit})
    # Harm alone is minimised, so money shrinks to nothing beside it. A power of two keeps budgets exact.
    scale = 2.0 ** math.floor(
        math.log2(_NEGLIGIBLE * (instance.attacker.ceiling or 1.0) / (everything or 1.0))
    )
    allowed = [
        Choices(costs, most=budget) if is_free else Choices(costs * scale, budget * scale)
        for budget in budgets
    ]
    nothing = no_choices(len(costs))
    plans = solve([replace(instance, choices=choices) for choices in (nothing, *allowed)], limits)
    curve: dict[float, Plan] = {}
    cheaper = None
    for budget, plan in zip([0.0, *budgets], plans, strict=True):
        if cheaper is None or not _saves_nothing(instance.attacker, cheaper, plan):
            cheaper = plan.with_hardening(plan.hardened, instance.choices.cost(plan.hardened))
        curve[budget] = cheaper
    return curve


def _saves_nothing(attacker: Attacker, cheaper: Plan, plan: Plan) -> bool:
    """Whether the two tie on harm. Costs are scaled too small to break that tie, so the caller keeps the cheaper."""
    if cheaper.harm is None or plan.harm is None or cheaper.status != plan.status or plan.status == "limit":
        return False
    return cheaper.harm <= attacker.above(plan.harm)


def runners_up(
    instance: Instance, hardened: Members, lower_bound: float, limits: Limits, count: int = RUNNERS_UP
) -> list[Plan]:
    """The next best plans, each of which does not contain a better one. `lower_bound` holds for any plan.

    Such a plan omits a member of each better one, so every minimal set of banned members is an instance. Best-first
    search solves only the most promising, with the master's value on the pool as a lower bound.
    """
    plans: list[Plan] = []
    bounds: dict[Members, float] = {(): significant(lower_bound)}  # by ban
    solved: dict[Members, Plan] = {}
    with suppress(Stopped):
        while len(plans) < count and (bans := _also_hitting(list(bounds), hardened)):
            bounds = {ban: max(bounds[old] for old in bounds if set(old) <= set(ban)) for ban in bans}
            plans.append(_best_of(instance, bounds, solved, limits))
            hardened = plans[-1].hardened if plans[-1].status != "limit" else ()
    return plans


def _best_of(
    instance: Instance, bounds: dict[Members, float], solved: dict[Members, Plan], limits: Limits
) -> Plan:
    """Ties go to the first ban, so the answer does not depend on the pool."""
    bounded = set()
    while (ban := min(bounds, key=lambda ban: (bounds[ban], ban))) not in solved:
        choices = _banning(instance.choices, ban)
        if ban in bounded:
            (solved[ban],) = solve([replace(instance, choices=choices)], limits)
            if solved[ban].status == "limit":
                # Another ban may hold a better plan, so only the least bound of all the bans holds.
                lower = min(solved[ban].lower_bound, bounds[ban] * (1 - 1e-5))
                return replace(solved[ban], certificate=replace(solved[ban].certificate, lower=lower))
            least = solved[ban].lower_bound
        else:
            master = HittingSetMaster(choices, instance.clock)
            pool = instance.attacker.pool(instance.threat)
            least = master.value(master.solve(pool), pool)
            bounded.add(ban)
        bounds[ban] = max(bounds[ban], significant(least))
    return solved[ban]


def _also_hitting(bans: list[Members], plan: Members) -> list[Members]:
    """The minimal sets that contain one of the bans and a member of the plan."""
    grown = {frozenset((*ban, member)) for ban in bans for member in plan}
    return sorted(tuple(sorted(ban)) for ban in grown if not any(other < ban for other in grown))


def _banning(choices: Choices, banned: Members) -> Choices:
    costs = choices.costs.astype(float)
    costs[list(banned)] = math.inf
    return replace(choices, costs=costs)
