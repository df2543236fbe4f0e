"""Plain column-and-constraint generation for commitment: the thesis's Algorithm 4, on HiGHS.

The master has the plain ramps and every line limit, through angles. The worst day is always the exact MILP's.
It starts, as the product does, from the day of highest net demand, and each master starts from the last schedule.
"""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.milp import solve_milp
from gridward.studies.commitment.copies import Copies
from gridward.studies.commitment.exact import worst_day
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.model import day_problem
from gridward.studies.commitment.net_demand import BudgetSet


def plain_generation(day: Day, days: BudgetSet, gap: float, clock: Clock) -> tuple[float, float]:
    """The bounds, when they are within the gap or the time is up. Each MILP gets half of the gap."""
    problem = day_problem(day, "plain")
    copies = Copies(problem.with_network())
    lower, upper, worst, start = 0.0, math.inf, days.dearest(1.0), None
    while worst is not None and lower < (1 - gap) * upper:
        copies.add(worst)
        master = solve_milp(copies.program, copies.integers, clock, gap / 2, start)
        lower = max(lower, master.bound)
        if master.values is None or lower >= (1 - gap) * upper:
            break
        start = copies.integers, np.rint(master.values[copies.integers])
        on = np.reshape(copies.plan(master.values), (day.hours, -1)) > 0
        worst, bound = worst_day(problem.given(on), days, clock, gap / 2)
        upper = min(upper, bound)
    return lower, upper
