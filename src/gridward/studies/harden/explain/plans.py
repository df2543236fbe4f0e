"""Questions around a plan: what a budget buys, what each of its members is worth, and what comes next best."""

import math
import statistics
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridward.solve.clock import Stopped
from gridward.solve.cover import Choices, Members
from gridward.solve.hitting_set import HittingSetMaster
from gridward.studies.harden.fixed_plan import judge
from gridward.studies.harden.generation import Limits, Plan, Question, harden
from gridward.studies.harden.recourse import Harm, ShedCosts
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.subproblem.enumeration import Ledger, above, can_list

RUNNERS_UP = 3
_RUNGS_BELOW, _RUNGS_ABOVE = 10, 2
_NEGLIGIBLE = 1e-12  # of the greatest harm


@dataclass(frozen=True)
class Rung:
    """The least harm within a budget, which is money, or a count where hardening is free."""

    budget: float
    plan: Plan


def for_explaining(question: Question, limits: Limits) -> tuple[Question, Limits]:
    """Dozens of questions follow. Where a ledger cannot prove them all, only a proof that was asked for is made."""
    if can_list(question.threat, len(question.choices.costs)):
        return replace(question, attacker=Ledger(question.attacker.harm, question.threat)), limits
    return question, replace(limits, proving="always" if limits.proving == "always" else "never")


def without_switching(question: Question) -> Question:
    """The same question for an operator who opens nothing."""
    harm = question.attacker.harm
    flow, scenarios_mw = replace(harm.costs.flow, switching=None), [ball.scenarios_mw for ball in harm.wind]
    costs = ShedCosts(flow, harm.costs.blocks, scenarios_mw, harm.costs.clock)
    return replace(question, attacker=Attacker(Harm(costs, harm.wind)))


def left_out(question: Question, hardened: Members, limits: Limits) -> list[Plan]:
    """For each member, the plan without it and with nothing in its place."""
    rests = [tuple(other for other in hardened if other != member) for member in hardened]
    return judge([(question, rest) for rest in rests], limits)


def budget_ladder(question: Question, hardened: Members, limits: Limits) -> list[Rung]:
    """No budget, the plan's own, and steps of one typical member around that. The study's caps do not apply."""
    costs = question.choices.costs
    prices = [float(costs[member]) for member in question.threat.exposed if math.isfinite(costs[member])]
    is_free = not any(prices)
    unit = 1.0 if is_free else statistics.median_low(filter(None, prices))
    spent, everything = (
        (len(hardened), len(prices)) if is_free else (question.choices.cost(hardened), sum(prices))
    )
    around = (min(spent + step * unit, everything) for step in range(-_RUNGS_BELOW, _RUNGS_ABOVE + 1))
    budgets = sorted({float(budget) for budget in around if budget > 1e-9 * unit})
    # Harm alone is minimised, so money shrinks to nothing beside it. A power of two keeps budgets exact.
    scale = 2.0 ** math.floor(
        math.log2(_NEGLIGIBLE * (question.attacker.ceiling or 1.0) / (everything or 1.0))
    )
    allowed = [
        Choices(costs, most=budget) if is_free else Choices(costs * scale, budget * scale)
        for budget in budgets
    ]
    nothing = Choices(np.zeros(len(costs)), most=0)
    plans = harden([replace(question, choices=choices) for choices in (nothing, *allowed)], limits)
    rungs: list[Rung] = []
    for budget, plan in zip([0.0, *budgets], plans, strict=True):
        is_no_better = rungs and _saves_nothing(question.attacker, rungs[-1].plan, plan)
        rungs.append(
            Rung(
                budget,
                rungs[-1].plan if is_no_better else _paying(plan, question.choices.cost(plan.hardened)),
            )
        )
    return rungs


def _saves_nothing(attacker: Attacker, cheaper: Plan, plan: Plan) -> bool:
    """Money is too small a part of a rung's objective to break ties, so the rung below is kept on a tie."""
    if cheaper.harm is None or plan.harm is None or cheaper.status != plan.status or plan.status == "limit":
        return False
    return cheaper.harm <= above(attacker, plan.harm)


def runners_up(
    question: Question, hardened: Members, lower_bound: float, limits: Limits, count: int = RUNNERS_UP
) -> list[Plan]:
    """Each is the best plan that does not contain the whole of a better one. `lower_bound` holds for any plan.

    Such a plan does without one member of each, so every way to ban those is a question. The pool bounds each from
    below, and only the most promising are solved.
    """
    plans: list[Plan] = []
    bounds: dict[Members, float] = {(): _digits(lower_bound)}  # by ban
    solved: dict[Members, Plan] = {}
    with suppress(Stopped):
        while len(plans) < count and (bans := _also_hitting(list(bounds), hardened)):
            bounds = {ban: max(bounds[old] for old in bounds if set(old) <= set(ban)) for ban in bans}
            plans.append(_best_of(question, bounds, solved, limits))
            hardened = plans[-1].hardened if plans[-1].status != "limit" else ()
    return plans


def _best_of(
    question: Question, bounds: dict[Members, float], solved: dict[Members, Plan], limits: Limits
) -> Plan:
    """Ties go to the first ban, so the answer does not depend on the pool."""
    bounded = set()
    while (ban := min(bounds, key=lambda ban: (bounds[ban], ban))) not in solved:
        choices = _without(question.choices, ban)
        if ban in bounded:
            (solved[ban],) = harden([replace(question, choices=choices)], limits)
            if solved[ban].status == "limit":
                # Another ban may hold a better plan, so only the least bound of all the bans holds.
                lower = min(solved[ban].lower_bound, bounds[ban] * (1 - 1e-5))
                return replace(solved[ban], certificate=replace(solved[ban].certificate, lower=lower))
            least = solved[ban].lower_bound
        else:
            master = HittingSetMaster(choices, question.attacker.harm.costs.clock)
            pool = question.attacker.pool(question.threat)
            least = master.value(master.solve(pool), pool)
            bounded.add(ban)
        bounds[ban] = max(bounds[ban], _digits(least))
    return solved[ban]


def _digits(value: float) -> float:
    return float(f"{value:.6g}")


def _also_hitting(bans: list[Members], plan: Members) -> list[Members]:
    """The least sets that hold one of the bans and a member of the plan."""
    grown = {frozenset((*ban, member)) for ban in bans for member in plan}
    return sorted(tuple(sorted(ban)) for ban in grown if not any(other < ban for other in grown))


def _without(choices: Choices, banned: Members) -> Choices:
    costs = choices.costs.astype(float)
    costs[list(banned)] = math.inf
    return replace(choices, costs=costs)


def _paying(plan: Plan, cost: float) -> Plan:
    """With another hardening cost, in its bounds too."""
    return replace(plan, hardening_cost=cost, certificate=plan.certificate.plus(cost - plan.hardening_cost))
