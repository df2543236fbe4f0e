"""Monte Carlo evaluation: each plan's cost, regret and shed in the same sampled scenarios."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Gap
from gridward.studies.expansion.master import Master
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.recourse import Recourse
from gridward.uncertainty.trials import OnProgress, run_drawn_trials

_SEARCHED = 10  # scenarios for which a local search adds a plan to the rivals


def try_plans(
    problem: Problem,
    plans: list[Plan],
    rivals: list[Plan],
    scenarios: Iterator[np.ndarray],
    count: int,
    clock: Clock,
    on_progress: OnProgress,
) -> dict[Plan, np.ndarray]:
    """For each plan, rows of cost, regret and MWh shed, with a column per scenario. Empty if time allows too few.

    Money is the planner's. Regret is against the best of the rivals, so the true one can be more.
    """
    try:
        clock.check()
        recourse, first = Recourse(problem), list(islice(scenarios, _SEARCHED))
    except Stopped:
        return {}
    plans, scenarios = list(dict.fromkeys(plans)), chain(first, scenarios)
    known, search_clock = dict.fromkeys([*plans, *rivals]), clock.part(clock.remaining_s / 3)
    for scenario in first:
        if search_clock.remaining_s:
            start = min(known, key=lambda plan: recourse.cost(plan, scenario))
            known[Master(recourse, search_clock, Gap(), [scenario], start).guess()] = None

    def outcomes(scenario: np.ndarray) -> list[tuple[float, float, float]]:
        costs = {}
        for plan in known:
            clock.check()
            costs[plan] = recourse.cost(plan, scenario)
        best = min(costs.values())
        return [(costs[plan], costs[plan] - best, recourse.shed_mwh(plan, scenario)) for plan in plans]

    batches = run_drawn_trials(
        count, lambda size: list(map(outcomes, islice(scenarios, size))), clock, on_progress
    )
    if not batches:
        return {}
    units = [problem.discounted_hours, problem.discounted_hours, 1.0]
    return dict(zip(plans, (np.concatenate(batches) * units).transpose(1, 2, 0), strict=True))
