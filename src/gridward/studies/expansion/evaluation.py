"""Plans tried in given futures."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import Plan
from gridward.solve.status import Gap
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.recourse import Operator
from gridward.uncertainty.drawn_trials import run_drawn_trials
from gridward.uncertainty.trials import OnProgress

_SEARCHED = 10  # futures whose own best plan is sought, to join the rivals


@dataclass(frozen=True, eq=False)
class Trials:
    """By future, in the planner's money. Regret is against the best of the rivals, so the true one can be more."""

    cost: np.ndarray
    regret: np.ndarray
    shed_mwh: np.ndarray


def try_plans(
    problem: Problem,
    plans: list[Plan],
    rivals: list[Plan],
    futures: Iterator[np.ndarray],
    count: int,
    clock: Clock,
    on_progress: OnProgress,
) -> dict[Plan, Trials]:
    """In `count` futures, or as many as time allows, the same for every plan. Empty if those are too few."""
    try:
        clock.check()
        operator, first = Operator(problem), list(islice(futures, _SEARCHED))
    except Stopped:
        return {}
    plans, futures = list(dict.fromkeys(plans)), chain(first, futures)
    known = _with_best_plans(operator, [*plans, *rivals], first, clock.part(clock.remaining_s / 3))

    def outcomes(future: np.ndarray) -> list[tuple[float, float, float]]:
        costs = {}
        for plan in known:
            clock.check()
            costs[plan] = operator.cost(plan, future)
        best = min(costs.values())
        return [(costs[plan], costs[plan] - best, operator.shed_mwh(plan, future)) for plan in plans]

    batches = run_drawn_trials(
        count, lambda size: list(map(outcomes, islice(futures, size))), clock, on_progress
    )
    if not batches:
        return {}
    money = problem.discounted_hours
    return {
        plan: Trials(cost * money, regret * money, shed_mwh)
        for plan, (cost, regret, shed_mwh) in zip(
            plans, np.concatenate(batches).transpose(1, 2, 0), strict=True
        )
    }


def _with_best_plans(
    operator: Operator, plans: list[Plan], futures: list[np.ndarray], clock: Clock
) -> list[Plan]:
    """These plans, and for each future the best that a local search finds."""
    known = dict.fromkeys(plans)
    for future in futures:
        if clock.remaining_s:
            start = min(known, key=lambda plan: operator.cost(plan, future))
            known[Master(operator, clock, Gap(), [future], start).guess()] = None
    return list(known)
