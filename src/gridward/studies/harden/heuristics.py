"""Two heuristic plans from chapter 2 of Yuan (2015), to compare with the optimal one."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridward.interdiction.generation import Instance
from gridward.interdiction.recourse import significant, without
from gridward.interdiction.subproblem.asset_flows import LeastFlowDispatch
from gridward.operation.shed import Outage
from gridward.solve.clock import Stopped
from gridward.solve.hitting_set_problem import Choices, Members

_BATCH = 2  # as in Yuan (2015), section 2.5.2


def worst_attack_plan(instance: Instance, worst: Outage) -> Members:
    """The members of the worst outage. If the limits do not allow all, first those that add most to its harm."""
    recourse, plan = instance.recourse, list[int]()
    if _fits(instance.choices, list(worst)):
        return worst
    with suppress(Stopped):
        for member in sorted(worst, key=lambda one: significant(recourse(without(worst, one)))):
            if _fits(instance.choices, [*plan, member]):
                plan.append(member)
    return tuple(sorted(plan))


def greedy_plan(instance: Instance, best: Members) -> Members:
    """Max Line, after Bier et al. (2007): strike what carries most, dispatch again, strike again; harden both; repeat.

    It spends what the limits allow; with no limits, what the `best` plan does.
    """
    choices, recourse = instance.choices, instance.recourse
    if math.isinf(choices.budget) and math.isinf(choices.most):
        spent = choices.cost(best)
        choices = replace(choices, budget=spent, most=math.inf if spent else len(best))
    block, ball = recourse.costs.blocks[recourse.costs.top], recourse.wind[recourse.costs.top]
    dispatch, plan = LeastFlowDispatch(recourse.costs.flow, block.level, instance.clock), list[int]()
    exposed = sorted(instance.threat.exposed)
    with suppress(Stopped):
        while affordable := [one for one in exposed if one not in plan and _fits(choices, [*plan, one])]:
            struck = tuple(plan[len(plan) - len(plan) % _BATCH :])
            carried_mw = dispatch.carried_mw(struck, ball.reference @ ball.scenarios_mw)
            plan.append(affordable[np.argmax(carried_mw[affordable].round(4))])
    return tuple(sorted(plan))


def _fits(choices: Choices, plan: list[int]) -> bool:
    cost = choices.cost(tuple(plan))
    return len(plan) <= choices.most and math.isfinite(cost) and cost <= choices.allowance
