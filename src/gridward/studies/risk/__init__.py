"""Distributionally robust risk of given hardening plans under N-k contingencies (Bagheri and Zhao, 2019).

    max over p in P of  CVaR of L under p        and        min over p in P of  the probability that L = 0

L is each contingency's least DC load shed under the plan. The ambiguity set P is an L1 ball and a box around the
reference probabilities. L does not depend on p, so each distinct outage is solved or screened once, and the worst p is
found by sorting. docs/studies/risk.md numbers the equations that the docstrings cite.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridward.studies.risk.sheds import ShedTable
    from gridward.studies.risk.worst_case import Risk, RiskProblem
    from gridward.uncertainty.trials import OnProgress


def solve(
    sheds: "ShedTable",
    problem: "RiskProblem",
    plans: Sequence[frozenset[int]],
    on_size: Callable[[int], None] = lambda size: None,
    on_progress: "OnProgress" = lambda *_: None,
) -> list["Risk"]:
    """Each plan's risk. Contingencies are solved by size for all plans, so that a time limit treats them alike."""
    # Imported here, since reading a study file runs this module and needs no solver.
    from gridward.studies.risk.by_size import cap_left_out, solve_listed
    from gridward.studies.risk.worst_case import PlanBounds

    seconds = solve_listed(sheds, problem.contingencies.outages, plans, on_size, on_progress)
    bounds = [PlanBounds(sheds, problem, plan, seconds) for plan in plans]
    cap_left_out(sheds, problem.contingencies, plans, bounds)
    return [plan.risk() for plan in bounds]
