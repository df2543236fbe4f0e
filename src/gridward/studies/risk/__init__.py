"""Distributionally robust risk of given hardening plans under N-k contingencies (Bagheri and Zhao, 2019).

    max over p in P of  CVaR of L under p        and        min over p in P of  the probability that L = 0

L is each contingency's least DC load shed under the plan. The ambiguity set P is an L1 ball and a box around the
reference probabilities. L does not depend on p, so each distinct outage is one LP and the worst p is found by
sorting. docs/studies/risk.md numbers the equations that the docstrings cite.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from gridward.solve.clock import Stopped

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
    from gridward.studies.risk.worst_case import PlanBounds

    outages = problem.contingencies.outages
    ends = {len(outage): place for place, outage in enumerate(outages, 1)}  # of each size's span
    bounds, start = [PlanBounds(sheds, problem, plan) for plan in plans], 0
    with suppress(Stopped):
        for size, end in ends.items():
            on_size(size)
            sheds.solve((outage for plan in bounds for outage in plan.lost[start:end]), on_progress)
            for plan in bounds if end < len(outages) else ():
                plan.record_step(end)
            start = end
    return [plan.risk() for plan in bounds]
