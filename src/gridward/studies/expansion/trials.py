"""Plans tried in given futures."""

from dataclasses import dataclass

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.generation import Plan
from gridward.solve.status import Gap
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.operator import Operator
from gridward.studies.expansion.problem import Problem

_SEARCHED = 10  # futures whose own best plan is sought, to join the rivals


@dataclass(frozen=True, eq=False)
class Trials:
    """By future, in the planner's money. Regret is against the best of the rivals, so the true one can be more."""

    cost: np.ndarray
    regret: np.ndarray
    shed_mwh: np.ndarray


def try_plans(
    problem: Problem, plans: list[Plan], rivals: list[Plan], futures: np.ndarray
) -> dict[Plan, Trials]:
    operator, known = Operator(problem), dict.fromkeys([*plans, *rivals])
    for future in futures[:_SEARCHED]:
        start = min(known, key=lambda plan: operator.cost(plan, future))
        known[Master(operator, Clock(), Gap(), [future], start).guess()] = None
    costs = {plan: np.array([operator.cost(plan, future) for future in futures]) for plan in known}
    best, money = np.min(list(costs.values()), axis=0), problem.discounted_hours
    with np.errstate(invalid="ignore"):
        return {
            plan: Trials(
                costs[plan] * money,
                (costs[plan] - best) * money,
                np.array([operator.shed_mwh(plan, future) for future in futures]),
            )
            for plan in dict.fromkeys(plans)
        }
