"""Plain column-and-constraint generation for commitment: the thesis's Algorithm 4, on HiGHS.

The master has the plain ramps and every line limit, through angles. The worst day is always the exact MILP's.
It starts, as the product does, from the day of highest net demand, and each master starts from the last schedule.
"""

import math

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.milp import solve_milp
from gridward.studies.commitment.exact import exact_worst_case
from gridward.studies.commitment.extensive_form import ExtensiveForm
from gridward.studies.commitment.model.build import day_problem
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.uncertainty_set import BudgetSet


def plain_generation(day: Day, uncertainty: BudgetSet, gap: float, clock: Clock) -> tuple[float, float]:
    """The bounds, when they are within the gap or the time is up. Each MILP gets half of the gap."""
    problem = day_problem(day, "plain")
    form = ExtensiveForm(problem.with_network())
    lower, upper, worst, start = 0.0, math.inf, uncertainty.worst_vertex(1.0), None
    while worst is not None and lower < (1 - gap) * upper:
        form.add(worst)
        master = solve_milp(form.program, form.integers, clock, gap / 2, start)
        lower = max(lower, master.bound)
        if master.values is None or lower >= (1 - gap) * upper:
            break
        start = form.integers, np.rint(master.values[form.integers])
        on = np.reshape(form.plan(master.values), (day.hours, -1)) > 0
        worst, bound = exact_worst_case(problem.given(on), uncertainty, clock, gap / 2)
        upper = min(upper, bound)
    return lower, upper
