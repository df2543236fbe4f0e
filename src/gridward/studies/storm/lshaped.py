"""Exhaustive search, which holds the place of the L-shaped method."""

from itertools import combinations

import numpy as np

from gridward.solve.status import Certificate, Gap
from gridward.studies.storm.problem import Solution, plan_of


def lshaped(recourse, starts, gap, clock, aversion, on_change):
    problem = recourse.problem
    useful = np.flatnonzero(
        recourse.periods.saves.sum(axis=0) + abs(recourse.periods.repair_saving).sum(axis=0)
    )
    plans, is_whole = [*starts, plan_of(problem.forced)], len(useful) <= 12
    for size in range(len(useful) + 1 if is_whole else 0):
        plans += [plan_of(problem.filled(np.array(some, int))) for some in combinations(useful, size)]
    value, plan = min((recourse.objective(plan, type(clock)(), aversion), plan) for plan in set(plans))
    return Solution(plan, Certificate(value * is_whole, value, Gap(1e-6)))
