"""Two-stage robust unit commitment (Yuan, 2015, chapter 5): which units to run for the worst demand and wind.

    min over schedules y of  commitment cost(y) + max over errors e in U of  min over dispatches x in X(y, e) of  c·x

U is a budgeted uncertainty set, and X holds ramps, balance and DC ratings. Shortfall and surplus have prices, so the
recourse is complete. docs/studies/commitment.md numbers the equations that the docstrings cite.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridward.solve.clock import Clock
    from gridward.studies.commitment.model.problem import Problem
    from gridward.studies.commitment.solution import Solution
    from gridward.studies.commitment.uncertainty_set import BudgetSet

_LEAST_GAP = 1e-6  # below it the solver's tolerances decide
_SHARE_FOR_THE_LOOP = 0.9  # the rest is for bounding the last schedule, if time runs out


def solve(
    problem: "Problem",
    uncertainty: "BudgetSet",
    gap: float,
    clock: "Clock",
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> "Solution":
    """(14) The best schedule to a relative gap, by column-and-constraint generation (Zeng and Zhao, 2013)."""
    # Imported here, since reading a study file runs this module and needs no solver.
    from gridward.solve.bounds import Bounds
    from gridward.solve.clock import Stopped
    from gridward.solve.generation import generate_columns_and_constraints
    from gridward.studies.commitment.master import ScheduleMaster
    from gridward.studies.commitment.solution import best_solution, tolerance
    from gridward.studies.commitment.subproblem import Subproblem

    gap, started_s = max(gap, _LEAST_GAP), clock.seconds
    bounds = Bounds(on_change, lower=problem.day.least_cost)
    loop_clock = clock.part(_SHARE_FOR_THE_LOOP * clock.remaining_s)
    subproblem = Subproblem(problem, uncertainty, loop_clock, bounds, gap)
    master = ScheduleMaster(problem, loop_clock, bounds, subproblem.monitored, gap)
    try:
        loop_clock.check()
        with bounds.timing():
            subproblem.scenarios.append(master.first_scenario(uncertainty))
        # First with LPs alone in the subproblem. Their bound is usually tight, so the master gets most of the gap.
        for share, may_use_milp in ((0.95 if uncertainty.is_singleton else 0.7, False), (1 / 3, True)):
            master.own_gap, subproblem.may_use_milp = share * gap, may_use_milp
            generate_columns_and_constraints(
                master, subproblem, bounds, loop_clock, tolerance(problem.day, gap)
            )
            loop_clock.check()
    except Stopped:
        subproblem.bound_in_time_left(master.last, clock)
    return best_solution(master, subproblem, clock, started_s)
